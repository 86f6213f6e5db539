"""Lays out for the kernel how a unit's devices and domains fail and come back."""

import math
from collections.abc import Sequence

import numpy as np

from models_engine.numerics.distributions import Distribution
from models_engine.processes.bricks import BrickProcess
from models_engine.simulation.device_set.kernels import tables
from models_engine.simulation.device_set.kernels.tables import NO_AGE, Fleet, Level
from models_engine.simulation.device_set.unit import Unit
from models_engine.simulation.kernels.factors import Factor, factor_of
from models_engine.simulation.kernels.lifetimes import lifetime_table
from models_engine.simulation.kernels.records import records
from models_engine.simulation.kernels.tally import Floats
from models_engine.spec import System
from models_engine.spec.placements import Random

_POLICIES = {"restart": tables.RESTART, "restart_progressive": tables.RESTART_PROGRESSIVE}
_FIXED = Distribution("deterministic")
_SETTLING_DOWNTIMES = 3


def has_age(system: System) -> bool:
    return system.devices.age_hours is not None and Distribution.of(system.devices.failure).name != "exponential"


def build_fleet(unit: Unit, reaches: Sequence[int], *, aged: bool) -> Fleet:
    """With `aged`, devices start at the spec's age. Otherwise they, like domains always, have the long-run mix."""
    system, process = unit.system, unit.process
    failures = [system.devices.failure, *(domain.failure for domain in system.domains if domain.failure)]
    lives = [Distribution.of(failure) for failure in failures]
    hazards = [
        lifetime_table(life, 1 / failure.rate_per_hour, long_run_mix=bool(level) or not aged)
        for level, (life, failure) in enumerate(zip(lives, failures, strict=True))
    ]
    policy, paces = _POLICIES.get(system.rebuild.policy or "", tables.INDEPENDENT), _paces(unit)
    slowest_pace = float(paces[1 : max(2, system.code.width - system.code.data_symbols + 1)].min())
    levels = [
        Level(
            first=sum(unit.parts_by_level[:level]),
            parts=unit.parts_by_level[level],
            reach=reaches[level],
            life_hours=1 / failure.rate_per_hour,
            delay_hours=process.delay_hours,
            rebuild_hours=process.rebuild_hours,
            announced_share=0.0,
            memoryless=lives[level].name == "exponential",
            age_hours=NO_AGE,
            up_share=1.0,
            table_start=sum(map(len, hazards[:level])),
            table_stop=sum(map(len, hazards[: level + 1])),
            unsaved_share=1.0,
            down_hours=process.down_hours / slowest_pace,
        )
        for level, failure in enumerate(failures)
    ]
    return Fleet(
        levels=records(Level, [_as_devices(levels[0], unit, aged), *_as_domains(levels[1:], unit)]),
        lives=records(Factor, map(factor_of, lives)),
        rebuilds=records(Factor, map(factor_of, [process.rebuild_factor] + [_FIXED] * len(unit.domains))),
        tables=np.concatenate(hazards),
        lead_hours=float(system.prediction.lead_hours) if system.prediction else math.inf,
        policy=policy,
        paces=paces,
        slowest_pace=slowest_pace,
        coupled=policy != tables.INDEPENDENT or process.speedups is not None,
        owing_hours=_owing_hours(unit),
    )


def down_share(fleet: Fleet, level: Level) -> float:
    """The long-run share of its own timeline that a part spends between lives. A memoryless one has no such gaps.

    gap / (life + gap), of their means: Venkatesan and Iliadis (2012), eq. 17.
    """
    if level.memoryless:
        return 0.0
    downtime_hours = level.delay_hours + level.rebuild_hours
    if level.first == 0:
        downtime_hours /= fleet.paces[1]
    gap_hours = level.unsaved_share * downtime_hours
    if level.announced_share:
        saved_share = 1 - level.unsaved_share
        gap_hours += fleet.lead_hours * (level.announced_share - saved_share)
    return float(gap_hours / (level.life_hours + gap_hours))


def settled(fleet: Fleet, hours: float) -> Fleet:
    """The fleet some hours after a healthy start, when parts that have been through a life fail a little less often."""
    levels = [Level(*record) for record in fleet.levels]
    for number, level in enumerate(levels):
        if level.life_hours < hours:
            levels[number] = level._replace(up_share=1 - down_share(fleet, level))
    return fleet._replace(levels=records(Level, levels))


def memory_hours(unit: Unit, fleet: Fleet, distance: int, neglected_share: float) -> float:
    """How long the past bears on a loss: all but a small share of the downtimes that end in one began since then."""
    process, devices = unit.process, fleet.levels[0]
    oldest = _oldest_downtime(process.rebuild_factor, neglected_share / distance)
    downtime_hours = (devices.delay_hours + oldest * (devices.rebuild_hours + fleet.owing_hours)) / fleet.slowest_pace
    if fleet.policy != tables.INDEPENDENT:
        downtime_hours += 2 * distance * devices.down_hours
    if devices.announced_share:
        downtime_hours += min(oldest * devices.rebuild_hours, fleet.lead_hours * math.log(distance / neglected_share))
    longest_mean_hours = max(level.down_hours for level in fleet.levels)
    return float(max(downtime_hours, longest_mean_hours) + _SETTLING_DOWNTIMES * longest_mean_hours)


def _oldest_downtime(factor: Distribution, share: float) -> float:
    """An age a that at most this share of running rebuilds have reached, in units of their mean.

    By Markov's inequality, P(age ≥ a) ≤ E[X^(n+1)] / ((n + 1) a^n). The best order n is taken.
    """
    logs = ((factor.log_moment(order + 1) - math.log((order + 1) * share)) / order for order in range(1, 40))
    return math.exp(min(logs))


def _as_devices(level: Level, unit: Unit, aged: bool) -> Level:
    prediction, age_hours = unit.system.prediction, unit.system.devices.age_hours
    if aged and age_hours is not None:
        level = level._replace(age_hours=age_hours)
    announced_share = 0.0
    if prediction:
        announced_share = prediction.detection_rate
    return level._replace(
        announced_share=announced_share,
        unsaved_share=unit.process.unsaved_share,
        memoryless=level.memoryless and not announced_share,
    )


def _as_domains(levels: Sequence[Level], unit: Unit) -> list[Level]:
    return [
        level._replace(
            delay_hours=unit.process.delay_hours,
            rebuild_hours=unit.process.domain_rebuild_hours(domain),
            down_hours=unit.process.domain_down_hours(domain),
        )
        for level, domain in zip(levels, unit.system.failing_domains, strict=True)
    ]


def _paces(unit: Unit) -> Floats:
    speedups = unit.process.speedups or (1.0,)
    return np.pad(np.array(speedups), (0, unit.system.code.width + 1 - len(speedups)), mode="edge")


def _owing_hours(unit: Unit) -> float:
    """A proactive copy is made anew some time after its device's failure. This is what is left of that after repair."""
    placement = unit.system.placement
    if not (isinstance(placement, Random) and placement.proactive):
        return 0.0
    return max(0.0, 1 / BrickProcess.of(unit.system).proactive_copies_per_hour - unit.process.rebuild_hours)
