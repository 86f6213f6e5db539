"""A signal handler that raises, as Ctrl-C's does, stops a simulation and spoils nothing."""

import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import count

import numba

from models_engine import evaluate
from models_engine.evaluation.chunks import Simulation
from models_engine.evaluation.selection import method_for
from models_engine.signals import handle_signals, signals_held
from models_engine.spec import parse_spec
from models_engine.spec.options import parse_options
from tests.cases import VAULT


@contextmanager
def ctrl_c_at_call(number):
    """Sends it as the Python function of that number starts, which is where Python would run a handler."""
    calls = count()

    def on_event(_frame, event, _argument):
        if event == "call" and next(calls) == number:
            signal.raise_signal(signal.SIGINT)

    sys.setprofile(on_event)
    try:
        yield
    finally:
        sys.setprofile(None)


def test_ctrl_c_at_any_moment_of_a_chunk_arrives_as_itself():
    """Some of these moments lie inside numba's unpacking of the kernel's arguments."""
    spec = parse_spec(VAULT)
    simulation = Simulation(method_for(spec, model="cluster"), spec, parse_options({"seed": 1, "precision": 0.5}))
    chunk = replace(simulation.next_chunks([])[0], work=1)
    expected = simulation.run(chunk).totals

    for number in count():
        with suppress(KeyboardInterrupt), ctrl_c_at_call(number):
            simulation.run(chunk)
            break
        assert simulation.run(chunk).totals == expected
    calls = []
    sys.setprofile(lambda _frame, event, _argument: calls.append(event))
    simulation.run(chunk)
    sys.setprofile(None)
    assert number >= calls.count("call"), "One Ctrl-C was swallowed."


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
