"""Failure rates at given ages, against closed forms and a naive count of failures."""

import math

import numpy as np
import pytest
import scipy

from models_engine import evaluate, evaluate_all
from models_engine.processes.ages import at_mission_rates, with_mean_lives
from models_engine.spec import parse_spec
from tests.cases import changed
from tests.models_engine.designs import design, mds, noted

WEAR = {"distribution": "weibull", "shape": 2.5}
PLAIN = design(20, mds(8, 2))
WORN = changed(PLAIN, {"devices.failure": {"afr": "2%", **WEAR}, "devices.age": "6 y"})
FAMILIES = {"weibull": scipy.stats.weibull_min, "gamma": scipy.stats.gamma, "lognormal": scipy.stats.lognorm}


def mean_life_years(spec):
    return with_mean_lives(parse_spec(spec)).devices.failure.mttf_hours / 8760


def counted_failures(distribution, shape, life_years, age_years, years, slots=100_000):
    """The mean failures in each of many slots, whose devices are replaced by new ones, and its standard error."""
    family, rng = FAMILIES[distribution], np.random.default_rng(1)
    life = family(shape, scale=life_years / family(shape).mean())
    next_failure = life.isf(life.sf(age_years) * rng.random(slots)) - age_years
    counts = np.zeros(slots)
    while (failed := next_failure < years).any():
        counts += failed
        next_failure[failed] += life.rvs(failed.sum(), random_state=rng)
    return counts.mean(), counts.std() / math.sqrt(slots)


@pytest.mark.parametrize(
    ("distribution", "shape", "age_years", "afr"),
    [("weibull", 2.5, 6, 0.2), ("weibull", 0.7, 0, 0.3), ("gamma", 3, 2, 1.5), ("lognormal", 0.8, 10, 0.1)],
)
def test_an_afr_beside_an_age_is_what_the_coming_year_brings(distribution, shape, age_years, afr):
    failure = {"afr": f"{100 * afr}%", "distribution": distribution, "shape": shape}
    life_years = mean_life_years(changed(PLAIN, {"devices.failure": failure, "devices.age": f"{age_years} y"}))
    counted, error = counted_failures(distribution, shape, life_years, age_years, 1)
    assert abs(counted - afr) < 4 * error


@pytest.mark.parametrize(("life_years", "mission_years"), [(9, 5), (0.1, 3)])
def test_the_rate_for_a_mission_counts_the_replacements(life_years, mission_years):
    system = parse_spec(changed(WORN, {"devices.failure": {"mttf": f"{life_years} y", **WEAR}, "devices.age": "0.2 y"}))
    rate = at_mission_rates(system, mission_years * 8760).devices.failure.rate_per_hour
    counted, error = counted_failures("weibull", 2.5, life_years, 0.2, mission_years)
    assert abs(counted - rate * mission_years * 8760) < 4 * error


def test_devices_that_share_a_failure_meet_its_rate_together_and_a_batch_meets_its_own():
    """At rates this low, a year's failures are the rise of the cumulative hazard (age / scale)^2.5."""
    batches = [
        {"members": "0-4", "age": "8 y"},
        {"members": "5-9", "age": "1 y", "failure": {"observed": {"failures": 3, "device_time": "1e5 y"}, **WEAR}},
    ]
    spec = changed(WORN, {"devices.failure.afr": "0.001%", "devices.batches": batches})
    devices = with_mean_lives(parse_spec(spec)).devices

    def coming_year(failure, age):
        return ((age + 1) ** 2.5 - age**2.5) / (failure.mttf_hours / 8760 / math.gamma(1.4)) ** 2.5

    assert (coming_year(devices.failure, 8) + 2 * coming_year(devices.failure, 6)) / 3 == pytest.approx(1e-5, rel=1e-4)
    assert coming_year(devices.batches[1].failure, 1) == pytest.approx(3e-5, rel=1e-4)


@pytest.mark.parametrize(
    "changes", [{"devices.age": None}, {"devices.failure": {"afr": "2%"}}, {"devices.failure": {"mttf": "9 y", **WEAR}}]
)
def test_without_ages_or_wear_and_beside_a_mean_life_nothing_changes(changes):
    system = parse_spec(changed(WORN, changes))
    assert with_mean_lives(system) == system


@pytest.mark.parametrize("afr", ["0.000001%", "2%", "10000%"])
@pytest.mark.parametrize("age", ["0 h", "5 y", "1e9 y"])
@pytest.mark.parametrize(
    ("distribution", "shape"), [("weibull", 0.1), ("weibull", 1000), ("gamma", 1000), ("lognormal", 5)]
)
def test_extreme_lifetimes_have_a_mean_life_and_a_rate(distribution, shape, age, afr):
    failure = {"afr": afr, "distribution": distribution, "shape": shape}
    system = with_mean_lives(parse_spec(changed(PLAIN, {"devices.failure": failure, "devices.age": age})))
    assert 0 < at_mission_rates(system, 8760).devices.failure.rate_per_hour < math.inf


def test_wear_leaves_the_coming_year_of_a_stated_rate_as_it_was_in_every_engine():
    found = evaluate_all(WORN, seed=1, precision=0.03)
    assert [noted(result, "ignored_input") + noted(result, "outside_validity") for result in found.results] == [[]] * 3
    assert [result.nines.value for result in found.results] == pytest.approx(
        [evaluate(PLAIN).nines.value] * 3, abs=0.04
    )
    long_run = evaluate(changed(PLAIN, {"devices.failure": {"mttf": f"{mean_life_years(WORN)} y"}}))
    for result in found.results:
        assert result.mttdl_hours.value == pytest.approx(long_run.mttdl_hours.value, rel=0.06)


def test_the_interval_of_an_observed_rate_is_at_the_same_ages():
    observed = {"observed": {"failures": 40, "device_time": "2000 y"}}
    worn = evaluate(changed(WORN, {"devices.failure": observed | WEAR}))
    steady = evaluate(changed(PLAIN, {"devices.failure": observed}))
    assert vars(worn.nines) == pytest.approx(vars(steady.nines), abs=1e-6)


def test_a_mean_rate_is_not_trusted_where_the_rate_climbs_steeply():
    """From new, λ ∝ t^1.5, and the risk goes as λ³: its mean is 2.5³ / 5.5 times that of the mean rate."""
    new = changed(WORN, {"devices.age": "0 h"})
    chain, best = evaluate(new, "markov"), evaluate(new, seed=1, precision=0.05)
    assert noted(chain, "outside_validity")
    assert best.engine == "simulation"
    assert best.loss_probability.value / chain.loss_probability.value == pytest.approx(2.5**3 / 5.5, rel=0.12)
