"""The biased estimators: a plain history says how often episodes start, and a tree how likely each is to lose data."""

import math
from typing import NamedTuple

import numpy as np

from models_engine.simulation.compiling import kernel, step
from models_engine.simulation.exposure.importance import Importance
from models_engine.simulation.exposure.kernels.cohorts import add_cohort, gather_cohorts, grow_older, remove_device
from models_engine.simulation.exposure.kernels.episode import (
    DEVICE_LOSSES,
    LOST_USER_BYTES,
    SECTOR_LOSSES,
    Tree,
    explore_episode,
)
from models_engine.simulation.exposure.kernels.fleet import REPLACEMENTS, Lives, next_failure_at
from models_engine.simulation.exposure.kernels.group import COHORTS, LEVEL, NOW, Group, make_healthy
from models_engine.simulation.exposure.kernels.history import (
    EVENTS,
    LOST_AT,
    History,
    charge,
    fail_device,
    finish_episode,
    next_event,
    run_until,
    start_history,
    stretch_hours,
)
from models_engine.simulation.kernels.tally import LONGEST_SAMPLE, WORK, Floats, record_long_run, record_mission

_PLANTED_SHARE = 1 / 16


class Planting(NamedTuple):
    """When a mission's episodes are started."""

    knots: Floats  # times that cut the mission into pieces, each as likely to be chosen
    strata: int  # episodes for each history, spread evenly over the pieces
    look_back_hours: float  # how much history precedes each, or infinity for all of it


@step
def _healthy_root(group: Group, tree: Tree, now: float) -> None:
    make_healthy(group, tree.paths[0])
    tree.paths[0, NOW], tree.paths[0, COHORTS] = now, 0.0


@kernel
def independent_episodes(
    rng: np.random.Generator,
    work: int,
    totals: Floats,
    group: Group,
    lives: Lives,
    history: History,
    importance: Importance,
    tree: Tree,
    weight: float,
) -> None:
    """Losses per hour are the chance P that an episode loses data, over the mean time from one episode to the next.

    P / (1 / (k λ) + E[episode]): Venkatesan and Iliadis (2012), eq. 25, with the episode's own length added.
    """
    healthy_hours = 1 / (group.devices * group.failures_per_hour)
    scores = tree.scores
    while totals[WORK] < work:
        start_history(rng, group, lives, history, group.devices - 1)
        fail_device(rng, group, history)
        finish_episode(rng, group, lives, history)
        hours = healthy_hours + history.state[NOW]
        hours_to_loss = min(hours, healthy_hours + history.log[LOST_AT])
        _healthy_root(group, tree, 0.0)
        if lives.ageing:
            add_cohort(group, tree.paths[0], group.devices - 1.0, 0.0)
        history.log[EVENTS] += explore_episode(rng, group, lives, importance, tree, weight, 1.0)
        devices, sectors = scores[DEVICE_LOSSES], scores[SECTOR_LOSSES]
        record_long_run(totals, devices, sectors, 0.0, hours_to_loss, scores[LOST_USER_BYTES], hours)
        charge(history, totals)


@step
def _draw_start(rng: np.random.Generator, planting: Planting, stratum: int) -> tuple[float, float]:
    """A time in the mission, and the hours that it stands for."""
    pieces = len(planting.knots) - 1
    position = (stratum + rng.random()) / planting.strata * pieces
    piece = min(int(position), pieces - 1)
    width = planting.knots[piece + 1] - planting.knots[piece]
    return planting.knots[piece] + (position - piece) * width, width * pieces / planting.strata


@step
def _look_back(rng: np.random.Generator, group: Group, lives: Lives, history: History, hours: float) -> None:
    """A recent past in which no data was lost."""
    while True:
        start_history(rng, group, lives, history, group.devices)
        run_until(rng, group, lives, history, hours)
        if history.log[LOST_AT] == math.inf or history.log[EVENTS] >= LONGEST_SAMPLE:
            return


@step
def _take_root(rng: np.random.Generator, group: Group, lives: Lives, history: History, tree: Tree, now: float) -> float:
    """Starts a tree from the history's healthy group, less a device that fails. Gives the rate of such failures."""
    _healthy_root(group, tree, now)
    if not lives.ageing:
        return group.devices * group.failures_per_hour
    root = tree.paths[0]
    gather_cohorts(group, lives, history.fleet, root)
    _, rate, cohort = grow_older(rng, group, lives, root, 0.0)
    remove_device(group, root, cohort)
    history.log[EVENTS] += root[COHORTS] + history.fleet[REPLACEMENTS] / 3
    return rate


@step
def _pace(group: Group, rate: float) -> float:
    return min(max(rate / (group.devices * group.failures_per_hour), 1e-12), 1e12)


@kernel
def planted_long_run(
    rng: np.random.Generator,
    work: int,
    totals: Floats,
    group: Group,
    lives: Lives,
    history: History,
    importance: Importance,
    tree: Tree,
    weight: float,
) -> None:
    """For devices whose ages carry over from one episode to the next: trees grow from some failures of a history."""
    state, log, scores, end = history.state, history.log, tree.scores, stretch_hours(group)
    weight *= group.unsaved_share / _PLANTED_SHARE
    while totals[WORK] < work:
        start_history(rng, group, lives, history, group.devices)
        devices = sectors = lost = 0.0
        while state[NOW] < end and log[LOST_AT] == math.inf and log[EVENTS] < LONGEST_SAMPLE:
            if next_failure_at(history.fleet) < end and rng.random() < _PLANTED_SHARE:
                rate = _take_root(rng, group, lives, history, tree, next_failure_at(history.fleet))
                log[EVENTS] += explore_episode(rng, group, lives, importance, tree, weight, _pace(group, rate))
                devices += scores[DEVICE_LOSSES]
                sectors += scores[SECTOR_LOSSES]
                lost += scores[LOST_USER_BYTES]
            if not next_event(rng, group, lives, history, end):
                break
            finish_episode(rng, group, lives, history)
        record_long_run(totals, devices, sectors, 0.0, min(state[NOW], log[LOST_AT]), lost, state[NOW])
        charge(history, totals)


@kernel
def planted_mission(
    rng: np.random.Generator,
    work: int,
    totals: Floats,
    group: Group,
    lives: Lives,
    history: History,
    importance: Importance,
    tree: Tree,
    weight: float,
    planting: Planting,
) -> None:
    """The first loss comes in an episode that started at some time when the group was healthy and had lost nothing."""
    while totals[WORK] < work:
        start_history(rng, group, lives, history, group.devices)
        for stratum in range(planting.strata):
            start, hours = _draw_start(rng, planting, stratum)
            if planting.look_back_hours < math.inf:
                _look_back(rng, group, lives, history, min(start, planting.look_back_hours))
            else:
                run_until(rng, group, lives, history, start)
            if history.log[LOST_AT] < math.inf:
                break
            if history.state[LEVEL] == 0:
                rate = _take_root(rng, group, lives, history, tree, history.state[NOW])
                tree.paths[0, NOW] = start
                failures = weight * rate * hours
                history.log[EVENTS] += explore_episode(
                    rng, group, lives, importance, tree, failures, _pace(group, rate)
                )
        record_mission(totals, tree.scores, 1.0, 0.0)
        charge(history, totals)
