"""The estimators for a cluster: plain and tagged, for the long run, the mission and a degraded start."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from models_engine.errors import NotApplicable
from models_engine.processes.cluster import ClusterProcess
from models_engine.processes.exposure import process_notes
from models_engine.results.answer import Estimate, Note, StartRisk
from models_engine.simulation.adaptive import AdaptiveSampler
from models_engine.simulation.cluster.fleet import build_fleet, has_age
from models_engine.simulation.cluster.guess import few_fatal_sets, first_proposal, guessed_rate
from models_engine.simulation.cluster.kernels.tables import LONG_RUN, MISSION, RECOVERY, Plan, Stratum
from models_engine.simulation.cluster.layout import build_layout, code_of
from models_engine.simulation.cluster.runner import Runner
from models_engine.simulation.cluster.strata import build_strata, periods, rows_of_groups
from models_engine.simulation.cluster.timescales import busy_hours, events_per_hour, keeps_up, memory_hours
from models_engine.simulation.cluster.tuning import FROM_A_GUESS, FROM_THE_LONG_RUN, Tuned, tune
from models_engine.simulation.estimator import Estimator, Target
from models_engine.simulation.kernels import tally
from models_engine.simulation.kernels.records import Numbers, records
from models_engine.spec import System
from models_engine.spec.codes import Profile
from models_engine.spec.membership import domain_sizes
from models_engine.spec.options import Options

_TARGETS: dict[int, Target] = {LONG_RUN: "long_run", MISSION: "mission", RECOVERY: "recovery"}
_LEAST_RATE = 1e-250
_RUN_EVENTS, _MOST_RUN_EVENTS = 2_000, 100_000
_RECOVERY_SAMPLES, _RECOVERY_WORK, _RECOVERY_SPAN = 200, 2_000_000, 30
# Each shortcut below is taken only where its error is under this share of the precision.
_NEGLECTED = 0.2


def cluster_sampler(system: System, options: Options) -> AdaptiveSampler:
    process = ClusterProcess.of(system)
    estimators = list(_Estimators.of(process, options).all())

    def describe(bytes_per_loss: float | None) -> Sequence[Note]:
        return (*process.notes(), *_declustered_notes(process, bytes_per_loss))

    harmless = StartRisk(Estimate.exact(0.0), 0.0) if system.start and not _starts_degraded(process) else None
    return AdaptiveSampler(system, options, estimators, process.details(), describe, harmless)


def _starts_degraded(process: ClusterProcess) -> bool:
    """A small pool may have no symbol on the devices that are down."""
    start = process.system.start
    return start is not None and (process.map is None or bool(process.map.loads[list(start.failed)].any()))


def _declustered_notes(process: ClusterProcess, bytes_per_loss: float | None) -> Iterator[Note]:
    system = process.system
    if process.map is not None:
        return
    yield from process_notes(bytes_per_loss)
    if any(quota.symbols > 1 for quota in system.quotas) and (reason := _why_blocks_mislead(system)):
        yield Note(
            "outside_validity",
            f"{reason} The risk may be overstated. Use groups placement.",
            "placement.per_domain",
            "cautious",
        )


def _why_blocks_mislead(system: System) -> str | None:
    """Where declustered data keeps several symbols together, their expected shares do not tell the whole story."""
    if not system.is_mds and not isinstance(system.code, Profile):
        return "Declustered symbols are taken to lie in every order, though per_domain keeps neighbours together."
    outer_symbols, outer_devices = system.code.width, system.group_size
    for level, symbols in system.quotas:
        size = int(domain_sizes(level, system.devices.count).min())
        wider = system.domains[system.domains.index(level) + 1 :]
        strikes_several = system.bursts or system.start or any(each.failure for each in wider)
        if symbols > 1 and strikes_several and outer_devices // size > math.ceil(outer_symbols / symbols):
            return f"With failures in more than one {level.name!r}, this model loses track of which a codeword uses."
        outer_symbols, outer_devices = symbols, size
    return None


@dataclass(frozen=True)
class _Estimators:
    process: ClusterProcess
    rows: Sequence[Numbers]
    long_run: Tuned
    precision: float

    @classmethod
    def of(cls, process: ClusterProcess, options: Options) -> "_Estimators":
        layout, code = build_layout(process), code_of(process)
        fleet = build_fleet(process, layout, None)
        hours = np.array([busy_hours(process, fleet, source) for source in fleet.sources])
        rows = rows_of_groups(fleet, layout, code, hours)
        strata, groups = build_strata(fleet, layout, code, rows, [(0.0, 0.0)])
        proposal = first_proposal(fleet, layout, code, strata, groups, float(np.sqrt(hours.min() * hours.max())))
        if guessed_rate(proposal) < _LEAST_RATE and keeps_up(process, fleet):
            raise NotApplicable("Losses here are too rare for floating point, past some 250 nines.")
        memory = memory_hours(process, fleet)
        plan = Plan(
            target=LONG_RUN,
            is_plain=False,
            is_tuning=False,
            mission_hours=float(options.mission_hours),
            memory_hours=memory,
            is_aged=False,
            regenerates=not any(source.ages for source in fleet.sources),
            longest_run=int(min(_RUN_EVENTS * max(1.0, events_per_hour(fleet) * memory), _MOST_RUN_EVENTS)),
            scale=1.0,
        )
        proposal = proposal._replace(fatal_sets=few_fatal_sets(process.system.code, code))
        tuned = tune(
            Runner(plan, fleet, code, layout, proposal),
            math.log(guessed_rate(proposal)),
            FROM_A_GUESS,
            options.precision,
        )
        return cls(process, rows, tuned, options.precision)

    @property
    def tolerance(self) -> float:
        return _NEGLECTED * self.precision

    @property
    def rate(self) -> float:
        """About how many losses there are in an hour."""
        return math.exp(self.long_run.log_scale)

    @property
    def settles(self) -> bool:
        """Unless losses are far rarer than the failures of what ages, coming through without one says something of the
        ages, and the hazard drifts."""
        ageing = [source.per_hour * source.parts for source in self.long_run.runner.fleet.sources if source.ages]
        return bool(self.rate <= 2 * self.tolerance * min(ageing, default=math.inf))

    def all(self) -> Iterator[Estimator]:
        """The tagged MTTDL is right to first order in rate × spell, so it is offered while the square is small."""
        long_run, process = self.long_run.runner, self.process
        mission = long_run.planned(target=MISSION, memory_hours=math.inf)
        if has_age(process) or process.system.start:
            fleet = build_fleet(process, long_run.layout, long_run.plan.mission_hours)
            mission = replace(mission, fleet=fleet).planned(is_aged=has_age(process))
        recovery = mission.planned(target=RECOVERY)
        yield from map(_plain, [long_run, mission, recovery] if _starts_degraded(process) else [long_run, mission])
        if not self.long_run.is_usable:
            return
        is_sparse = (self.rate * self.long_run.spell_hours) ** 2 < self.tolerance / 4
        yield replace(_tagged(self.long_run), amount_only=not (self.settles and is_sparse))
        if _starts_degraded(process):
            yield from self._tagged_from_start(mission, recovery)
        else:
            yield self._tagged_mission(mission)

    def _tagged_from_start(self, mission: Runner, recovery: Runner) -> Iterator[Estimator]:
        """A few plain recoveries tell how long one can last."""
        pilot = np.zeros(tally.TALLY_SIZE)
        recovery.planned(is_plain=True).sample(np.random.default_rng(0), _RECOVERY_WORK, _RECOVERY_SAMPLES, pilot)
        if pilot[tally.RECOVERY_LOSS + tally.X] >= pilot[tally.SAMPLES] > pilot[tally.ABANDONED]:
            return  # Data is lost for sure, and plain sampling says so exactly.
        yield self._tagged_mission(mission)
        hours = math.sqrt(pilot[tally.RECOVERY_HOURS + tally.XX] / pilot[tally.SAMPLES])
        if hours and not pilot[tally.ABANDONED]:
            yield _tagged(self._retuned(recovery, periods(_RECOVERY_SPAN * hours, hours / 2), hours))

    def _tagged_mission(self, runner: Runner) -> Estimator:
        """A history reaches back only as far as rebuilds last, if an earlier loss is too unlikely to matter.

        That is so when the whole mission's risk is small, or when the hazard is steady and small over that reach.
        """
        hours, memory = runner.plan.mission_hours, self.long_run.runner.plan.memory_hours
        start = runner.fleet.sources[runner.fleet.start_source] if self.process.system.start else None
        is_steady = start is None and not runner.plan.is_aged
        if start is not None:
            slow = max(1.0, self.process.rebuild_factor.quantile(0.999))
            memory += 2 * busy_hours(self.process, runner.fleet, start, slow)
        is_busy = events_per_hour(runner.fleet) * (hours - memory) > 1
        recent = runner.planned(memory_hours=memory) if is_busy else runner
        if is_steady:
            tuned = self._as_long_run(recent)
        else:
            tuned = self._retuned(recent, periods(hours, memory / 8), hours)
        is_rare = math.exp(tuned.log_scale) < self.tolerance
        if is_busy and (is_rare or (is_steady and self.settles and self.rate * memory < self.tolerance)):
            return replace(_tagged(tuned), name="tagged, recent", scores_hazard=True)
        return _tagged(replace(tuned, runner=tuned.runner.planned(memory_hours=math.inf)))

    def _as_long_run(self, runner: Runner) -> Tuned:
        hours = runner.plan.mission_hours
        strata = [Stratum(*each)._replace(to_hours=hours) for each in runner.proposal.strata]
        runner = replace(runner, proposal=runner.proposal._replace(strata=records(Stratum, strata), bytes_worth=0.0))
        log_scale = self.long_run.log_scale + math.log(hours)
        if self.long_run.spell_hours > hours / 4 or log_scale > 0:
            return tune(runner, min(0.0, log_scale), FROM_THE_LONG_RUN, self.precision)
        return Tuned(runner.planned(scale=math.exp(-log_scale)), log_scale, self.long_run.spell_hours)

    def _retuned(self, runner: Runner, times: Sequence[tuple[float, float]], hours: float) -> Tuned:
        strata, groups = build_strata(runner.fleet, runner.layout, runner.code, self.rows, times)
        proposal = runner.proposal._replace(
            strata=records(Stratum, strata),
            stratum_sums=np.arange(len(strata) + 1, dtype=np.float64),
            groups=groups,
            bytes_worth=0.0,
        )
        log_scale = min(0.0, self.long_run.log_scale + math.log(hours))
        return tune(replace(runner, proposal=proposal), log_scale, FROM_THE_LONG_RUN, self.precision)


def _plain(runner: Runner) -> Estimator:
    draw = runner.planned(is_plain=True, memory_hours=math.inf).draw
    return Estimator(name="plain", target=_TARGETS[runner.plan.target], draw=draw, plain=True)


def _tagged(tuned: Tuned) -> Estimator:
    target = _TARGETS[tuned.runner.plan.target]
    return Estimator(name="tagged", target=target, draw=tuned.runner.draw, log_scale=tuned.log_scale)
