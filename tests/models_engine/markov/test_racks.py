import itertools
from collections import Counter

import pytest

from models_engine import evaluate
from models_engine.markov import racks
from models_engine.markov.chain import Loss, build_chain
from models_engine.markov.mean_time import mean_time_to_loss
from models_engine.markov.transient import loss_curve
from tests.cases import changed

RACKS = {
    "devices": {"count": 900, "capacity": "12 TB", "failure": {"mttf": "100000 h"}},
    "code": {"type": "replication", "copies": 3},
    "placement": "rack_aware",
    "domains": [{"name": "rack", "devices": 15}],
    "rebuild": {"time": "24 h", "distribution": "exponential"},
}
PREDICTION = {"prediction": {"detection_rate": "80%", "lead_time": "360 h"}}


@pytest.mark.parametrize(("copies", "count", "size"), [(2, 9, 3), (2, 4, 1), (3, 12, 3), (3, 10, 5), (3, 8, 2)])
def test_without_prediction_the_chain_is_exact_for_every_set_of_failed_devices(copies, count, size):
    def fatal(down):
        return any(len(Counter(d // size for d in each)) == 2 for each in itertools.combinations(down, copies))

    def moves(down):
        for device in range(count):
            later = down ^ {device}
            yield Loss() if fatal(later) else later, 1 / 24 if device in down else 1 / 300

    every_set = build_chain(frozenset(), moves)
    small = {"code.copies": copies, "devices.count": count, "domains.0.devices": size, "devices.failure.mttf": "300 h"}
    result = evaluate(changed(RACKS, small), "markov", mission="100 h")
    assert result.mttdl_hours.value == pytest.approx(mean_time_to_loss(every_set).mean_hours, rel=1e-9)
    assert result.loss_probability.value == pytest.approx(loss_curve(every_set, 100, 1)[0], rel=1e-9, abs=0)


def test_prediction_that_announces_nothing_changes_nothing():
    silent = changed(RACKS, PREDICTION | {"prediction.detection_rate": 0})
    assert evaluate(silent, "markov").mttdl_hours == evaluate(RACKS, "markov").mttdl_hours


@pytest.mark.parametrize("copies", [2, 3])
@pytest.mark.parametrize(
    "changes",
    [
        {"rebuild.detection_delay": "10 h"},
        PREDICTION | {"prediction.lead_time": "24 h", "rebuild.distribution": "deterministic"},
        PREDICTION | {"prediction.detection_rate": 1},
        {"sector_errors": {"bit_error_rate": 1e-17}},
        {"sector_errors": {"bit_error_rate": 1e-12}},
    ],
)
def test_with_reliable_devices_the_chain_meets_the_first_order_formula(copies, changes):
    spec = changed(RACKS, {"code.copies": copies, "devices.failure.mttf": "1e9 h"} | changes)
    result = evaluate(spec, "markov")
    assert result.mttdl_hours.value == pytest.approx(evaluate(spec, "analytic").mttdl_hours.value, rel=1e-3)
    assert result.details["truncation_error"] < 1e-9


def test_the_reported_truncation_error_bounds_the_true_one(monkeypatch):
    spec = changed(RACKS, PREDICTION)
    exact = evaluate(spec, "markov").mttdl_hours.value
    monkeypatch.setattr(racks, "_NEGLIGIBLE", 0.01)
    coarse = evaluate(spec, "markov")
    assert 1e-4 < 1 - coarse.mttdl_hours.value / exact <= coarse.details["truncation_error"]


def test_averaging_the_warnings_of_a_large_system_agrees_with_counting_them(monkeypatch):
    spec = changed(RACKS, PREDICTION | {"devices.count": 90_000})
    counted = evaluate(spec, model="racks")
    monkeypatch.setattr(racks, "_MOST_COUNTED_STATES", 500)
    averaged = evaluate(spec, model="racks")
    assert (counted.details["warnings"], averaged.details["warnings"]) == ("counted", "averaged")
    assert averaged.mttdl_hours.value == pytest.approx(counted.mttdl_hours.value, rel=1e-4)
    assert averaged.loss_probability.value == pytest.approx(counted.loss_probability.value, rel=1e-4, abs=0)


def test_a_thousand_times_the_papers_racks_need_few_states():
    result = evaluate(changed(RACKS, PREDICTION | {"devices.count": 900_000}), model="racks")
    assert result.details["states"] < 5000
    assert result.details["truncation_error"] < 1e-9


def test_uneven_and_failing_racks_are_noted():
    domain = {"name": "rack", "members": [[0, 1], [2, 3, 4], [5, 6, 7, 8]], "failure": {"afr": "1%"}}
    result = evaluate(changed(RACKS, {"devices.count": 9, "devices.fill": "50%", "domains": [domain]}), model="racks")
    assert {note.field for note in result.notes} == {"domains.0.members", "domains.0.failure", "domains.0.rebuild_time"}
