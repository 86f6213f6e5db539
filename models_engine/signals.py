"""Keeps signal handlers out of the calls of simulation kernels.

A Python signal handler runs wherever the main thread happens to be, and often raises: Ctrl-C does, and so does a
worker's alarm. numba unpacks a kernel's arguments without checking for such an exception. One that lands there turns
into an unrelated error, or crashes the process. So whatever calls kernels does that inside `signals_held`, and a loop
that stays there for long calls `handle_signals` between two calls of a kernel.
"""

import inspect
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from functools import cache
from types import FrameType
from typing import Any

_NUMBERS = sorted(map(int, signal.valid_signals()))
_handle_held: ContextVar[Callable[[], None]] = ContextVar("handle_held", default=lambda: None)


@contextmanager
def signals_held() -> Iterator[None]:
    """Postpones every Python signal handler to the end of the block, where it is called as an ordinary function.

    Compiling a kernel takes long, so there the handlers are also called between the compiler's passes. An exception
    from those is safe: it takes the way of an error in the kernel's source.
    """
    from numba.core import event  # A process that never simulates does not load numba.

    if not _is_main_thread():  # Handlers never run in any other.
        yield
        return
    handlers = {number: handler for number in _NUMBERS if callable(handler := signal.getsignal(number))}
    waiting: list[int] = []
    is_holding = True

    def hold(number: int, frame: FrameType | None) -> None:
        if not is_holding:  # Another signal's handler may raise before this one's has been put back.
            handlers[number](number, frame)
        elif number not in waiting:
            waiting.append(number)

    def handle_held() -> None:
        while waiting:
            number = waiting.pop(0)
            handlers[number](number, inspect.currentframe())

    try:
        with ExitStack() as stack:
            for number, handler in handlers.items():
                stack.callback(signal.signal, number, handler)
                signal.signal(number, hold)
            stack.callback(_handle_held.reset, _handle_held.set(handle_held))
            stack.enter_context(event.install_listener("numba:run_pass", _compiler_listener()))
            yield
    finally:
        is_holding = False
        handle_held()


def handle_signals() -> None:
    """Calls the handlers of the signals that the innermost `signals_held` has held back so far. They may raise."""
    if _is_main_thread():
        _handle_held.get()()


def _is_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()


@cache
def _compiler_listener() -> Any:
    from numba.core import event

    class BeforeEachPass(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            handle_signals()

        def on_end(self, _: object) -> None:
            """The next pass starts at once."""

    return BeforeEachPass()
