"""A signal handler that raises, as Ctrl-C's does, stops a simulation and spoils nothing."""

import random
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import replace

import numba
import pytest

from models_engine import evaluate
from models_engine.evaluation.chunks import Simulation
from models_engine.evaluation.selection import method_for
from models_engine.signals import handle_signals, signals_held
from models_engine.spec import parse_spec
from models_engine.spec.options import parse_options
from tests.cases import VAULT


class Interrupted(BaseException):
    pass


@contextmanager
def handling(number, handler):
    previous = signal.signal(number, handler)
    try:
        yield
    finally:
        signal.signal(number, previous)


def interrupt(*_):
    raise Interrupted


def test_an_exception_from_a_signal_at_any_moment_of_a_chunk_arrives_as_itself():
    """The chunk is so short that most of it is numba's unpacking of the kernel's arguments."""
    spec = parse_spec(VAULT)
    simulation = Simulation(method_for(spec, model="cluster"), spec, parse_options({"seed": 1}))
    chunk = replace(simulation.next_chunks([])[0], work=1)
    expected, delays = simulation.run(chunk).totals, random.Random(1)

    def run_until_interrupted():
        signal.setitimer(signal.ITIMER_REAL, delays.uniform(1e-5, 2e-3))
        for _ in range(10_000):
            assert simulation.run(chunk).totals == expected

    with handling(signal.SIGALRM, interrupt):
        for _ in range(500):
            with pytest.raises(Interrupted):
                run_until_interrupted()
    with pytest.raises(KeyboardInterrupt):
        signal.raise_signal(signal.SIGINT)


def test_ctrl_c_waits_for_the_end_of_the_block_or_for_a_check():
    steps = []
    with suppress(KeyboardInterrupt):
        with signals_held():
            signal.raise_signal(signal.SIGINT)
            steps.append("held")
        steps.append("not raised at the end")
    with suppress(KeyboardInterrupt), signals_held():
        signal.raise_signal(signal.SIGINT)
        handle_signals()
        steps.append("not raised at the check")
    assert steps == ["held"]
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_ctrl_c_does_not_wait_for_the_compiler_which_can_start_again():
    twice = numba.njit(lambda x: 2 * x)
    with suppress(KeyboardInterrupt), signals_held():
        signal.raise_signal(signal.SIGINT)
        twice(1)
    assert not twice.signatures
    assert twice(21) == 42


def test_another_thread_can_simulate():
    with ThreadPoolExecutor() as pool:
        elsewhere = pool.submit(evaluate, VAULT, "simulation", seed=1, precision=0.1).result()
    assert elsewhere.nines == evaluate(VAULT, "simulation", seed=1, precision=0.1).nines
