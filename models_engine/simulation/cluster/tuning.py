"""Tunes a proposal in a few short pilot rounds. They have a fixed seed, and their samples are discarded.

A choice adds the least variance when it is made in proportion to its rate times the root mean square of what follows
it. Each round measures that for every choice that it tries, and the next one steers by it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from models_engine.signals import handle_signals
from models_engine.simulation.cluster.guess import LEAST_VALUE
from models_engine.simulation.cluster.kernels.state import Lessons
from models_engine.simulation.cluster.kernels.tables import LONG_RUN, Proposal
from models_engine.simulation.cluster.runner import Runner
from models_engine.simulation.kernels import tally
from models_engine.simulation.kernels.tally import Floats

Round = tuple[int, float]
"""Its samples for each four symbols of a fatal set, and its floor."""

FROM_A_GUESS: Sequence[Round] = ((150, 0.6), (250, 0.3), (400, 0.2), (800, 0.15), (1400, 0.1))
FROM_THE_LONG_RUN: Sequence[Round] = ((300, 0.3), (600, 0.2), (1400, 0.1))

_FLOOR = 0.05
_STRATA_FLOOR = 0.06
_MOST_WORK_A_SAMPLE = 2000
_MOST_WORK = 30_000_000  # about a second
_MOST_FURTHER_ROUNDS = 5
_PILOT_SHARE = 0.06
_KEPT_OF_EARLIER_ROUNDS = 0.4
_BYTES_SHARE = 0.05
_PRIOR_SAMPLES = 4


@dataclass(frozen=True)
class Tuned:
    runner: Runner
    log_scale: float
    """The logarithm of the pilot's estimate."""
    spell_hours: float = 0.0
    """The mean length of a spell that ends in a loss."""
    is_usable: bool = True
    """No sample was too long to finish."""


def tune(runner: Runner, log_scale: float, rounds: Sequence[Round], precision: float) -> Tuned:
    """After the given rounds it goes on with longer ones, while they cost little beside the run that they prepare."""
    rng, depth = np.random.default_rng(0), max(1.0, runner.code.distance / 4)
    growth = depth * math.sqrt(max(1.0, len(runner.proposal.strata) / 3))
    learner, spell_hours, work, samples_needed = _Learner.of(runner.proposal), 0.0, 0.0, 0.0
    longer = ((rounds[-1][0] << doubling, rounds[-1][1]) for doubling in range(1, _MOST_FURTHER_ROUNDS + 1))
    for number, (samples, floor) in enumerate(chain(rounds, longer)):
        if work >= _MOST_WORK or (number >= len(rounds) and samples * growth > _PILOT_SHARE * samples_needed):
            break
        handle_signals()
        pilot = replace(runner, proposal=runner.proposal._replace(floor=floor / math.sqrt(depth)))
        pilot, totals = pilot.planned(is_tuning=True, scale=math.exp(-log_scale)), np.zeros(tally.TALLY_SIZE)
        most_work = min(samples * growth * _MOST_WORK_A_SAMPLE, _MOST_WORK / 3)
        lessons = pilot.sample(rng, int(most_work), samples * growth, totals)
        score, scored_hours, lost_bytes, squares = lessons.spells.tolist()
        if totals[tally.ABANDONED]:
            return Tuned(runner, log_scale, is_usable=False)
        if not math.isfinite(squares):
            break
        proposal, work = learner.learn(runner.proposal, lessons, log_scale), work + totals[tally.WORK]
        if squares > 0:
            samples_needed = (totals[tally.SAMPLES] * squares / score / score - 1) * (2 / precision) ** 2
            log_scale = max(log_scale + math.log(score / totals[tally.SAMPLES]), math.log(LEAST_VALUE))
            spell_hours = scored_hours / score
            if lost_bytes > 0 and runner.plan.target == LONG_RUN:
                proposal = proposal._replace(bytes_worth=_BYTES_SHARE * score / lost_bytes)
        runner = replace(runner, proposal=proposal)
    runner = replace(runner, proposal=runner.proposal._replace(floor=_FLOOR / depth))
    return Tuned(runner.planned(scale=math.exp(-log_scale)), log_scale, spell_hours)


@dataclass
class _Learner:
    """How many samples stand behind each value of the proposal, with earlier rounds counting for less."""

    tries: Floats
    stratum_tries: Floats
    stratum_values: Floats

    @classmethod
    def of(cls, proposal: Proposal) -> "_Learner":
        return cls(np.zeros_like(proposal.values), np.zeros(len(proposal.strata)), np.zeros(len(proposal.strata)))

    def learn(self, proposal: Proposal, lessons: Lessons, log_scale: float) -> Proposal:
        seen = np.flatnonzero(lessons.tries.any(axis=1))
        values, powers = proposal.values.copy(), proposal.powers.copy()
        earlier = _KEPT_OF_EARLIER_ROUNDS * self.tries[seen]
        gains = _gains(earlier, lessons.tries[seen], lessons.squares[seen])
        values[seen] = np.clip(values[seen] * gains, LEAST_VALUE, 1 / LEAST_VALUE)
        self.tries[seen] = earlier + lessons.tries[seen] * (lessons.squares[seen] > 0)
        powers[seen] = _powers(powers[seen], lessons.lefts[seen], lessons.squares[seen, -1])
        return proposal._replace(values=values, powers=powers, stratum_sums=self._stratum_sums(lessons, log_scale))

    def _stratum_sums(self, lessons: Lessons, log_scale: float) -> Floats:
        tries, squares = lessons.strata.T
        earlier = _KEPT_OF_EARLIER_ROUNDS * self.stratum_tries
        self.stratum_tries = earlier + tries
        shares = np.maximum(self.stratum_tries, 1e-9)
        self.stratum_values = np.hypot(
            self.stratum_values * np.sqrt(earlier / shares), np.sqrt(squares / shares) * math.exp(log_scale)
        )
        chances = np.full(len(tries), _STRATA_FLOOR / len(tries))
        if 0 < (total := self.stratum_values.sum()) < math.inf:
            chances += self.stratum_values / total
        return np.concatenate([[0.0], np.cumsum(chances)])


def _gains(earlier: Floats, tries: Floats, squares: Floats) -> Floats:
    """The factor on each value. One that scored nothing shrinks, and one never tried follows the others of its row."""
    squares = np.nan_to_num(squares, posinf=1e300)
    has_scored, behind = squares > 0, np.maximum(earlier + tries, 1e-9)
    gains = np.where(has_scored | (earlier > 0), np.sqrt((earlier + squares) / behind), 1.0)
    is_new = has_scored & (earlier == 0)
    typical = np.exp((np.log(gains) * is_new).sum(axis=1) / np.maximum(is_new.sum(axis=1), 1))
    return np.where(has_scored | (earlier > 0), gains, typical[:, None] / (1 + tries))


def _powers(powers: Floats, lefts: Floats, squares: Floats) -> Floats:
    """The density (k + 1) left^k has the mean (k + 1) / (k + 2). That is matched to the mean left by score."""
    scores, weighted = np.nan_to_num(lefts, posinf=0.0).T
    has_scored = (scores > 0) & (squares > 0) & np.isfinite(squares)
    samples = np.where(has_scored, scores, 0.0) ** 2 / np.where(has_scored, squares, 1.0)
    measured = weighted / np.where(has_scored, scores, 1.0)
    means = (samples * measured + _PRIOR_SAMPLES * (powers + 1) / (powers + 2)) / (samples + _PRIOR_SAMPLES)
    means = np.clip(means, 0.5, 0.98)
    return np.asarray((2 * means - 1) / (1 - means))
