import math

import pytest

from models_engine import evaluate
from models_engine.planning import run_study
from tests.cases import VAULT, changed

POWERS = {"devices.failure.afr": -4, "devices.capacity": -3, "devices.fill": -3, "rebuild.bandwidth": 3}


def rows(spec, **fields):
    return run_study({"kind": "sensitivity", "spec": spec, "seed": 1, **fields})["sensitivities"]


def elasticities(spec, **fields):
    return {row["path"]: row["elasticity"] for row in rows(spec, **fields)}


def test_three_parities_give_the_third_power_of_bandwidth_and_the_fourth_of_the_failure_rate():
    assert list(elasticities(VAULT).items()) == list(POWERS.items())


def test_the_simulation_finds_the_same_powers_within_its_uncertainty():
    """The powers are of first order. What the formula leaves out grows with λT, and so steepens each by as much."""
    simulated = evaluate(VAULT, "simulation", seed=2, precision=0.002).mttdl_hours.value
    left_out = math.log(evaluate(VAULT, "analytic").mttdl_hours.value / simulated)
    for row in rows(VAULT, engine="simulation"):
        power = POWERS[row["path"]]
        assert 0 < row["uncertainty"] < 0.1
        assert row["elasticity"] == pytest.approx(power + math.copysign(left_out, power), abs=2 * row["uncertainty"])


def test_a_binding_network_limit_takes_the_place_of_bandwidth():
    found = elasticities(changed(VAULT, {"rebuild.network_limit": "1 GB/s"}), engine="analytic")
    assert (found["rebuild.network_limit"], found["rebuild.bandwidth"]) == (3, 0)


def test_stretching_every_time_alike_stretches_mttdl_alike():
    times = {"devices.failure": {"mttf": "1M hours"}, "rebuild": {"time": "20 h", "detection_delay": "1 h"}}
    found = elasticities(changed(VAULT, times), engine="markov")
    assert found["rebuild.detection_delay"] < 0
    total = found["devices.failure.mttf"] + found["rebuild.time"] + found["rebuild.detection_delay"]
    assert total == pytest.approx(1, abs=1e-4)


def test_parts_share_an_elasticity_as_they_share_the_risk():
    tripled = changed(VAULT, {"devices.count": 3600})
    found = elasticities({"parts": [{"name": "small", "spec": VAULT}, {"name": "large", "spec": tripled}]})
    assert found["parts.small.spec.devices.failure.afr"] == pytest.approx(-1, abs=1e-5)
    assert found["parts.large.spec.devices.failure.afr"] == pytest.approx(-3, abs=1e-5)
