"""What happens when a kernel is not in the cache. Toy kernels stand in for the real ones, which take far longer."""

import fcntl
import sys
from dataclasses import replace
from importlib import import_module

import pytest

from models_engine.evaluation.registry import all_models
from models_engine.simulation import caching, precompiling
from models_engine.simulation.caching import NotCompiled, call_each, on_miss
from tests.cases import VAULT
from tests.ninefold.command_line import invoke, write_spec
from tests.stacks import wait_for

TOY = """
from models_engine.simulation.compiling import kernel, step

@step
def twice(x):
    return 2 * x

@step
def four_times(x):
    return twice(twice(x))

@kernel
def six_times(x):
    return twice(x) + four_times(x)

@kernel
def eight_times(x):
    return twice(four_times(x))
"""


@pytest.fixture
def toy(tmp_path, monkeypatch):
    (tmp_path / "toys").mkdir()
    (tmp_path / "toys" / "kernels.py").write_text(TOY)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    with monkeypatch.context() as importing:
        importing.setattr(caching, "cache_root", caching.cache_root.__wrapped__)
        module = import_module("toys.kernels")
    yield module
    del sys.modules["toys.kernels"], sys.modules["toys"]


def test_the_other_engines_answer_first_and_only_what_is_needed_is_compiled(toy, tmp_path, monkeypatch):
    model = all_models()["exposure"]
    model.load_kernels()

    def sampler(system, options):
        assert toy.six_times(7) == 42
        return model.sampler(system, options)

    monkeypatch.setitem(all_models(), "exposure", replace(model, sampler=sampler))
    path = write_spec(tmp_path / "vault.yaml", VAULT)
    first, second = (invoke("evaluate", path, "--seed", 1) for _ in range(2))
    analytic, markov, wait = first.stderr.splitlines()
    assert analytic.startswith("analytic (direct_path): 9.3 nines.")
    assert markov.startswith("markov (exposure_levels): 9.3 nines.")
    assert wait.startswith("Compiling")
    assert (second.stdout, second.stderr) == (first.stdout, "")
    assert not toy.eight_times.signatures


def test_another_core_compiles_what_this_one_has_not_reached(toy, tmp_path, monkeypatch):
    monkeypatch.setattr(precompiling, "_cores", lambda: 2)
    shares = []

    def dawdle(share):
        shares.append(share)
        wait_for(lambda: list(tmp_path.rglob("*eight_times*.nbc")), seconds=60)

    precompiling.with_kernels(
        lambda: call_each([lambda: toy.six_times(1), lambda: toy.eight_times(1)]), on_progress=dawdle
    )
    assert (toy.six_times(7), toy.eight_times(7)) == (42, 56)
    assert [len(each.stats.cache_hits) for each in (toy.six_times, toy.eight_times)] == [0, 1]
    assert 0 < shares[0] < shares[-1] < 1


def test_a_kernel_that_another_process_is_compiling_is_left_to_it(toy, tmp_path):
    with (caching._cache_folder(tmp_path / "toys") / "six_times.lock").open("a") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        with on_miss("take"), pytest.raises(NotCompiled, match="six_times"):
            toy.six_times(7)
