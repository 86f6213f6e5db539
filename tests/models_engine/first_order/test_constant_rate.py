import pytest

from models_engine import evaluate
from models_engine.first_order.constant_rate import early_failure_share
from models_engine.numerics.distributions import Distribution
from tests.cases import VAULT, changed

EXPONENTIAL = Distribution("exponential")


def test_condition_2_has_its_closed_forms():
    ratio = 0.01
    assert early_failure_share(EXPONENTIAL, EXPONENTIAL, ratio) == pytest.approx(ratio / (1 + ratio), rel=1e-4)
    # A Weibull of shape 1/2 and mean 1 has F(t) ≈ √(2 t), whose mean over a fixed rebuild is 2/3 of its end.
    early = early_failure_share(Distribution("weibull", 0.5), Distribution("deterministic"), 1e-10)
    assert early == pytest.approx(2 / 3 * 2e-10**0.5, rel=1e-4)


@pytest.mark.parametrize("engine", ["analytic", "markov"])
@pytest.mark.parametrize(("shape", "flagged"), [(0.3, True), (0.9, False), (1, False), (3, False)])
def test_only_high_infant_mortality_is_outside_validity(engine, shape, flagged):
    lifetime = {"devices.failure.distribution": "weibull", "devices.failure.shape": shape}
    result = evaluate(changed(VAULT, lifetime), engine)
    assert result.mttdl_hours == evaluate(VAULT, engine).mttdl_hours
    assert [note.field for note in result.notes if note.code == "ignored_input"] == ["devices.failure.distribution"]
    assert any(note.code == "outside_validity" for note in result.notes) == flagged
