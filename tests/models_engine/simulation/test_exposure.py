import math
import random

import pytest

from models_engine import NotApplicable, evaluate
from models_engine.results.answer import Estimate
from tests.cases import VAULT, changed
from tests.models_engine.designs import noted
from tests.models_engine.simulation.agreement import biased_and_plain, share_within, sigmas_apart
from tests.models_engine.simulation.frail_exposure import frail_spec
from tests.models_engine.simulation.naive_exposure import first_loss


def simulate(spec, **options):
    return evaluate(spec, model="exposure", seed=1, **options)


@pytest.mark.parametrize("seed", range(24))
def test_biased_and_plain_sampling_agree_on_a_random_frail_system(seed):
    biased, _ = biased_and_plain(*frail_spec(seed), seed, "exposure")
    assert "plain" not in biased.details["sampling"].values()


def test_a_naive_simulator_with_a_clock_for_each_device_agrees():
    rng, scale = random.Random(1), 300 / math.gamma(1 + 1 / 2)
    spec = {
        "devices": {
            "count": 8,
            "capacity": "1 TB",
            "failure": {"mttf": "300 h", "distribution": "weibull", "shape": 2},
            "age": "100 h",
        },
        "code": {"type": "mds", "data": 2, "parity": 2},
        "placement": "declustered",
        "rebuild": {"time": "20 h", "distribution": "exponential", "redraw": True, "detection_delay": "2 h"},
        "sector_errors": {"bit_error_rate": 1e-14},
    }
    losses = [
        first_loss(
            rng,
            devices=8,
            width=4,
            data=2,
            life=lambda: rng.weibullvariate(scale, 2),
            first_life=lambda: math.sqrt(100**2 + scale**2 * rng.expovariate(1)) - 100,
            hours_per_device=lambda level: 20 * 7 / (8 - level),
            factor=lambda: rng.expovariate(1),
            redraw=True,
            delay=2,
            bursts=8e-14 * 2e12,
            until=400,
        )
        for _ in range(20_000)
    ]
    for hours, simulated in simulate(spec, mission="400 h").curve[2::3]:
        assert sigmas_apart(simulated, share_within(losses, hours)) < 4


def test_a_mission_shorter_than_a_rebuild_needs_every_failure_within_it():
    spec = changed(VAULT, {"placement": "clustered", "rebuild.policy": "prioritized"})
    four_of_twenty = 60 * math.comb(20, 4) * (0.015 / 8760) ** 4
    result = simulate(spec, mission="1 h")
    assert sigmas_apart(result.loss_probability, Estimate.exact(four_of_twenty)) < 4
    assert result.loss_probability.value < 1e-5 / result.mttdl_hours.value


def test_a_large_worn_fleet_loses_data_at_the_rate_of_its_hazard():
    """Within a week the fleet's rate of failures barely moves, so constant-rate theory holds at that rate."""
    worn = {"mttf": "6 y", "distribution": "weibull", "shape": 2}
    hazard_per_year = 2 * (5 + 3.5 / 365) * (math.gamma(1.5) / 6) ** 2
    survivors = 1 - hazard_per_year * 3.5 / 365
    fleet = changed(VAULT, {"devices.count": 50_000, "placement.spread": None, "rebuild.bandwidth": "5 GB/s"})
    simulated = simulate(changed(fleet, {"devices.failure": worn, "devices.age": "5 y"}), mission="7 d")
    steady = changed(fleet, {"devices.failure.afr": f"{100 * hazard_per_year * survivors}%"})
    formula = evaluate(steady, model="direct_path", mission="7 d")
    assert sigmas_apart(simulated.loss_probability, formula.loss_probability) < 4


def test_unreadable_sectors_rule_the_nines_and_barely_touch_the_object_nines():
    clustered = changed(VAULT, {"placement": "clustered", "rebuild.policy": "prioritized"})
    clean, spoiled = simulate(clustered), simulate(changed(clustered, {"sector_errors.bit_error_rate": 1e-15}))
    assert spoiled.details["loss_by_cause"]["sector_errors"].low > 0.99
    assert spoiled.nines.high < clean.nines.low - 2
    assert spoiled.object_nines.value == pytest.approx(clean.object_nines.value, abs=0.02)


def test_with_no_parity_the_first_failure_is_the_loss():
    result = simulate(changed(VAULT, {"code.parity": 0}), mission="7 d")
    assert result.mttdl_hours.low <= 8760 / 0.015 / 1200 <= result.mttdl_hours.high
    assert sigmas_apart(result.loss_probability, Estimate.exact(-math.expm1(-18 * 7 / 365))) < 4


def test_a_network_that_cannot_keep_up_loses_data_within_the_year():
    result = simulate(changed(VAULT, {"placement.spread": None, "rebuild.network_limit": "50 MB/s"}))
    assert noted(result, "not_converged") == []
    assert result.mttdl_hours.high < 20 * 8760


def test_a_risk_beyond_floating_point_is_refused_at_once():
    with pytest.raises(NotApplicable, match="too rare"):
        simulate(changed(VAULT, {"code.parity": 60}))
