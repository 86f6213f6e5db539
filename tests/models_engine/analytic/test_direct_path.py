"""The direct path, and the two models built on it."""

import json
import math

import numpy as np
import pytest

from models_engine import evaluate
from models_engine.first_order.exposure.climb import Climb, log_chances
from models_engine.processes.exposure import ExposureProcess
from models_engine.spec import parse_spec
from tests.cases import VAULT, changed

MODELS = ["direct_path", "latent_regions", "exposure_levels"]
DELAY = {"rebuild.detection_delay": "2 h"}
GAMMA = {"rebuild.distribution": "gamma", "rebuild.shape": 3}
REDRAW = GAMMA | {"rebuild.redraw": True}
READ_ERRORS = {"sector_errors": {"bit_error_rate": 1e-14}}
CLUSTERED = {"placement": "clustered", "rebuild.policy": "prioritized"}


def process_of(changes):
    return ExposureProcess.of(parse_spec(changed(VAULT, changes)))


def codes_of(result):
    return {note.code for note in result.notes}


def by_quadrature(process, top, at_top):
    """The recursion for g_u as it is defined, with Gauss rules that are exact for its polynomials."""
    shares, share_weights = np.polynomial.legendre.leggauss(8)
    factors, factor_weights = np.polynomial.laguerre.laggauss(5)
    draws = list(zip(factors / 3, factor_weights * factors**2 / 2, strict=True))  # A gamma of shape 3 and mean 1.

    def g(level, size, factor):
        if level == top:
            return at_top(size)
        total, hit = 0.0, process.share_hit(level)
        for draw, weight in draws if level == 1 or process.redraw else [(1, 1)]:
            slowed = factor * draw
            left = g(level + 1, hit * size[..., None] * (shares + 1) / 2, slowed)
            rebuilding = slowed * size / process.bytes_per_hour[level] * (left * share_weights / 2).sum(axis=-1)
            total += weight * (process.detection_hours * g(level + 1, hit * size, slowed) + rebuilding)
        return (process.group_size - level) * process.failures_per_hour * total

    return float(g(1, np.array(process.stored_bytes), 1.0))


@pytest.mark.parametrize("changes", [GAMMA, GAMMA | DELAY, REDRAW, REDRAW | DELAY, CLUSTERED | REDRAW | DELAY])
def test_chances_amounts_and_read_errors_match_the_integrals_that_define_them(changes):
    process = process_of(changes | READ_ERRORS | {"sector_errors.bit_error_rate": 1e-15})
    chances = [by_quadrature(process, level, np.ones_like) for level in (1, 2, 3, 4)]
    assert np.exp(log_chances(process)) == pytest.approx(chances, rel=1e-10, abs=0)
    fatal, critical = Climb.to(4, process), Climb.to(3, process)
    assert math.exp(fatal.log_chance) == pytest.approx(chances[3], rel=1e-10, abs=0)
    assert fatal.mean_bytes == pytest.approx(by_quadrature(process, 4, lambda size: size) / chances[3], rel=1e-10)
    errors = by_quadrature(process, 3, lambda size: -np.expm1(-process.bursts_per_byte * 17 * size)) / chances[2]
    assert critical.read_error_chances() == pytest.approx((errors, 1 - errors), rel=1e-8)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        REDRAW | DELAY,
        READ_ERRORS | DELAY,
        {"rebuild.network_limit": "2 GB/s", "prediction": {"detection_rate": "80%", "lead_time": "100 h"}},
        CLUSTERED | {"sector_errors": {"bit_error_rate": 1e-18}},
    ],
)
def test_with_reliable_devices_formula_chain_and_simulation_agree(changes):
    spec = changed(VAULT, {"devices.failure.afr": "0.05%"} | changes)
    simulated = evaluate(spec, model="exposure", seed=1)
    for model in ("direct_path", "exposure_levels"):
        result = evaluate(spec, model=model)
        assert "outside_validity" not in codes_of(result)
        for name in ("mttdl_hours", "loss_probability", "annual_fraction_lost"):
            assert getattr(result, name).value == pytest.approx(getattr(simulated, name).value, rel=0.04, abs=0), name
        share, simulated_share = (
            each.details["loss_by_cause"]["device_failures"].value for each in (result, simulated)
        )
        assert share == pytest.approx(simulated_share, abs=0.02)


