"""Calls the kernel: first for the pilot that learns the forecasts, and then for the samples that count.

The pilot has a fixed seed, and its samples are thrown away. It runs within an estimator's first chunk, so it counts
against the time limit, and any worker that runs it arrives at the same forecasts.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np

from models_engine.simulation.cluster.kernels.branches import add_samples
from models_engine.simulation.cluster.kernels.decoding import Code
from models_engine.simulation.cluster.kernels.records import blank, read_only
from models_engine.simulation.cluster.kernels.state import FORECAST_SLOTS, Forecast, Meter, State, new_state
from models_engine.simulation.cluster.kernels.tables import Hardware, Layout, Plan, Repair
from models_engine.simulation.kernels import tally
from models_engine.simulation.kernels.tally import Floats

_FIGURES = (tally.LOSS_RATE, tally.BYTES_RATE, tally.TALLY_SIZE - tally.FIGURE_SIZE, tally.RECOVERY_LOSS)
_FIRST_ROUND_WORK = 12_000
_FEWEST_TAGS = 2_500
_PILOTS_SHARE = 1 / 5
"""The pilot goes on until it has cost this share of what the samples are then expected to."""
_BRANCHES_TO_HISTORY = 5
"""The work that goes into branches, for each unit that goes into the history from which they start."""
_SAMPLES = 250
"""Larger samples spread their branches more evenly, but an interval needs enough of them."""
_PILOTS_EXPLORATION, _EXPLORATION = 0.25, 0.02


@dataclass(frozen=True)
class Tables:
    """All that the kernel reads, but for the plan."""

    hardware: Hardware
    layout: Layout
    repair: Repair
    code: Code

    def new_state(self, forecasts: list[Forecast]) -> State:
        return new_state(self.hardware, self.layout, self.repair, self.code, forecasts)

    def run(self, rng: np.random.Generator, plan: Plan, state: State, work: float, totals: Floats) -> None:
        add_samples(rng, (read_only(plan), *self._frozen), state, float(work), totals)

    def draw_plain(self, plan: Plan, rng: np.random.Generator, work: int, totals: Floats) -> float:
        self.run(rng, plan._replace(is_plain=True), self.new_state(blank(Forecast, FORECAST_SLOTS)), work, totals)
        return 0.0

    @cached_property
    def _frozen(self) -> tuple[Hardware, Layout, Repair, Code]:
        return read_only(self.hardware), read_only(self.layout), read_only(self.repair), read_only(self.code)


@dataclass(frozen=True)
class Branching:
    """The branching estimator of one target."""

    tables: Tables
    plan: Plan
    precision: float
    most_work: float
    """About what its samples may cost, within the time limit."""
    most_pilot_work: float

    def draw(self, rng: np.random.Generator, work: int, totals: Floats) -> float:
        plan, forecasts, expected_score = self._learned
        state = self.tables.new_state(forecasts)
        cast(np.void, state.meter)["expected_score"] = expected_score
        self.tables.run(rng, plan, state, work, totals)
        return -math.log(plan.scale)

    @cached_property
    def _learned(self) -> tuple[Plan, list[Forecast], float]:
        """Each round costs more than the last, and sets the plan for the next."""
        rng, state = np.random.default_rng(0), self.tables.new_state(blank(Forecast, FORECAST_SLOTS))
        plan = self.plan._replace(
            is_learning=True, exploration=_PILOTS_EXPLORATION, tags_per_period=16.0, fineness=50.0, usual_work=2000.0
        )
        work, spent, tags, meter = float(_FIRST_ROUND_WORK), 0.0, 0.0, _read(state)
        while True:
            totals, expected_before = np.zeros(tally.TALLY_SIZE), meter.expected_score
            self.tables.run(rng, plan, state, work, totals)
            meter = _read(state)
            spent, tags = spent + meter.work, tags + meter.tags
            is_steady = expected_before / 1.5 < meter.expected_score < expected_before * 1.5
            needed = self._work_needed(totals) if is_steady else math.inf
            plan = self._replanned(plan, meter, totals)
            is_enough = tags >= _FEWEST_TAGS and spent >= _PILOTS_SHARE * needed
            if is_enough or spent >= self.most_pilot_work or meter.is_abandoned:
                break
            work = min(1.6 * max(work, meter.work), 1.01 * self.most_pilot_work - spent)
        histories = min(needed, self.most_work) / _SAMPLES / plan.usual_work
        plan = plan._replace(is_learning=False, exploration=_EXPLORATION, histories=max(1, int(histories)))
        return plan, state.forecasts, meter.expected_score

    def _work_needed(self, totals: Floats) -> float:
        figure = _FIGURES[self.plan.target]
        x, xx, _, _, y, yy, xy = map(float, totals[figure : figure + tally.FIGURE_SIZE])
        if totals[tally.SAMPLES] < 8 or not (0 < x < math.inf and y > 0):
            return math.inf
        variance = xx / x / x - 2 * xy / x / y + yy / y / y
        return float(totals[tally.WORK] * variance * (2 / self.precision) ** 2)

    def _replanned(self, plan: Plan, meter: Meter, totals: Floats) -> Plan:
        histories = max(totals[tally.SAMPLES], 1) * plan.histories
        in_branches = max(meter.work - meter.history_work, 1.0)
        change = min(max(_BRANCHES_TO_HISTORY * meter.history_work / in_branches, 1 / 8), 8)
        usual_work = max((1 + _BRANCHES_TO_HISTORY) * meter.history_work / histories, 1.0)
        return plan._replace(
            fineness=plan.fineness * change,
            tags_per_period=float(max(meter.tags, 1.0) / histories / len(plan.period_ends) * change),
            usual_work=float(usual_work),
            histories=max(1, int(meter.work / 24 / usual_work)),
            scale=1 / meter.expected_score if meter.expected_score > 1e-305 else 1.0,
        )


def _read(state: State) -> Meter:
    return Meter(*cast(np.void, state.meter).item())
