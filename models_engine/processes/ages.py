"""How often devices fail at the ages that a spec gives them.

A drive that wears out fails more often at five years than it does on average over its life. An operator who writes
`afr: 1.5%` beside such an age has counted failures among drives of that age. So there `afr` and `observed` are the
failures expected in the coming year, and `with_mean_lives` finds the mean life that gives them. Every engine starts
from the system that it returns.

For example, drives of 5 years with a Weibull shape of 2 fail at 1.5% in their sixth year if their mean life is 24
years. In the long run, with drives of every age, they then fail at 4.2%.

A simulation follows each device's age. A formula or a chain takes a constant rate, so for the mission's figures it
gets the system from `at_mission_rates`.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

from models_engine.numerics.distributions import Distribution
from models_engine.spec import System
from models_engine.spec.devices import Devices, Failure
from models_engine.spec.quantities import HOURS_PER_YEAR

_STEPS = 256
_SETTLED_AFTER_LIVES = 16
"""After so many mean lives, replacements have mixed the ages, and failures come at the long-run rate."""
_SHORTEST_LIFE_HOURS, _LONGEST_LIFE_HOURS = 1e-9, 1e30
_CERTAIN_HAZARD = 1e12


class Cohort(NamedTuple):
    """Devices with one `failure` and one age. No age stands for the long-run mix."""

    devices: int
    failure: Failure
    age_hours: float | None

    @property
    def is_aged(self) -> bool:
        """Whether the age matters. With an exponential lifetime it does not."""
        return self.age_hours is not None and Distribution.of(self.failure).name != "exponential"


def has_ages(devices: Devices) -> bool:
    """Whether some device has a given age, and a lifetime for which that matters."""
    return any(cohort.devices and cohort.is_aged for cohort in _cohorts(devices))


def with_mean_lives(system: System) -> System:
    """The same system, with each `afr` or `observed` that is for given ages turned into the `mttf` that it implies."""
    devices = system.devices
    if not has_ages(devices):
        return system
    *in_batches, others = _cohorts(devices)
    sharing, batches = [others], []
    for batch, cohort in zip(devices.batches, in_batches, strict=True):
        if batch.failure:
            batches.append(batch.model_copy(update={"failure": _with_mean_life(batch.failure, (cohort,))}))
        else:
            batches.append(batch)
            sharing.append(cohort)
    failure = _with_mean_life(devices.failure, tuple(sharing))
    return system.model_copy(
        update={"devices": devices.model_copy(update={"failure": failure, "batches": tuple(batches)})}
    )


def at_mission_rates(system: System, mission_hours: float) -> System:
    """For a system from `with_mean_lives`: devices of a given age fail steadily, at their mean rate in the mission."""

    def steady(cohort: Cohort) -> Failure:
        if not cohort.is_aged:
            return cohort.failure
        failures = _failures_over(cohort, mission_hours).sum()
        life_hours = mission_hours / max(float(failures), mission_hours / _LONGEST_LIFE_HOURS)
        return Failure.model_construct(mttf_hours=life_hours)

    *in_batches, others = _cohorts(system.devices)
    batches = tuple(
        batch.model_copy(update={"failure": steady(cohort), "age_hours": None})
        for batch, cohort in zip(system.devices.batches, in_batches, strict=True)
    )
    devices = system.devices.model_copy(update={"failure": steady(others), "age_hours": None, "batches": batches})
    return system.model_copy(update={"devices": devices})


def unsteadiness(system: System, mission_hours: float, failures_to_lose: int) -> float:
    """By what factor a steady rate understates the risk, where that goes as the rate to the power `failures_to_lose`.

    It is mean(λ(t)^r) / mean(λ(t))^r over the mission, with each cohort weighted by its share of the risk.
    """
    true_logs, steady_logs = [], []
    for cohort in _cohorts(system.devices):
        if not cohort.devices:
            continue
        failures = np.maximum(_failures_over(cohort, mission_hours), 1e-300)
        log_devices = math.log(cohort.devices)
        true_logs.append(log_devices + scipy.special.logsumexp(failures_to_lose * np.log(failures), b=1 / _STEPS))
        steady_logs.append(log_devices + failures_to_lose * math.log(failures.mean()))
    return math.exp(min(scipy.special.logsumexp(true_logs) - scipy.special.logsumexp(steady_logs), 700))


def _cohorts(devices: Devices) -> Iterator[Cohort]:
    """One for each batch, and last the devices that are in no batch, of which there may be none."""
    for batch in devices.batches:
        age_hours = devices.age_hours if batch.age_hours is None else batch.age_hours
        yield Cohort(len(batch.members), batch.failure or devices.failure, age_hours)
    yield Cohort(
        devices.count - sum(len(batch.members) for batch in devices.batches), devices.failure, devices.age_hours
    )


@lru_cache(maxsize=1024)
def _with_mean_life(failure: Failure, cohorts: tuple[Cohort, ...]) -> Failure:
    """Solves for the mean life at which these cohorts, which share the failure, meet its rate in the coming year."""
    if failure.mttf_hours or not any(cohort.devices and cohort.is_aged for cohort in cohorts):
        return failure
    lifetime, devices = Distribution.of(failure), sum(cohort.devices for cohort in cohorts)
    aged = [(cohort.devices / devices, cohort.age_hours) for cohort in cohorts if cohort.age_hours is not None]
    mixed_share = sum(cohort.devices for cohort in cohorts if cohort.age_hours is None) / devices

    def excess(log_life_hours: float) -> float:
        life_hours = math.exp(log_life_hours)
        year = HOURS_PER_YEAR / life_hours
        ages = [(share, age_hours / life_hours) for share, age_hours in aged]
        failures = float(_renewals(lifetime, ages, year).sum()) + mixed_share * year
        return math.log(max(failures, 1e-300) / (failure.rate_per_hour * HOURS_PER_YEAR))

    life_hours = math.exp(_falling_root(excess, math.log(_SHORTEST_LIFE_HOURS), math.log(_LONGEST_LIFE_HOURS)))
    return failure.model_copy(update={"afr": None, "observed": None, "mttf_hours": life_hours})


def _falling_root(function: Callable[[float], float], low: float, high: float) -> float:
    """Where a falling function is zero, or else the nearer end."""
    if function(high) >= 0:
        return high
    if function(low) <= 0:
        return low
    return float(scipy.optimize.brentq(function, low, high, xtol=1e-12, maxiter=500))


def _failures_over(cohort: Cohort, hours: float) -> NDArray[np.float64]:
    """The failures expected of one device and its replacements, in each of equal steps of so many hours."""
    per_hour = cohort.failure.rate_per_hour
    if not cohort.is_aged:
        return np.full(_STEPS, per_hour * hours / _STEPS)
    return _renewals(Distribution.of(cohort.failure), [(1.0, (cohort.age_hours or 0.0) * per_hour)], hours * per_hour)


def _renewals(lifetime: Distribution, ages: Sequence[tuple[float, float]], span: float) -> NDArray[np.float64]:
    """The failures expected in each of equal steps of a span, for shares of the devices that start at given ages.

    Times are in mean lives. Let G(t) be the chance that the first device has failed by t, and S the survival of a new
    one. If it has, then exactly one failure was the last before t, so ∫ S(t − x) dN(x) = G(t). That renewal equation is
    solved for dN with each step's failures at its middle.
    """
    followed = min(span, _SETTLED_AFTER_LIVES)
    ends = np.linspace(0, followed, _STEPS + 1)[1:]
    shares, starts = np.array(ages).T[:, :, np.newaxis]
    so_far = lifetime.cumulative_hazard(starts)
    further = np.where(so_far < _CERTAIN_HAZARD, lifetime.cumulative_hazard(starts + ends) - so_far, np.inf)
    first_failed = (shares * -np.expm1(-further)).sum(axis=0)
    surviving = np.exp(-lifetime.cumulative_hazard(ends - ends[0] / 2))
    failures = scipy.linalg.solve_triangular(scipy.linalg.toeplitz(surviving), first_failed, lower=True)
    all_ends = np.linspace(0, span, _STEPS + 1)
    by_then = np.interp(all_ends, np.append(0, ends), np.append(0, np.cumsum(failures)))
    return np.asarray(np.diff(by_then + shares.sum() * np.maximum(all_ends - followed, 0)))
