"""Keeps a lease alive while its task runs."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from django.conf import settings
from django.db import Error, connection

from service.jobs import state
from service.jobs.lease import Lease

logger = logging.getLogger(__name__)

_BEATS_PER_LEASE = 10
_LONGEST_PAUSE_SECONDS = 1.0  # A beat is also how a task learns that its job was cancelled.


@contextmanager
def heartbeat(lease: Lease) -> Iterator[None]:
    """Renews the lease from a thread, which opens a connection only if the task lasts until the first beat."""
    done = threading.Event()
    threading.Thread(target=_beat, args=(lease, done), name="heartbeat", daemon=True).start()
    try:
        yield
    finally:
        done.set()


def _beat(lease: Lease, done: threading.Event) -> None:
    pause_seconds = min(settings.JOB_LEASE_SECONDS / _BEATS_PER_LEASE, _LONGEST_PAUSE_SECONDS)
    while not lease.lost.is_set() and not done.wait(pause_seconds):
        try:
            if not state.renew(lease):
                lease.lost.set()
        except Error as error:
            logger.warning("Cannot renew a lease: %s", error, extra={"job_id": str(lease.job_id)})
            connection.close()
    connection.close()
