"""How a worker gets the simulation kernels without making any task wait for the compiler.

The first time on a machine, the kernels have to be compiled, which takes tens of seconds and cannot be cut short. A
process of its own does that, and leaves them in the cache. Meanwhile the worker runs whatever needs no kernel. A task
that needs one marks its job as `compiling` and goes back to the queue, so it can be cancelled like any waiting task.
"""

import logging
import os
import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from multiprocessing.connection import wait

import psutil

from models_engine.evaluation.registry import load_kernels
from models_engine.signals import signals_held
from service.jobs import state
from service.jobs.lease import Lease

logger = logging.getLogger(__name__)

_LOADING_SECONDS = 3.0  # Kernels that are in the cache load with less CPU time than this.

_compiler_pipe: int | None = None
"""It becomes readable when the compiler's process ends, also in the processes that the worker forks."""


class StillCompiling(Exception):
    """The task needs the kernels, and they are not ready."""


@contextmanager
def compiling_meanwhile() -> Iterator[None]:
    """A worker serves inside this. Kernels that are in the cache are loaded first, for its processes to inherit."""
    global _compiler_pipe
    from models_engine.simulation.caching import cache_root  # It loads numba.

    cache_root()  # It may be a new temporary folder, which the compiler's process must share.
    _compiler_pipe, held_by_compiler = os.pipe()
    if not (compiler := os.fork()):
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        try:
            load_kernels()
        finally:
            os._exit(0)  # After an error, the task that needs the kernels meets it again, and reports it.
    os.close(held_by_compiler)
    try:
        if _finds_them_cached(psutil.Process(compiler)):
            _load()
        else:
            logger.info("Compiling the simulation kernels. This happens once, and only simulations wait for it")
        yield
    finally:
        with suppress(ProcessLookupError, ChildProcessError):
            os.kill(compiler, signal.SIGKILL)
            os.waitpid(compiler, 0)


def are_compiled(within_seconds: float = 0.0) -> bool:
    return _compiler_pipe is None or bool(wait([_compiler_pipe], within_seconds))


def require(lease: Lease) -> None:
    """Call it before making a `Simulation`. Raises `StillCompiling`."""
    if not are_compiled():
        raise StillCompiling
    _load()
    if lease.was_compiling:
        with signals_held(), state.saving(lease) as job:
            state.mark_compiling(job, False)


def _finds_them_cached(compiler: psutil.Process) -> bool:
    """A busy machine is slow to load them, so this waits for as long as the process is only short of CPU time."""
    deadline = time.monotonic() + _LOADING_SECONDS
    while not are_compiled(0.1):
        waits_for_another = time.monotonic() > deadline and compiler.status() == psutil.STATUS_SLEEPING
        if waits_for_another or compiler.cpu_times().user > _LOADING_SECONDS:
            return False
    return True


@cache
def _load() -> None:
    with signals_held():
        load_kernels()
