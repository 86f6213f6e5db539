"""The cluster process as a chain on one tagged group's missing symbols.

It follows Ford and others (2010), "Availability in globally distributed storage systems": a domain or a burst jumps
several states. A state also says which kinds of event took the symbols (`group`), since that sets how fast the policy
brings them back (`pace`, `progress`) and how many other groups are lost in the same event (`reach`, `tolls`).

The chain is exact for clustered placement under the independent policy, with exponential lifetimes and rebuilds, no
delays, an MDS code and only devices failing, in any batches whose mixes fit in some hundreds of states. That holds
for the loss probability of any number of groups, and for the MTTDL of one. For several, the MTTDL is 1 / Σ (1 / a
group's), which is off by about a rebuild time.
"""

import math
from collections.abc import Iterator

import numpy as np

from models_engine.codes import structure_of
from models_engine.interface.model import ExactModel
from models_engine.markov.availability import availability, availability_notes
from models_engine.markov.chain import Floats
from models_engine.markov.cluster_levels.group import Group
from models_engine.markov.cluster_levels.losses import LossChain
from models_engine.markov.cluster_levels.sources import layouts_of, sources_of
from models_engine.markov.cluster_levels.start import DegradedStart
from models_engine.markov.cluster_levels.states import StateSpace
from models_engine.markov.cluster_levels.validity import Risks, lifetime_notes, validity_notes
from models_engine.markov.transient import loss_curve
from models_engine.processes.capacity import user_bytes
from models_engine.processes.cluster import CLUSTER_INPUTS, ClusterProcess, not_cluster
from models_engine.processes.exposure import process_notes
from models_engine.processes.inputs import OUTAGES
from models_engine.results.answer import Answer, Estimate, Note, StartRisk, ignored, reciprocal
from models_engine.spec import System
from models_engine.spec.options import CURVE_POINTS, Options
from models_engine.spec.quantities import HOURS_PER_YEAR


def solve(system: System, options: Options) -> Answer:
    """Solves a chain for each kind of group. A degraded start adds its own risk to the curve."""
    process = ClusterProcess.of(system)
    chains = list(_chains(process))
    figures: list[Risks] = [[(chain, chain.rates) for chain in chains]]
    hazards, start_risk = np.sum([_hazards(chain, options) for chain in chains], axis=0), None
    if system.start:
        start = DegradedStart.of(process, system.start)
        hazards += start.hazard_by(options.curve_hours)
        meanwhile = sum(chain.losses_by([start.hours])[0] for chain in chains)
        start_risk = StartRisk(_chance(start.hazard + meanwhile), start.hours)
        if start.hazard > 2 * start.at_once:
            figures.append(start.later)
    losses_per_hour = sum(sum(chain.rates.values()) for chain in chains)
    weights = [chain.group.layout.weight for chain in chains]
    share_lost = float(np.average([chain.share_lost_per_hour() for chain in chains], weights=weights))
    states = sum(len(chain.space.nodes) for chain in chains)
    return Answer(
        mttdl_hours=Estimate.exact(reciprocal(losses_per_hour)),
        curve=tuple(map(_chance, hazards)),
        annual_fraction_lost=Estimate.exact(min(1.0, share_lost * HOURS_PER_YEAR)),
        availability=_availability(process),
        notes=(*_notes(process, losses_per_hour, share_lost), *validity_notes(*figures)),
        details={**process.details(), "states": states, "loss_by_cause": _loss_by_cause(system, chains)},
        start_risk=start_risk,
    )


def _chains(process: ClusterProcess) -> Iterator[LossChain]:
    layouts = layouts_of(process)
    for layout, by_batch in layouts:
        group = Group(process, layout, sources_of(process, layout, by_batch))
        space = StateSpace(group, one_of=len(layouts), keep_all=_is_exact(process))
        yield LossChain(space.explore(space.nodes[()].hits))


def _notes(process: ClusterProcess, losses_per_hour: float, share_lost_per_hour: float) -> Iterator[Note]:
    system = process.system
    yield from process.notes()
    yield from lifetime_notes(process)
    yield from availability_notes(system)
    if system.sector_errors and system.code.width == system.code.data_symbols:
        yield ignored("sector_errors", "without redundancy there is no rebuild to meet them", "none")
    if process.map is None and losses_per_hour:
        yield from process_notes(share_lost_per_hour * user_bytes(system) / losses_per_hour)


def _is_exact(process: ClusterProcess) -> bool:
    """Whether the groups are independent and every time is exponential, so that the chain is the process."""
    system = process.system
    is_memoryless = process.rebuild_factor.name == "exponential" and not process.timing().ready_hours
    is_apart = process.is_clustered and system.rebuild.policy == "independent"
    return is_memoryless and is_apart and not system.failing_domains and not system.bursts


def _hazards(chain: LossChain, options: Options) -> Floats:
    """−ln of the chance of no loss by each time of the curve, from a healthy start."""
    if not _is_exact(chain.group.process):
        return chain.losses_by(options.curve_hours)
    chances = np.array(loss_curve(chain.chain(), options.mission_hours, CURVE_POINTS))
    with np.errstate(divide="ignore"):
        return np.asarray(-chain.copies * np.log1p(-chances))


def _chance(hazard: float) -> Estimate:
    return Estimate.exact(abs(math.expm1(-hazard)))


def _loss_by_cause(system: System, chains: list[LossChain]) -> dict[str, Estimate] | None:
    """The share of the losses that each cause in the spec has; None if a loss is too rare for a float."""
    is_given = {
        "device_failures": True,
        "sector_errors": system.sector_errors,
        "domain_failures": system.failing_domains,
        "bursts": system.bursts,
    }
    rates = {cause: 0.0 for cause, given in is_given.items() if given}
    for chain in chains:
        for ending, rate in chain.rates.items():
            rates[ending.cause] += rate
    if not (total := sum(rates.values())):
        return None
    return {cause: Estimate.exact(rate / total) for cause, rate in rates.items()}


def _availability(process: ClusterProcess) -> dict[str, float] | None:
    """As in the other chains, devices are away independently. They fail at the mean rate of their batches."""
    system = process.system
    if not system.outages:
        return None
    rate = sum(len(kind.devices) * kind.failure.rate_per_hour for kind in process.kinds) / system.devices.count
    down_hours = process.details()["down_hours"] * process.unsaved_share * rate / system.devices.failure.rate_per_hour
    return availability(system, down_hours, [float(share) for share in structure_of(system.code).survival.shares])


MODEL = ExactModel(
    name="cluster_levels",
    engine="markov",
    version=2,
    covers="The cluster process: shared bandwidth, failing domains, bursts, batches and a degraded start.",
    source="Ford and others, Availability in globally distributed storage systems",
    obstacle=not_cluster,
    uses=CLUSTER_INPUTS | OUTAGES,
    solve=solve,
)
