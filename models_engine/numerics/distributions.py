"""The distributions of lifetimes and rebuild times, each scaled to a mean of 1."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import scipy
from numpy.typing import NDArray


class Shaped(Protocol):
    """Whatever names a distribution, as a spec's `failure` and `rebuild` do."""

    @property
    def distribution(self) -> str: ...

    @property
    def shape(self) -> float | None: ...


@dataclass(frozen=True)
class Distribution:
    """X, of mean 1. `shape` is σ for a lognormal, and 1 for a distribution that has none."""

    name: str
    shape: float = 1.0

    @classmethod
    def of(cls, section: Shaped) -> "Distribution":
        """The distribution that a section names. A Weibull or gamma of shape 1 is the exponential."""
        if section.distribution in ("weibull", "gamma") and section.shape == 1:
            return cls("exponential")
        return cls(section.distribution, section.shape or 1.0)

    @property
    def log_scale(self) -> float:
        """The logarithm of the factor that gives the standard form a mean of 1."""
        match self.name:
            case "weibull":
                return -math.lgamma(1 + 1 / self.shape)
            case "gamma":
                return -math.log(self.shape)
            case "lognormal":
                return -(self.shape**2) / 2
        return 0.0

    def log_moment(self, order: float) -> float:
        """log E[X^j]. With scale θ: θ^j Γ(1 + j / k) for a Weibull, θ^j Γ(k + j) / Γ(k) for a gamma.

        For a lognormal of mean 1 it is exp(j (j − 1) σ² / 2).

        >>> round(math.exp(Distribution("exponential").log_moment(3)), 9)
        6.0
        """
        match self.name:
            case "exponential" | "weibull":
                return math.lgamma(1 + order / self.shape) + order * self.log_scale
            case "gamma":
                return math.lgamma(self.shape + order) - math.lgamma(self.shape) + order * self.log_scale
            case "lognormal":
                return order * (order - 1) * self.shape**2 / 2
        return 0.0

    def cdf(self, x: float) -> float:
        """P(X ≤ x), with all its digits when it is tiny."""
        if x <= 0 or self.name == "deterministic":
            return float(x >= 1)
        log_standard = math.log(x) - self.log_scale
        if self.name == "lognormal":
            return float(scipy.special.ndtr(log_standard / self.shape))
        if self.name == "gamma":
            return float(scipy.special.gammainc(self.shape, x * self.shape))
        return -math.expm1(-math.exp(min(700.0, self.shape * log_standard)))

    def cumulative_hazard(self, x: NDArray[np.float64]) -> NDArray[np.float64]:
        """−ln P(X > x) for a lifetime, with all its digits in both tails."""
        with np.errstate(divide="ignore", invalid="ignore"):
            log_standard = np.log(x) - self.log_scale
            if self.name == "lognormal":
                return np.asarray(-scipy.special.log_ndtr(-log_standard / self.shape))
            if self.name != "gamma":
                return np.asarray(np.exp(np.minimum(self.shape * log_standard, 700.0)))
            standard = x * self.shape
            failed, alive = scipy.special.gammainc(self.shape, standard), scipy.special.gammaincc(self.shape, standard)
            # Where the survival is too small for a float, the first term of its continued fraction stands in.
            far_out = standard - self.shape * log_standard + math.lgamma(self.shape) + np.log(standard + 1 - self.shape)
            return np.where(failed < 0.5, -np.log1p(-failed), np.where(alive > 1e-300, -np.log(alive), far_out))

    def quantile(self, share: float) -> float:
        """The x at which P(X ≤ x) is this share."""
        match self.name:
            case "deterministic":
                return 1.0
            case "gamma":
                return float(scipy.special.gammaincinv(self.shape, share)) / self.shape
            case "lognormal":
                return math.exp(self.log_scale + self.shape * scipy.special.ndtri(share))
        return float(math.exp(self.log_scale) * (-math.log1p(-share)) ** (1 / self.shape))
