import pytest
from scipy import stats

from models_engine.validation.coverage import KNOWN_SYSTEMS
from tests.models_engine.designs import noted

SEEDS = 60
# Its runs take seconds each, so `ninefold validate --coverage` has them. Those that are cut short are here.
QUICK_SYSTEMS = [each for each in KNOWN_SYSTEMS if each.name != "3+3 on three sites"]


@pytest.mark.parametrize("system", QUICK_SYSTEMS, ids=lambda system: system.name)
def test_the_intervals_cover_a_known_answer(system):
    """A short run of the study. Honest intervals fall under this floor once in a thousand."""
    floor = stats.binom.ppf(0.001, SEEDS, 0.95) / SEEDS
    coverage = system.coverage(SEEDS)
    assert coverage.mttdl >= floor
    assert coverage.loss_probability >= floor


@pytest.mark.parametrize(
    "system", [each for each in KNOWN_SYSTEMS if each.is_cut_short], ids=lambda system: system.name
)
def test_a_run_that_is_cut_short_says_so_and_is_repeatable(system):
    [one], [again] = system.results(1), system.results(1)
    assert noted(one, "not_converged")
    assert one == again
