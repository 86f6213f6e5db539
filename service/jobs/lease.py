"""A worker's right to run one task, and the way to stop a computation that should not go on."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from math import inf
from types import FrameType
from uuid import UUID

from django.conf import settings

_CHECK_SECONDS = 0.1


class LeaseLost(BaseException):
    """The job has ended, or the task has gone to another worker. Not an `Exception`, so that none swallows it."""


class OverBudget(BaseException):
    """A computation has used the CPU time that `Lease.interruptible` allowed it."""


class OutOfTime(BaseException):
    """A task has run for NINEFOLD_TASK_TIME_LIMIT_SECONDS."""


@dataclass(frozen=True)
class Lease:
    task_id: int
    attempt: int
    job_id: UUID
    kind: str
    queue: str
    argument: str
    was_compiling: bool = False
    """The job was marked as `compiling` when the task was claimed."""
    claimed_at: float = field(default_factory=time.monotonic, compare=False)
    lost: threading.Event = field(default_factory=threading.Event, compare=False)
    """Set when a heartbeat finds that the lease is gone."""
    advanced: threading.Event = field(default_factory=threading.Event, compare=False)
    """Set when this attempt has raised the job's progress."""

    def check(self) -> None:
        """Raises `LeaseLost` or `OutOfTime` if the task must stop."""
        if self.lost.is_set():
            raise LeaseLost
        if time.monotonic() > self.claimed_at + settings.TASK_TIME_LIMIT_SECONDS:
            raise OutOfTime

    @contextmanager
    def interruptible(self, cpu_seconds: float = inf) -> Iterator[None]:
        """Makes `check` ten times a second during a computation, and raises `OverBudget` after `cpu_seconds`.

        A formula or a chain is one long call, so the check comes from an alarm. A `Simulation` holds signals back
        while it calls kernels, so there the check is made between chunks. Use the database only inside `signals_held`.
        It works in the main thread only, which is where a worker runs tasks.
        """
        deadline = time.thread_time() + cpu_seconds

        def on_alarm(_signal: int, frame: FrameType | None) -> None:
            if _is_loading_code(frame):
                return
            self.check()
            if time.thread_time() > deadline:
                raise OverBudget

        previous = signal.signal(signal.SIGALRM, on_alarm)
        try:
            signal.setitimer(signal.ITIMER_REAL, _CHECK_SECONDS, _CHECK_SECONDS)
            yield
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)
            signal.signal(signal.SIGALRM, previous)


def _is_loading_code(frame: FrameType | None) -> bool:
    """An import or a compilation that is cut off halfway would spoil the process for later jobs."""
    while frame:
        if str(frame.f_globals.get("__name__")).startswith(("importlib", "numba", "llvmlite")):
            return True
        frame = frame.f_back
    return False
