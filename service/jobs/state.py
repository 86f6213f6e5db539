"""Every change to the state of a job or a task.

    queued ──claim──▶ running ──last task completed──▶ succeeded
       └─────────────────┴──▶ failed, cancelled

Whoever changes a job or deletes its tasks first locks the job's row. Times come from the database's clock alone.
"""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime, timedelta
from typing import TypeVar
from uuid import UUID

from django.conf import settings
from django.db import connection, transaction
from django.db.models import F, QuerySet
from django.db.models.functions import Now

from service.jobs import broker
from service.jobs.lease import Lease, LeaseLost
from service.jobs.models import Job, Queue, Status, Task
from service.jobs.registry import FINISHED_HOOKS, KINDS, kind_of
from service.jobs.waiting import announce_end

logger = logging.getLogger(__name__)

J = TypeVar("J", bound=Job)

MAX_LOST_ATTEMPTS = 3
_MAX_ERROR_LENGTH = 2000


def lease_duration() -> timedelta:
    return timedelta(seconds=settings.JOB_LEASE_SECONDS)


def enqueue(job: J) -> J:
    """Stores a new job with its first task. Call it in a transaction; `submission.submit` does."""
    job.kind = kind_of(job).name
    job.save(force_insert=(Job,))
    add_first_task(job)
    return job


def add_first_task(job: Job) -> None:
    add_tasks(job.pk, KINDS[job.kind].queue, [""])


def forget_work(job: Job) -> None:
    """Drops a locked job's tasks and progress, so that it can start again. Give it a task in the same transaction."""
    job.tasks.all().delete()
    job.progress = 0.0
    job.save(update_fields=["progress"])


def add_tasks(job_id: UUID, queue: Queue, arguments: Sequence[str]) -> None:
    """Gives a job more tasks, which are published after the commit. Call it inside `saving` or `completing`."""
    if tasks := Task.objects.bulk_create(Task(job_id=job_id, queue=queue, argument=each) for each in arguments):
        transaction.on_commit(lambda: broker.publish(tasks))


def claim(task_id: int) -> Lease | None:
    """None if the task is done, or in another worker's hands."""
    with connection.cursor() as cursor:
        cursor.execute(
            """
            UPDATE jobs_task task SET attempt = attempt + 1, lease_expires_at = statement_timestamp() + %s
            FROM jobs_job job WHERE task.id = %s AND lease_expires_at IS NULL AND job.id = job_id
            RETURNING job.status, task.id, attempt, job_id, job.kind, queue, argument, job.compiling
            """,
            [lease_duration(), task_id],  # type: ignore[list-item]  # The stubs leave out timedelta.
        )
        if not (row := cursor.fetchone()):
            return None
    status, lease = row[0], Lease(*row[1:])
    if status == Status.QUEUED:
        Job.objects.filter(pk=lease.job_id, status=Status.QUEUED).update(status=Status.RUNNING, started_at=Now())
    return lease


def renew(lease: Lease) -> bool:
    """The heartbeat. False if the lease is lost."""
    return bool(_held(lease).update(lease_expires_at=Now() + lease_duration()))


@contextmanager
def saving(lease: Lease) -> Iterator[Job]:
    """A transaction for what a task has computed. Raises `LeaseLost` unless the task is still this worker's.

    It holds the job's lock, so do no long computation in it.
    """
    with transaction.atomic():
        job = Job.objects.select_for_update(no_key=True).filter(pk=lease.job_id).first()
        if not job or not _held(lease).exists():
            raise LeaseLost
        yield job


@contextmanager
def completing(lease: Lease) -> Iterator[Job]:
    """Like `saving`, for a task's last writes. If the job then has no other task, it has succeeded."""
    with saving(lease) as job:
        Task.objects.filter(pk=lease.task_id).delete()
        yield job
        if not job.is_finished and not job.tasks.exists():
            _finish(job, Status.SUCCEEDED)


def record_progress(lease: Lease, job: Job, progress: float) -> None:
    """Call it inside `saving`. Progress never falls, and a task that gets further has its lost attempts forgiven."""
    if (progress := min(progress, 0.99)) > job.progress:
        job.progress = progress
        job.save(update_fields=["progress"])
        _held(lease).exclude(lost_attempts=0).update(lost_attempts=0)
        lease.advanced.set()


