"""Lays a system out as flat arrays, and offers the sampler a plain and a biased way to each target."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from models_engine.numerics.distributions import Distribution
from models_engine.processes.exposure import ExposureProcess
from models_engine.simulation.adaptive import AdaptiveSampler
from models_engine.simulation.caching import call_each
from models_engine.simulation.estimator import Draw, Estimator
from models_engine.simulation.exposure import planting
from models_engine.simulation.exposure.importance import importance_for, loss_per_episode
from models_engine.simulation.exposure.kernels.biased import (
    Planting,
    independent_episodes,
    planted_long_run,
    planted_mission,
)
from models_engine.simulation.exposure.kernels.cohorts import COHORT_FIELDS, MOST_COHORTS
from models_engine.simulation.exposure.kernels.episode import SCORES, Tree
from models_engine.simulation.exposure.kernels.fleet import HEAP, Lives
from models_engine.simulation.exposure.kernels.group import DATA, Group
from models_engine.simulation.exposure.kernels.history import EVENTS, History, plain_long_run, plain_mission
from models_engine.simulation.kernels.factors import factor_of
from models_engine.simulation.kernels.lifetimes import lifetime_table
from models_engine.simulation.kernels.tally import TALLY_SIZE, Floats
from models_engine.spec import System
from models_engine.spec.options import Options

_STACK_FLOATS = 4_000_000
_MOST_FAILURES_A_HISTORY = 1e6


def exposure_sampler(system: System, options: Options) -> AdaptiveSampler:
    process = ExposureProcess.of(system)
    estimators = [*_long_run_estimators(system, process), *_mission_estimators(system, process, options.mission_hours)]
    # Each compiles or loads its kernel, which must not count against the time limit.
    call_each(partial(each.draw, np.random.default_rng(0), 0, np.zeros(TALLY_SIZE)) for each in estimators)
    return AdaptiveSampler(system, options, estimators, process.details())


@dataclass(frozen=True)
class _KernelInputs:
    """What the kernels read. The arrays that they write are made anew for each batch."""

    group: Group
    lives: Lives

    def history(self) -> History:
        length = HEAP
        if self.lives.ageing:
            length += 2 * self.group.devices
        return History(np.zeros(self._state_length), np.empty(length), np.zeros(EVENTS + 1))

    def tree(self, mission_hours: float) -> Tree:
        cohorts = 1
        if self.lives.ageing:
            cohorts = MOST_COHORTS
        length = self._state_length + COHORT_FIELDS * cohorts
        return Tree(np.empty((_STACK_FLOATS // length, length)), np.zeros(SCORES), mission_hours)

    @property
    def _state_length(self) -> int:
        return DATA + 2 * (self.group.fatal_level + 1)


def _long_run_estimators(system: System, process: ExposureProcess) -> Iterator[Estimator]:
    inputs, importance = _KernelInputs(_group(system, process), _lives(system, None)), importance_for(process)
    scale = loss_per_episode(importance)
    estimator = partial(Estimator, targets=("long_run", "amount"), groups=system.group_count)

    def plain(rng: np.random.Generator, work: int, totals: Floats) -> float:
        plain_long_run(rng, work, totals, inputs.group, inputs.lives, inputs.history())
        return 0.0

    def biased(rng: np.random.Generator, work: int, totals: Floats) -> float:
        tree = inputs.tree(math.inf)
        if planting.forgets_ages(process, inputs.lives):
            long_run = independent_episodes
        else:
            long_run = planted_long_run
        long_run(rng, work, totals, inputs.group, inputs.lives, inputs.history(), importance, tree, 1 / scale)
        return math.log(scale)

    yield estimator(name="plain", draw=plain, plain=True)
    yield estimator(name="forced failures", draw=biased)


def _mission_estimators(system: System, process: ExposureProcess, mission_hours: float) -> Iterator[Estimator]:
    inputs, importance = (
        _KernelInputs(_group(system, process), _lives(system, system.devices.age_hours)),
        importance_for(process),
    )
    failures = process.group_size * process.failures_per_hour * mission_hours
    per_episode = loss_per_episode(importance)
    # A mission that is shorter than a rebuild needs all its failures within the mission.
    all_in_mission = process.fatal_level * math.log(failures) - math.lgamma(process.fatal_level + 1)
    log_scale = max(-690.0, min(math.log(per_episode) + math.log(failures), all_in_mission, 0.0))
    estimator = partial(Estimator, targets=("mission",), groups=system.group_count)

    def plain(rng: np.random.Generator, work: int, totals: Floats) -> float:
        plain_mission(rng, work, totals, inputs.group, inputs.lives, inputs.history(), mission_hours, np.zeros(SCORES))
        return 0.0

    def biased(plan: Planting) -> Draw:
        def draw(rng: np.random.Generator, work: int, totals: Floats) -> float:
            history, tree, weight = inputs.history(), inputs.tree(mission_hours), math.exp(-log_scale)
            planted_mission(rng, work, totals, inputs.group, inputs.lives, history, importance, tree, weight, plan)
            return log_scale

        return draw

    has_age, recent = inputs.lives.ageing and system.devices.age_hours is not None, None
    if planting.forgets_ages(process, inputs.lives) and not has_age:
        recent = planting.recent_history(process, per_episode, mission_hours)
    if not recent or failures < _MOST_FAILURES_A_HISTORY:
        yield estimator(name="plain", draw=plain, plain=True)
    if recent:
        name = "forced failures after a recent history"
        yield estimator(name=name, draw=biased(recent), scores_hazard=True)
    else:
        whole = planting.whole_history(process, inputs.lives, mission_hours)
        yield estimator(name="forced failures after a whole history", draw=biased(whole))


def _group(system: System, process: ExposureProcess) -> Group:
    user_bytes_per_burst = 0.0
    if errors := system.sector_errors:
        user_bytes_per_burst = errors.sector_bytes * errors.burst_length * process.data_symbols
    user_bytes_per_unit = process.stored_bytes * process.data_symbols
    return Group(
        devices=process.group_size,
        width=process.width,
        fatal_level=process.fatal_level,
        failures_per_hour=process.failures_per_hour,
        unsaved_share=process.unsaved_share,
        detection_hours=process.detection_hours,
        hours_per_unit=np.array([0.0, *(process.stored_bytes / speed for speed in process.bytes_per_hour[1:])]),
        factor=factor_of(process.rebuild_factor),
        redraw=process.redraw,
        bursts_per_unit=process.bursts_per_byte * user_bytes_per_unit,
        user_bytes_per_unit=user_bytes_per_unit,
        user_bytes_per_burst=user_bytes_per_burst,
    )


def _lives(system: System, age_hours: float | None) -> Lives:
    """`age_hours` is None for the long-run mix of ages."""
    life, mean_hours = Distribution.of(system.devices.failure), 1 / system.devices.failure.rate_per_hour
    steepness = life.shape
    if life.name == "lognormal":
        steepness = 1 / life.shape
    return Lives(
        ageing=life.name != "exponential",
        new=lifetime_table(life, mean_hours),
        pool=lifetime_table(life, mean_hours, long_run_mix=age_hours is None),
        pool_age_hours=age_hours or 0.0,
        onset_power=min(1.0, steepness),
        cohorts_per_log_age=20.0 * min(max(1.0, steepness / 2), 4.0),
    )
