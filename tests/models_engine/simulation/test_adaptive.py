"""The sampler, fed by estimators whose true mean is known."""

import math

import numpy as np
import pytest
from scipy import stats

from models_engine.interface.sampler import Sums
from models_engine.simulation.adaptive import AdaptiveSampler
from models_engine.simulation.estimator import Estimator
from models_engine.simulation.intervals import Evidence
from models_engine.simulation.kernels import tally
from models_engine.spec import parse_spec
from models_engine.spec.options import parse_options
from tests.cases import VAULT

TARGETS = ("long_run", "amount", "mission")


def totals_of(scores, work):
    """Every figure holds the same scores, each over a denominator of 1."""
    figure = [*((scores**power).sum() for power in (1, 2, 3, 4)), len(scores), len(scores), scores.sum()]
    totals = np.zeros(tally.TALLY_SIZE)
    totals[[tally.WORK, tally.SAMPLES, tally.BATCHES]] = work, len(scores), 1
    totals[tally.LOSS_RATE :].reshape(-1, tally.FIGURE_SIZE)[:] = figure
    return totals


def estimators(name, scores, **more):
    def draw(rng, work, totals):
        totals += totals_of(scores(rng, work // 16), work)
        return 0.0

    return [Estimator(name=name, targets=(target,), draw=draw, **more) for target in TARGETS]


def run(offered, rounds=20, seed=1):
    sampler = AdaptiveSampler(parse_spec(VAULT), parse_options({}), offered, {})
    rng, done = np.random.default_rng(seed), []
    for _ in range(rounds):
        done += [Sums(batch, sampler.draw(batch, rng)) for batch in sampler.next_batches(done)]
    return sampler.answer(done)


def test_the_estimator_with_less_variance_is_chosen():
    noisy = estimators("noisy", lambda rng, count: 1.0 * (rng.random(count) < 0.1), plain=True)
    steady = estimators("steady", lambda rng, count: rng.uniform(0.09, 0.11, count))
    assert set(run(noisy + steady).details["sampling"].values()) == {"steady"}


def test_an_estimator_that_misses_losses_is_overruled_however_steady_it_looks():
    honest = estimators("honest", lambda rng, count: 1.0 * (rng.random(count) < 0.2), plain=True)
    blind = estimators("blind", lambda rng, count: np.full(count, 0.05))
    answer = run(honest + blind)
    assert set(answer.details["sampling"].values()) == {"honest"}
    assert answer.curve[-1].value == pytest.approx(0.2, rel=0.02)


def test_heavy_tailed_weights_do_not_count_as_converged():
    answer = run(estimators("wild", lambda rng, count: 1e-9 * rng.pareto(1.3, count)), rounds=3)
    [note] = answer.notes
    assert "outweigh" in note.message
    assert note.message.count("may be higher than it says") == 1


def test_scores_that_are_all_alike_still_leave_an_interval():
    [estimator, *_] = estimators("flat", None)
    estimate = Evidence(estimator, "long_run", totals_of(np.ones(1000), 1), 0.95).estimate
    assert estimate.high / estimate.value == pytest.approx(math.exp(0.003))


@pytest.mark.parametrize("losses", [0, 1, 2, 5, 30])
def test_the_interval_of_a_few_plain_losses_reaches_as_high_as_the_exact_one(losses):
    [estimator, *_] = estimators("plain", None, plain=True)
    scores = np.zeros(100_000)
    scores[:losses] = 1
    estimate = Evidence(estimator, "long_run", totals_of(scores, 1), 0.95).estimate
    assert estimate.high >= 0.999 * stats.chi2.ppf(0.975, 2 * losses + 2) / 2 / len(scores)
