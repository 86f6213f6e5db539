"""Runs one task, and decides what each way of going wrong means for its job."""

import logging
import time
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from django.conf import settings
from django.db import Error, connection

from models_engine.errors import NotApplicable, SpecError
from service.jobs import kernels, state
from service.jobs.lease import Lease, LeaseLost, OutOfTime
from service.jobs.registry import KINDS
from service.logs import log_context
from workers.database import is_outage
from workers.heartbeat import heartbeat

logger = logging.getLogger(__name__)

T = TypeVar("T")

_RETRY_SECONDS = 0.5
_COMPILING_PAUSE_SECONDS = 0.25


def run_task(task_id: int) -> None:
    if not (lease := _patiently(lambda: state.claim(task_id))):
        return
    with log_context(job_id=str(lease.job_id), attempt=lease.attempt), heartbeat(lease), suppress(LeaseLost):
        try:
            _run(lease)
        except (Exception, OutOfTime) as error:
            connection.close()  # The error may have left it in the middle of a query.
            if is_outage(error) or (isinstance(error, OutOfTime) and lease.advanced.is_set()):
                logger.warning("Handing the task back: %r", error)
                _patiently(lambda: state.release(lease))
            else:
                reason = _explain(error)
                _patiently(lambda: _fail(lease, reason))


def _run(lease: Lease) -> None:
    try:
        KINDS[lease.kind].run(lease)
    except kernels.StillCompiling:
        with state.saving(lease) as job:
            state.mark_compiling(job, True)
        kernels.are_compiled(_COMPILING_PAUSE_SECONDS)  # Without a pause, the task would circle as fast as it could.
        state.release(lease)


def _fail(lease: Lease, reason: str) -> None:
    with state.saving(lease) as job:
        state.fail(job, reason)


def _explain(error: BaseException) -> str:
    match error:
        case SpecError() | NotApplicable():
            return str(error)
        case MemoryError():
            return (
                f"The job needs more than the {settings.TASK_MEMORY_LIMIT_MB:,} MB that a task may use. "
                "Make it smaller, or raise NINEFOLD_TASK_MEMORY_LIMIT_MB."
            )
        case OutOfTime():
            return (
                f"The job made no progress in the {settings.TASK_TIME_LIMIT_SECONDS:,} s that a task may take. "
                "Make it smaller, or raise NINEFOLD_TASK_TIME_LIMIT_SECONDS."
            )
    logger.exception("A task failed")
    return f"A fault in Ninefold stopped this job; the worker's log has the details. {type(error).__name__}: {error}"


def _patiently(write: Callable[[], T]) -> T | None:
    """Tries a write until the database is back. After a lease's time it leaves the task to the sweeper."""
    deadline = time.monotonic() + settings.JOB_LEASE_SECONDS
    while True:
        try:
            return write()
        except Error as error:
            connection.close()
            if not is_outage(error):
                raise
            if time.monotonic() > deadline:
                logger.error("The database is unavailable: %s", error)
                return None
        time.sleep(_RETRY_SECONDS)
