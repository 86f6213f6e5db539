"""A spec's headline among the engines that need no simulation, computed in the web process.

The presets' limits bound one answer's cost. A process also computes one at a time, and lets few requests wait for their
turn, so that typing cannot take the threads that the API needs.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from models_engine.errors import NotApplicable
from models_engine.evaluation.context import context_of, facts_of
from models_engine.evaluation.headline import contenders, headline
from models_engine.evaluation.running import run_method
from models_engine.evaluation.selection import default_method
from models_engine.spec import Spec, systems_of
from models_engine.spec.options import parse_options

_MOST_PARITY_FOR_A_CHAIN_WITH_BURSTS = 4  # Beyond it, the chain has states enough to take seconds.
_WAIT_SECONDS = 1.0
_places = threading.Semaphore(3)
_turn = threading.Lock()


class Busy(Exception):
    """Other answers are being computed."""


@contextmanager
def own_turn() -> Iterator[None]:
    """Raises `Busy`."""
    if not _places.acquire(blocking=False):
        raise Busy
    try:
        if not _turn.acquire(timeout=_WAIT_SECONDS):
            raise Busy
        try:
            yield
        finally:
            _turn.release()
    finally:
        _places.release()


def quick_headline(spec: Spec) -> dict[str, Any] | None:
    """For a year, as the API would show it. None if only a simulation can tell."""
    options, results = parse_options({}), []
    for engine in _quick_engines(spec):
        with suppress(NotApplicable):
            results.append(run_method(default_method(spec, engine), spec, options).to_dict())
    best = headline(contenders(results, named=False), named=False)
    return best and best | context_of(best, facts_of(spec))


def _quick_engines(spec: Spec) -> list[str]:
    for system in systems_of(spec).values():
        if system.bursts and system.code.width - system.code.data_symbols > _MOST_PARITY_FOR_A_CHAIN_WITH_BURSTS:
            return ["analytic"]
    return ["analytic", "markov"]
