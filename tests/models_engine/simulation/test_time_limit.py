"""The time limit covers all of a simulation's work, the pilot included. Work stands in for the clock here."""

from types import SimpleNamespace

import pytest

from models_engine import evaluate
from models_engine.evaluation import chunks
from models_engine.simulation.cluster.learning import Tables
from models_engine.simulation.kernels.tally import WORK_PER_SECOND
from tests.cases import changed
from tests.models_engine.designs import design, hosts, mds, noted, racks

THREE_SITES = {"type": "groups", "count": 512, "per_domain": {"rack": 6, "host": 1}}
HARD = {
    "three sites": design(144, mds(9, 9), THREE_SITES, hosts(4, "2%"), racks(48, "1%", replacement_delay="90 d")),
    "a wide code": changed(
        design(400, mds(60, 20), "declustered", hosts(4, "2%")),
        {"rebuild.policy": "prioritized", "start": {"failed": [0]}},
    ),
}


@pytest.mark.parametrize("seconds", [0.1, 0.4])
@pytest.mark.parametrize("spec", HARD.values(), ids=HARD)
def test_no_run_works_for_much_longer_than_its_limit(monkeypatch, spec, seconds):
    works, run = [], Tables.run

    def counted(tables, rng, plan, state, work, totals):
        run(tables, rng, plan, state, work, totals)
        works.append(float(state.meter["work"]))

    monkeypatch.setattr(Tables, "run", counted)
    monkeypatch.setattr(chunks, "time", SimpleNamespace(thread_time=lambda: sum(works) / WORK_PER_SECOND))
    result = evaluate(spec, model="cluster", seed=1, precision=0.001, time_limit=f"{seconds} s")
    assert noted(result, "not_converged")
    assert seconds <= sum(works) / WORK_PER_SECOND <= 1.25 * seconds
