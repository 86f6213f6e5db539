"""The Celery app. It is only a way to wake a process: the database says what is to be done, and what has been."""

import logging
import resource
from contextlib import suppress
from typing import Any

import psutil
from celery import Celery, signals
from django.conf import settings

from service.broker_url import read_broker
from service.jobs.broker import RUN_TASK
from workers.database import end_abandoned_transactions
from workers.running import run_task

_MEGABYTE = 1_000_000

app = Celery("ninefold", fixups=[])
app.conf.update(
    read_broker(settings.REDIS_URL, settings.REDIS_CA_FILE).celery_settings(
        # The sweeper replaces lost messages, so the broker need not track acknowledgements. If it did, one that failed
        # during a restart would take up the worker's only slot for good.
        ack_emulation=False,
        socket_timeout=10,
        socket_connect_timeout=5,
        socket_keepalive=True,
    ),
    task_ignore_result=True,
    # Together these keep a busy worker from holding a message that an idle one could take.
    task_acks_late=True,
    worker_prefetch_multiplier=1,
    worker_enable_prefetch_count_reduction=False,
    worker_cancel_long_running_tasks_on_connection_loss=False,
    worker_enable_remote_control=False,
    worker_max_memory_per_child=settings.TASK_MEMORY_LIMIT_MB * _MEGABYTE // 1024 // 2,
    worker_proc_alive_timeout=60,
    # A task keeps to its limit by `Lease.check`. This kills one that cannot. A soft limit would raise anywhere in it.
    task_time_limit=settings.TASK_TIME_LIMIT_SECONDS + settings.JOB_LEASE_SECONDS,
    broker_connection_retry_on_startup=True,
    broker_connection_max_retries=None,
    broker_channel_error_retry=True,
)
app.task(name=RUN_TASK)(run_task)
end_abandoned_transactions()


def _keep_django_logging(**_: Any) -> None:
    """That this signal has a receiver stops Celery from replacing the log's handlers."""
    for name in ("celery.app.trace", "celery.worker.strategy"):  # Each would write a line for every chunk.
        logging.getLogger(name).setLevel(logging.WARNING)


def _limit_memory(**_: Any) -> None:
    """Makes an allocation past the limit a `MemoryError` in one task, before the kernel picks a process to kill."""
    limit_bytes = psutil.Process().memory_info().vms + settings.TASK_MEMORY_LIMIT_MB * _MEGABYTE
    with suppress(ValueError, OSError):  # A lower limit is in force already, or the system has no such limit.
        resource.setrlimit(resource.RLIMIT_AS, (limit_bytes, resource.getrlimit(resource.RLIMIT_AS)[1]))


signals.setup_logging.connect(_keep_django_logging)
signals.worker_process_init.connect(_limit_memory)
