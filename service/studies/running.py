"""Runs a study on a worker, as one task that saves often and takes turns with other long work."""

import time

from models_engine.planning import figures, parse_study
from models_engine.planning.evaluator import Evaluator
from models_engine.signals import signals_held
from service.jobs import kernels, state
from service.jobs.lease import Lease
from service.jobs.models import Queue, Task
from service.studies.models import Point, Study
from service.studies.points import load_points, store_points

SAVE_SECONDS = 0.25
TURN_SECONDS = 2.0
TURN_OVER_SETUP = 4  # A study that is slow to take up again gets a longer turn.


class _TurnOver(Exception):
    """The work is saved, and another task waits for this worker."""


def run_study_task(lease: Lease) -> None:
    """Takes one turn at a study, and puts it back in the queue unless that ends it."""
    try:
        _Turn(lease).run()
    except _TurnOver:
        state.release(lease)


class _Turn:
    def __init__(self, lease: Lease) -> None:
        self._started = self._next_save = time.monotonic()
        self._end: float | None = None
        self._lease = lease
        self._row = Study.objects.filter(pk=lease.job_id)
        study = self._row.get()
        self._study = parse_study(study.question | {"spec": study.spec, "seed": study.options["seed"]})
        self._evaluator = Evaluator(self._study.options, self._on_progress, study.checkpoint, self._require_kernels)
        self._points = Point.objects.filter(study=lease.job_id)
        self._unsaved: list[figures.Point] = []

    def run(self) -> None:
        stored_count = self._points.count()
        screened = []
        with self._lease.interruptible():
            for point in self._study.points(self._evaluator, stored_count):
                screened.append(point)
                self._unsaved.append(point)
        points = load_points(self._lease.job_id, before=stored_count) + screened
        # Concluding marks the frontier in these points, which none may show before the study has ended.
        self._save()
        with self._lease.interruptible():
            answer = self._study.conclude(self._evaluator, points)
        with state.completing(self._lease):
            frontier = [point["index"] for point in points if point["on_frontier"]]
            self._points.filter(index__in=frontier).update(on_frontier=True)
            self._row.update(answer=answer, checkpoint="")

    def _require_kernels(self) -> None:
        try:
            kernels.require(self._lease)
        except kernels.StillCompiling:
            with signals_held():
                self._save()
            raise

    def _on_progress(self, progress: float) -> None:
        """Saves if it is time to, and raises if the study must stop."""
        self._lease.check()
        now = time.monotonic()
        if self._end is None:
            self._end = now + max(TURN_SECONDS, TURN_OVER_SETUP * (now - self._started))
        if now < self._next_save:
            return
        with signals_held():
            self._save()
            if now >= self._end and Task.objects.filter(queue=Queue.LONG, lease_expires_at=None).exists():
                raise _TurnOver

    def _save(self) -> None:
        with state.saving(self._lease) as job:
            store_points(job.pk, self._unsaved)
            self._row.update(checkpoint=self._evaluator.checkpoint())
            state.record_progress(self._lease, job, self._evaluator.progress)
        self._unsaved.clear()
        self._next_save = time.monotonic() + SAVE_SECONDS
