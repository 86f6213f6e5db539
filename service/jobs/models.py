"""A job, and the tasks that are left of it. Only `service.jobs.state` changes either."""

import uuid

from django.conf import settings
from django.contrib.postgres.indexes import GinIndex
from django.db import models
from django.db.models import Q
from django.db.models.functions import Now


class Status(models.TextChoices):
    QUEUED = "queued"
    RUNNING = "running"
    SUCCEEDED = "succeeded"
    FAILED = "failed"
    CANCELLED = "cancelled"


class Queue(models.TextChoices):
    QUICK = "quick"
    LONG = "long"


UNFINISHED = (Status.QUEUED, Status.RUNNING)


class Job(models.Model):
    """What every kind of job shares. A kind extends this model. A trigger keeps a finished job finished."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    kind = models.CharField(max_length=32, editable=False)
    owner = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="jobs")
    labels = models.JSONField(default=dict, blank=True)
    status = models.CharField(max_length=16, choices=Status, default=Status.QUEUED)
    progress = models.FloatField(default=0.0)
    compiling = models.BooleanField(db_default=False, default=False, help_text="It waits for the simulation kernels.")
    error = models.TextField(blank=True)
    lost_attempts = models.PositiveIntegerField(default=0, help_text="How often a worker died or froze on this job.")
    idempotency_key = models.CharField(max_length=255, blank=True)
    request_digest = models.CharField(max_length=64, blank=True)
    created_at = models.DateTimeField(db_default=Now())
    started_at = models.DateTimeField(null=True, blank=True)
    finished_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        ordering = ["-created_at"]
        indexes = [
            models.Index(fields=["created_at", "id"], name="job_by_age"),
            models.Index(fields=["status", "created_at"], name="job_by_status"),
            models.Index(fields=["finished_at"], name="job_by_end"),
            models.Index(fields=["owner"], condition=Q(status__in=UNFINISHED), name="job_unfinished_by_owner"),
            GinIndex(fields=["labels"], opclasses=["jsonb_path_ops"], name="job_by_label"),
        ]
        constraints = [
            models.CheckConstraint(condition=Q(status__in=Status.values), name="job_status_is_known"),
            models.CheckConstraint(condition=Q(progress__range=(0, 1)), name="job_progress_is_a_share"),
            models.CheckConstraint(
                condition=Q(status__in=UNFINISHED, finished_at=None)
                | (~Q(status__in=UNFINISHED) & Q(finished_at__isnull=False)),
                name="job_has_an_end_when_finished",
            ),
            models.CheckConstraint(
                condition=(Q(status=Status.FAILED) & ~Q(error="")) | (~Q(status=Status.FAILED) & Q(error="")),
                name="job_has_an_error_when_failed",
            ),
            models.UniqueConstraint(
                fields=["owner", "idempotency_key"], condition=~Q(idempotency_key=""), name="job_key_is_used_once"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.kind} {self.id}"

    @property
    def is_finished(self) -> bool:
        return self.status not in UNFINISHED


class Task(models.Model):
    """Work that a job still needs, for one worker at a time. The row goes when the work is done or the job ends."""

    job = models.ForeignKey(Job, models.CASCADE, related_name="tasks")
    queue = models.CharField(max_length=16, choices=Queue)
    argument = models.TextField(blank=True, help_text="Which part of the job. Empty for its first task.")
    attempt = models.PositiveIntegerField(default=0, help_text="Rises with every claim. Every write checks it.")
    lost_attempts = models.PositiveIntegerField(default=0, help_text="Leases that ran out since it last made progress.")
    lease_expires_at = models.DateTimeField(null=True, blank=True, help_text="Empty while it waits for a worker.")
    published_at = models.DateTimeField(db_default=Now())

    class Meta:
        indexes = [
            models.Index(fields=["queue", "published_at"], condition=Q(lease_expires_at=None), name="task_waiting"),
            models.Index(fields=["lease_expires_at"], condition=Q(lease_expires_at__isnull=False), name="task_leased"),
        ]
        constraints = [models.CheckConstraint(condition=Q(queue__in=Queue.values), name="task_queue_is_known")]

    def __str__(self) -> str:
        return f"task {self.id} of job {self.job_id}"
