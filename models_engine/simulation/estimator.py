"""One way to sample some of a simulation's targets."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Target = Literal["long_run", "amount", "mission", "recovery"]
"""The MTTDL, the fraction lost, the mission's loss probability, and that until a degraded system is healthy."""
Draw = Callable[[np.random.Generator, int, NDArray[np.float64]], float]


@dataclass(frozen=True, kw_only=True)
class Estimator:
    name: str
    targets: tuple[Target, ...]
    draw: Draw
    """Called as draw(rng, work, totals): adds samples to a zeroed tally until they have cost that much work.

    Gives the logarithm of the unit of their scores, which is the same at every call.
    """
    plain: bool = False
    """Every score is a real loss, of weight 1. Only then does seeing none give a bound."""
    loss_rates: Mapping[Target, tuple[float, float]] = field(default_factory=dict)
    """For a target that it is right for only while the losses an hour are within some range."""
    groups: float = 1.0
    """The samples are of one of this many like, independent groups."""
    scores_hazard: bool = False
    """A mission's scores are the cumulative hazard of loss, −log(1 − p), where otherwise they are p."""

    @property
    def is_needed(self) -> bool:
        """Whether it takes over from all others where losses are frequent."""
        return self.loss_rates.get("long_run", (0.0, math.inf))[0] > 0

    def serves(self, target: Target, losses_per_hour: float) -> bool:
        lowest, highest = self.loss_rates.get(target, (0.0, math.inf))
        return target in self.targets and lowest <= losses_per_hour / self.groups <= highest
