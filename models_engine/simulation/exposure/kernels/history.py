"""A group's history, simulated as it happens, and the two plain estimators that it makes."""

import math
from typing import NamedTuple

import numpy as np

from models_engine.simulation.compiling import kernel, step
from models_engine.simulation.exposure.kernels.fleet import (
    Lives,
    add_replacement,
    next_failure_at,
    remove_next_failure,
    start_fleet,
)
from models_engine.simulation.exposure.kernels.group import (
    LEVEL,
    NOW,
    Group,
    factor_index,
    hours_per_unit,
    hours_to_rebuild,
    lost_bytes,
    make_healthy,
    rebuild_for,
    step_down,
    step_up,
)
from models_engine.simulation.kernels.factors import draw_factor
from models_engine.simulation.kernels.tally import (
    LONGEST_SAMPLE,
    WORK,
    Floats,
    abandon,
    record_long_run,
    record_mission,
    score_at,
)

# What a history has met: when data was first lost, or infinity; whether to a sector; the user bytes lost; its events.
LOST_AT, LOST_TO_SECTOR, LOST_BYTES, EVENTS = range(4)
_FAILURES_A_STRETCH = 256


class History(NamedTuple):
    state: Floats
    fleet: Floats
    log: Floats


@step
def start_history(rng: np.random.Generator, group: Group, lives: Lives, history: History, devices: int) -> None:
    make_healthy(group, history.state)
    history.state[NOW] = 0.0
    history.log[LOST_AT] = math.inf
    history.log[LOST_TO_SECTOR] = history.log[LOST_BYTES] = 0.0
    if lives.ageing:
        start_fleet(rng, lives, history.fleet, devices)


@step
def fail_device(rng: np.random.Generator, group: Group, history: History) -> None:
    state, log = history.state, history.log
    if step_up(group, state):
        state[factor_index(group, int(state[LEVEL]))] *= draw_factor(rng, group.factor, 0)
    if state[LEVEL] == group.fatal_level:
        log[LOST_AT] = min(log[LOST_AT], state[NOW])
        log[LOST_BYTES] += lost_bytes(group, state)


@step
def _read_sectors(rng: np.random.Generator, group: Group, history: History, units: float) -> None:
    """Units have just been rebuilt with no redundancy left."""
    state, log = history.state, history.log
    log[LOST_BYTES] += units * group.bursts_per_unit * group.user_bytes_per_burst
    units_since_burst = units - rng.standard_exponential() / group.bursts_per_unit
    if units_since_burst > 0 and log[LOST_AT] == math.inf:
        log[LOST_AT] = state[NOW] - units_since_burst * hours_per_unit(group, state, int(state[LEVEL]))
        log[LOST_TO_SECTOR] = 1.0


@step
def next_event(rng: np.random.Generator, group: Group, lives: Lives, history: History, until: float) -> bool:
    """Moves on to the next failure or finished level. Gives False if `until` comes first."""
    state, level = history.state, int(history.state[LEVEL])
    if lives.ageing:
        to_failure = max(0.0, next_failure_at(history.fleet) - state[NOW])
        history.log[EVENTS] += 2.5
    else:
        to_failure = rng.standard_exponential() / ((group.devices - level) * group.failures_per_hour)
        history.log[EVENTS] += 0.5
    to_rebuilt, to_end = hours_to_rebuild(group, state), until - state[NOW]
    units = rebuild_for(group, state, min(to_failure, to_rebuilt, to_end))
    if group.bursts_per_unit and units and level == group.fatal_level - 1:
        _read_sectors(rng, group, history, units)
    if to_end <= min(to_failure, to_rebuilt):
        return False
    replaced = to_rebuilt <= to_failure
    if replaced:
        step_down(state)
    elif lives.ageing:
        remove_next_failure(rng, lives, history.fleet)
        replaced = group.unsaved_share < 1 and rng.random() >= group.unsaved_share
    if not replaced:
        fail_device(rng, group, history)
    elif lives.ageing:
        add_replacement(rng, lives, history.fleet, state[NOW])
    return True


@step
def _is_over(group: Group, history: History) -> bool:
    """After an unreadable sector a history runs to the end of that episode, for a larger loss may follow."""
    level, log = history.state[LEVEL], history.log
    return bool(level == group.fatal_level or (level == 0 and log[LOST_AT] < math.inf) or log[EVENTS] >= LONGEST_SAMPLE)


@step
def run_until(rng: np.random.Generator, group: Group, lives: Lives, history: History, hours: float) -> None:
    while not _is_over(group, history) and next_event(rng, group, lives, history, hours):
        pass


@step
def finish_episode(rng: np.random.Generator, group: Group, lives: Lives, history: History) -> None:
    while history.state[LEVEL] > 0 and not _is_over(group, history):
        next_event(rng, group, lives, history, math.inf)


@step
def stretch_hours(group: Group) -> float:
    """A long-run sample ends at the first healthy moment after this, so that time without a loss is counted too."""
    return _FAILURES_A_STRETCH / (group.devices * group.failures_per_hour)


@step
def charge(history: History, totals: Floats) -> None:
    """Pays for a sample's events, and gives it up if they were too many for it to have ended."""
    if history.log[EVENTS] >= LONGEST_SAMPLE:
        abandon(totals)
    totals[WORK] += history.log[EVENTS] + 1
    history.log[EVENTS] = 0.0


@kernel
def plain_long_run(
    rng: np.random.Generator, work: int, totals: Floats, group: Group, lives: Lives, history: History
) -> None:
    log = history.log
    while totals[WORK] < work:
        start_history(rng, group, lives, history, group.devices)
        run_until(rng, group, lives, history, stretch_hours(group))
        finish_episode(rng, group, lives, history)
        hours = history.state[NOW]
        devices = (log[LOST_AT] < math.inf) - log[LOST_TO_SECTOR]
        record_long_run(totals, devices, log[LOST_TO_SECTOR], 0.0, min(hours, log[LOST_AT]), log[LOST_BYTES], hours)
        charge(history, totals)


@kernel
def plain_mission(
    rng: np.random.Generator,
    work: int,
    totals: Floats,
    group: Group,
    lives: Lives,
    history: History,
    mission_hours: float,
    scores: Floats,
) -> None:
    while totals[WORK] < work:
        start_history(rng, group, lives, history, group.devices)
        run_until(rng, group, lives, history, mission_hours)
        score_at(scores, history.log[LOST_AT] / mission_hours, 1.0)
        record_mission(totals, scores, 1.0, 0.0)
        charge(history, totals)
