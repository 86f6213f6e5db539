"""Tells a client why the server cannot store or read anything now, and what its operator must do."""

import errno
import os
import shutil
from contextlib import suppress

from django.conf import settings
from django.db import Error, InterfaceError, OperationalError
from psycopg.errors import DiskFull, ReadOnlySqlTransaction

DATABASE_IS_READ_ONLY = (
    "The database is read-only, so nothing can be stored. It may be a standby, or its provider may have locked it "
    "because its disk is full."
)
_LEAST_FREE_BYTES = 16 * 2**20  # Postgres stops when it cannot make a file of this size for its write-ahead log.


def outage_of(error: BaseException | None) -> str | None:
    """What to say about an error of the database or of a disk. None for any other error."""
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
        return "The disk of the web server's temporary folder is full. Free some space there, and try again."
    if isinstance(error, Error) and isinstance(error.__cause__, ReadOnlySqlTransaction):
        return DATABASE_IS_READ_ONLY
    if not isinstance(error, OperationalError | InterfaceError):
        return None
    # A connection that is refused has no error code, only a message.
    if isinstance(error.__cause__, DiskFull) or os.strerror(errno.ENOSPC) in str(error) or _embedded_disk_is_full():
        return "The database's disk is full, so nothing can be stored. Free some space on it, and try again."
    return "The database is unavailable. Try again shortly."


def _embedded_disk_is_full() -> bool:
    """Postgres stops at its next checkpoint on a full disk, and then cannot say why."""
    with suppress(OSError):
        return bool(settings.DATABASE_FOLDER) and shutil.disk_usage(settings.DATABASE_FOLDER).free < _LEAST_FREE_BYTES
    return False
