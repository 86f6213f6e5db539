import pytest

from models_engine import evaluate
from models_engine.results.answer import Estimate
from tests.cases import figure, reference_cases
from tests.models_engine.designs import noted
from tests.models_engine.simulation.agreement import FIGURES, sigmas_apart


@pytest.mark.parametrize("case", [*reference_cases("simulation"), *reference_cases("cluster")])
def test_a_reference_case_is_met_to_one_percent(case):
    result = evaluate(case["spec"], "simulation", case.get("model"), mission=case.get("mission", "1 y"), seed=1)
    for path, expected in case["expect"].items():
        estimate = getattr(result, path)
        allowed = case["tolerance"] * expected + estimate.high - estimate.low
        assert abs(figure(result.to_dict(), path) - expected) <= allowed
    assert noted(result, "not_converged") == []
    assert all(each.high <= 1.01 * each.value for each in (result.mttdl_hours, result.loss_probability))


@pytest.mark.parametrize("case", reference_cases("whole_devices"))
def test_the_answers_of_a_simulator_that_followed_whole_devices_are_met(case):
    """That simulator planted fatal sets of devices, so it shared no sampling with this one."""
    result = evaluate(case["spec"], model="cluster", seed=1, precision=0.04)
    assert noted(result, "not_converged") == []
    for name, expected in case["expect"].items():
        assert sigmas_apart(getattr(result, name), Estimate(**expected), FIGURES[name]) < 4, name