@pytest.mark.parametrize(
    "changes",
    [
        {"code.parity": 1, "code.data": 19},
        {},
        CLUSTERED | {"rebuild.distribution": "exponential"},
        {"code.data": 10, "code.parity": 5, "placement.spread": 40},
        {"code.data": 8, "code.parity": 4, "placement.spread": 15} | REDRAW,
        {"rebuild.detection_delay": "3 d"},
        READ_ERRORS,
    ],
)
def test_a_miss_of_over_a_tenth_is_flagged_and_a_close_answer_is_not(changes):
    verdicts = set()
    for afr in ("0.5%", "3%", "15%", "90%"):
        spec = changed(VAULT, changes | {"devices.failure.afr": afr})
        simulated = evaluate(spec, model="exposure", seed=1, precision=0.02, time_limit="2 s").mttdl_hours
        results = [evaluate(spec, model=model) for model in ("direct_path", "exposure_levels")]
        misses = [result.mttdl_hours.value / end - 1 for result in results for end in (simulated.low, simulated.high)]
        (flagged,) = {"outside_validity" in codes_of(result) for result in results}
        verdicts.add(flagged)
        if flagged:
            assert max(map(abs, misses)) > 0.04, afr
        else:
            assert max(map(abs, misses)) < 0.1 + simulated.high / simulated.low - 1, afr
    assert verdicts == {False, True}


@pytest.mark.parametrize("engine", ["analytic", "markov"])
def test_a_mission_as_short_as_a_rebuild_is_outside_validity(engine):
    assert "outside_validity" in codes_of(evaluate(VAULT, engine, mission="1 d"))
    assert codes_of(evaluate(VAULT, engine, mission="30 d")) == {"assumed"}


@pytest.mark.parametrize("model", MODELS)
def test_without_parity_the_first_failure_loses_every_codeword_that_it_touches(model):
    result = evaluate(changed(VAULT, {"code.parity": 0} | READ_ERRORS | DELAY), model=model)
    assert result.mttdl_hours.value == pytest.approx(8760 / 0.015 / 1200)
    assert result.annual_fraction_lost.value == pytest.approx(17 * 0.015)
    assert "sector_errors" in {note.field for note in result.notes}


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("changes", [{}, DELAY | READ_ERRORS, CLUSTERED])
def test_the_widest_codes_give_a_bound_and_no_overflow(model, changes):
    wide = {"devices.count": 10_240, "placement.spread": None, "code.data": 424, "code.parity": 600}
    result = evaluate(changed(VAULT, wide | changes), model=model)
    assert result.nines.low == 300
    assert "beyond_range" in codes_of(result)
    json.dumps(result.to_dict(), allow_nan=False)


@pytest.mark.parametrize("model", MODELS)
def test_sector_errors_rule_the_nines_and_barely_touch_the_object_nines(model):
    plain, spoilt = (evaluate(changed(VAULT, CLUSTERED | more), model=model) for more in ({}, READ_ERRORS))
    assert plain.nines.value - spoilt.nines.value > 2
    assert spoilt.details["loss_by_cause"]["sector_errors"].value > 0.99
    assert spoilt.object_nines.value == pytest.approx(plain.object_nines.value, abs=0.01)


@pytest.mark.parametrize(
    ("bit_error_rate", "region", "flagged"), [(1e-18, "A", False), (1e-15, "A", True), (1e-11, "B", False)]
)
def test_the_two_regions_are_outside_their_validity_near_their_border(bit_error_rate, region, flagged):
    spec = changed(VAULT, CLUSTERED | {"sector_errors": {"bit_error_rate": bit_error_rate}})
    result = evaluate(spec, model="latent_regions")
    assert result.details["region"] == region
    assert ("outside_validity" in codes_of(result)) == flagged