def mark_compiling(job: Job, compiling: bool) -> None:
    """Tells users whether the job waits for the simulation kernels. Call it inside `saving` or `completing`."""
    if job.compiling != compiling:
        job.compiling = compiling
        job.save(update_fields=["compiling"])


def drop_tasks(job: Job, task_ids: Sequence[int]) -> None:
    """Withdraws tasks that the job no longer needs. Call it inside `saving` or `completing`."""
    job.tasks.filter(pk__in=task_ids).delete()


def release(lease: Lease) -> None:
    """Hands a task back to the queue, at no cost to its attempts."""
    with saving(lease):
        _requeue(_held(lease))


def fail(job: Job, error: str) -> None:
    """Call it inside `saving` or `completing`."""
    _finish(job, Status.FAILED, error)


def cancel(job_id: UUID) -> bool:
    """False if the job had already finished. Its workers notice at their next write or heartbeat."""
    with transaction.atomic():
        job = Job.objects.select_for_update(no_key=True).get(pk=job_id)
        if job.is_finished:
            return False
        _finish(job, Status.CANCELLED)
        return True


def take_back(task: Task, *, blame: bool) -> None:
    """Ends a lease that has run out, unless it was renewed since `task` was read. `blame` makes it a lost attempt."""
    with transaction.atomic():
        # A frozen worker may hold the lock until the database drops its connection. A later sweep will get it.
        job = Job.objects.select_for_update(no_key=True, skip_locked=True).filter(pk=task.job_id).first()
        expired = Task.objects.select_for_update().filter(pk=task.pk, lease_expires_at=task.lease_expires_at)
        if not job or not expired.exists():
            return
        logger.warning("A lease ran out", extra={"job_id": str(job.pk), "attempt": task.attempt, "counted": blame})
        if blame:
            expired.update(lost_attempts=F("lost_attempts") + 1)
            job.lost_attempts += 1
            job.save(update_fields=["lost_attempts"])
        if task.lost_attempts + blame < MAX_LOST_ATTEMPTS:
            _requeue(expired)
        else:
            error = (
                f"A worker died or stopped answering {MAX_LOST_ATTEMPTS} times while it ran this job. The job may "
                "need more memory or time than a worker has. Try a smaller one, or see the workers' logs."
            )
            _finish(job, Status.FAILED, error)


def publish_again(queue: str, published_before: datetime, limit: int) -> int:
    """Sends new messages for waiting tasks whose last one is older than the given time."""
    with transaction.atomic():
        waiting = Task.objects.filter(queue=queue, lease_expires_at=None, published_at__lt=published_before)
        return _requeue(waiting.select_for_update(skip_locked=True).order_by("published_at", "id")[:limit])


def _held(lease: Lease) -> QuerySet[Task]:
    return Task.objects.filter(pk=lease.task_id, attempt=lease.attempt, lease_expires_at__isnull=False)


def _requeue(tasks: QuerySet[Task]) -> int:
    chosen = Task.objects.filter(pk__in=list(tasks.values_list("pk", flat=True)))
    chosen.update(lease_expires_at=None, published_at=Now())
    if requeued := list(chosen.order_by("id")):
        transaction.on_commit(lambda: broker.publish(requeued))
    return len(requeued)


def _finish(job: Job, status: Status, error: str = "") -> None:
    job.tasks.all().delete()
    job.status, job.finished_at, job.compiling = status, Now(), False
    job.error = error[:_MAX_ERROR_LENGTH].replace("\0", "").encode(errors="replace").decode()
    if status == Status.SUCCEEDED:
        job.progress = 1.0
    job.save(update_fields=["status", "finished_at", "error", "progress", "compiling"])
    job.refresh_from_db(fields=["finished_at"])
    for hook in FINISHED_HOOKS:
        try:
            with transaction.atomic():
                hook(job)
        except Exception:
            # If the database is at fault the whole transaction fails too. Any other fault must not hold the job up.
            logger.exception("A hook for a finished job failed", extra={"job_id": str(job.pk)})
    announce_end(job.pk)
    transaction.on_commit(lambda: logger.info("Job %s", status, extra={"job_id": str(job.pk), "kind": job.kind}))
