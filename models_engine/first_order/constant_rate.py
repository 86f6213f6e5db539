"""What a model leaves out when it gives every device one constant failure rate, as formulas and chains do."""

import math
from collections.abc import Iterator

import numpy as np
import scipy

from models_engine.numerics.distributions import Distribution
from models_engine.results.answer import Note, ignored
from models_engine.spec import System
from models_engine.spec.devices import Failure

_LARGEST_EARLY_SHARE = 0.01
_LARGEST_ERROR = 0.1


def constant_rate_notes(system: System, down_hours: float) -> Iterator[Note]:
    """Notes on the lifetime's distribution. `down_hours` is the mean length of a rebuild."""
    failure = system.devices.failure
    if failure.distribution == "exponential":
        return
    yield ignored(
        "devices.failure.distribution",
        "like devices.failure.shape, it gives way to the mean lifetime in this model",
        "unknown",
    )
    lifetime, rebuild = Distribution.of(failure), Distribution.of(system.rebuild)
    ratio = failure.rate_per_hour * down_hours
    early = early_failure_share(lifetime, rebuild, ratio)
    if early > _LARGEST_EARLY_SHARE and early > 1.01 * early_failure_share(Distribution("exponential"), rebuild, ratio):
        yield Note(
            "outside_validity",
            f"Infant mortality is high: {early:.1%} of new devices fail within the time of a rebuild, so condition (2) "
            "of Venkatesan and Iliadis (2012) fails and the lifetime's distribution matters. Use the simulation.",
            "devices.failure.shape",
        )


def few_lifetimes_notes(failure: Failure, count: float, share: float, section: str) -> Iterator[Note]:
    """A `share` of the losses come when any one of `count` things fails. The first of a few depends on their ages."""
    lifetime = Distribution.of(failure)
    if lifetime.name != "exponential" and share * abs(first_failure_ratio(lifetime, count) - 1) > _LARGEST_ERROR:
        yield Note(
            "outside_validity",
            "One failure among a few is enough to lose data, so the lifetime's distribution moves the MTTDL by more "
            "than 10%. Use the simulation.",
            f"{section}.failure.distribution",
        )


def first_failure_ratio(lifetime: Distribution, count: float) -> float:
    """The mean time until one of so many fails, from the long-run mix of ages, over that with a constant rate.

    >>> round(first_failure_ratio(Distribution("gamma", 2), 1), 2)
    0.75
    """
    edges = np.geomspace(1e-3 / max(count, 1), 1e6, 600)
    widths = np.diff(edges, prepend=0)
    lived = np.cumsum([1 - lifetime.cdf(age) for age in edges - widths / 2] * widths)
    outlasting = (1 - (lived + np.append(0, lived[:-1])) / 2 / max(lived[-1], 1)) ** count
    return float(count * (outlasting * widths)[lived < lived[-1]].sum())


def early_failure_share(lifetime: Distribution, rebuild: Distribution, rebuild_over_lifetime: float) -> float:
    """μ ∫ F(t) (1 − G(t)) dt, which condition (2) of Venkatesan and Iliadis (2012) needs to be far below 1."""

    def integrand(log_rebuilds: float) -> float:
        """Over the logarithm of time, in units of the mean rebuild."""
        rebuilds = math.exp(log_rebuilds)
        return lifetime.cdf(rebuilds * rebuild_over_lifetime) * (1 - rebuild.cdf(rebuilds)) * rebuilds

    longest = math.log(rebuild.quantile(1 - 1e-12))
    return float(scipy.integrate.quad(integrand, -12, longest, epsabs=0, epsrel=1e-4, full_output=True)[0])
