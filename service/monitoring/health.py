"""Probes for a load balancer or a container's supervisor. They need no login, so only the log has an error's text."""

import logging

from django.db import Error, connection, transaction
from django.http import HttpRequest, JsonResponse
from django.views.decorators.cache import never_cache
from psycopg.errors import ConfigurationLimitExceeded

from service.api.outages import DATABASE_IS_READ_ONLY, outage_of
from service.api.problems import problem
from service.jobs import broker

logger = logging.getLogger(__name__)

_PROBE = "SELECT current_setting('transaction_read_only')::bool, count(*) FROM generate_series(1, 5000)"


@never_cache
def healthz(request: HttpRequest) -> JsonResponse:
    """The process answers. It asks no other server, since restarting this one would not mend those."""
    return JsonResponse({"status": "ok"})


@never_cache
def readyz(request: HttpRequest) -> JsonResponse:
    """The database has room to write, and the broker answers."""
    if faults := [fault for fault in (_database_fault(), _broker_fault()) if fault]:
        return problem(503, " ".join(faults), headers={"Retry-After": "5"})
    return JsonResponse({"status": "ok"})


def _database_fault() -> str | None:
    """A query that outgrows its memory makes Postgres write a small temporary file, which a full disk refuses.

    Unlike a row, that needs a new block of the disk every time, and leaves nothing in a table or the write-ahead log.
    """
    try:
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute("SET LOCAL work_mem = '64kB'")
            cursor.execute("SET LOCAL temp_tablespaces = ''")
            cursor.execute(_PROBE)
            is_read_only, _ = cursor.fetchone()
    except Error as error:
        if isinstance(error.__cause__, ConfigurationLimitExceeded):  # Its temp_file_limit forbids the file.
            return None
        logger.warning("The database is unavailable: %s", error)
        return outage_of(error) or "The database is unavailable."
    return DATABASE_IS_READ_ONLY if is_read_only else None


def _broker_fault() -> str | None:
    try:
        broker.ping()
    except broker.BrokerUnavailable as error:
        logger.warning("The broker is unavailable: %s", error)
        return "The broker is unavailable."
    return None
