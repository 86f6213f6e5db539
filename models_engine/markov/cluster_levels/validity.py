"""Where the chain cannot be trusted. Each rule estimates the effect of one thing that it leaves out.

A rule gives, for one way to a loss, the logarithm of the factor by which its rate may be off. These are averaged by
each way's share of the risk.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence

from models_engine.first_order.constant_rate import constant_rate_notes
from models_engine.markov.cluster_levels.losses import Ending, LossChain
from models_engine.markov.cluster_levels.progress import factor_points
from models_engine.markov.cluster_levels.sources import Source
from models_engine.markov.cluster_levels.states import ROUGH_FROM_STATES
from models_engine.numerics.distributions import Distribution
from models_engine.processes.cluster import ClusterProcess
from models_engine.results.answer import Note, any_of_alike, ignored
from models_engine.spec.placements import Groups

Risks = Sequence[tuple[LossChain, Mapping[Ending, float]]]

_LARGEST_ERROR = math.log(1.3)
_WHOLLY_OFF = 2.0


def lifetime_notes(process: ClusterProcess) -> Iterator[Note]:
    """A chain gives every device and domain a constant failure rate."""
    system = process.system
    yield from constant_rate_notes(system, process.details()["down_hours"])
    failures = {f"devices.batches.{index}": batch.failure for index, batch in enumerate(system.devices.batches)}
    failures |= {f"domains.{index}": domain.failure for index, domain in enumerate(system.domains)}
    for section, failure in failures.items():
        if failure and Distribution.of(failure).name != "exponential":
            yield ignored(
                f"{section}.failure.distribution", "it gives way to the mean lifetime in this model", "unknown"
            )


def validity_notes(*figures: Risks) -> Iterator[Note]:
    """A note with the weightiest reason, if the rules together put any of some figures more than 30% off."""
    # The rules weigh the losses that the chain finds. Where rebuilds fall behind, it may find none.
    if any(_falls_behind(chain) for risks in figures for chain, _ in risks):
        reason = "Devices fail faster than they can be rebuilt, so the missing data piles up."
        yield Note("outside_validity", f"{reason} Use the simulation.", effect="hides_risk")
        return
    for risks in figures:
        total = sum(sum(endings.values()) for _, endings in risks)
        errors = dict.fromkeys(_RULES, 0.0)
        for chain, endings in risks:
            for ending, risk in endings.items():
                if risk > 1e-6 * total:
                    for reason, rule in _RULES.items():
                        errors[reason] += risk / total * min(rule(chain, ending), _WHOLLY_OFF)
        if sum(errors.values()) > _LARGEST_ERROR:
            reason = max(errors, key=errors.__getitem__)
            yield Note("outside_validity", f"{reason} This figure may be more than 30% off. Use the simulation.")
            return


def _falls_behind(chain: LossChain) -> bool:
    """Whether data goes missing faster than the devices that share it can bring it back, all working together."""
    group, process = chain.group, chain.group.process
    if group.policy == "independent":
        return False
    devices_per_hour = sum(source.per_hour * source.level.count * source.mean_devices for source in group.sources)
    most_bytes_per_hour = process.capacity_bytes_per_hour(math.ceil(process.sharing_devices / process.peers))
    return devices_per_hour * process.system.devices.stored_bytes > most_bytes_per_hour


def _sources(chain: LossChain, ending: Ending) -> list[Source]:
    return [chain.group.sources[hit.source] for hit in (*ending.state, ending.hit)]


def _crowded_losses(chain: LossChain, ending: Ending) -> float:
    """With A further events open, C(z + A, z) times as many sets of z are. That counts where each loses some group."""
    pace = chain.space.nodes[ending.state].pace
    if pace is None:
        return 0.0
    group, hits = chain.group, [hit for hit in (*ending.state, ending.hit) if hit.symbols]
    narrowest = min(map(chain.space.reach.devices, hits))
    further = 0.0
    for source in group.sources:
        hours = pace.open_hours + max(source.timing.ready_hours - group.process.timing().ready_hours, 0)
        further += source.per_hour * source.level.count * min(source.mean_devices / narrowest, 1) * hours
    for hit in ending.state:
        if not hit.symbols:
            spell = group.sources[hit.source]
            further += spell.spell_per_hour * spell.level.devices * min(pace.open_hours, spell.spell_hours)
    growth = sum(math.comb(len(hits), more) * min(further, 1e3) ** more / math.factorial(more) for more in range(1, 9))
    return min(further, ending.companions * growth / 2)


def _busy_bandwidth(chain: LossChain, ending: Ending) -> float:
    """The other open events count by their mean, but the risk goes as a power of the slowdown that they cause."""
    pace, process = chain.space.nodes[ending.state].pace, chain.group.process
    if pace is None or chain.group.policy == "independent":
        return 0.0
    own, timing = max(float(pace.devices.sum()), 1), process.timing()
    slowdown = abs(math.log(process.hours_alone(own + pace.background, timing) / process.hours_alone(own, timing)))
    if chain.group.policy == "prioritized":
        return slowdown
    return slowdown * len(ending.state) / 2


def _frail_group(chain: LossChain, ending: Ending) -> float:
    """Repair rates are those of a stay that no event cuts short, and a repair forgets how far the others had come."""
    node = chain.space.nodes[ending.state]
    if chain.group.policy == "independent" and all(
        each.kind not in ("spell", "start") for each in _sources(chain, ending)
    ):
        return 0.0
    further = sum(rate for _, rate in node.hits) * float(node.ages.mean())
    if chain.group.policy == "prioritized":  # Symbols wait in turn, so the error comes again at each rank.
        return further * len(ending.state) / 2
    return further / 2


def _repeated_losses(chain: LossChain, ending: Ending) -> float:
    """Only the first loss counts. While a domain or burst is open, the chain lets each of its groups have one."""
    if chain.copies == 1:
        return 0.0
    return max((chain.losses_for_each(hit.source) / 2 for hit in ending.state), default=0.0)


def _which_symbols(chain: LossChain, ending: Ending) -> float:
    """Survival shares hold for symbols lost at random, but a domain takes neighbours, which a local group may share."""
    if chain.group.process.system.is_mds:
        return 0.0
    for source in _sources(chain, ending):
        if source.kind == "start" and source.level.blocks[2:].any():
            return _WHOLLY_OFF
        if source.kind != "device" and source.level.is_regular and source.level.blocks[2:-1].any():
            return _WHOLLY_OFF
    return 0.0


def _uneven_domains(chain: LossChain, ending: Ending) -> float:
    """All domains of a level count as one of their mean size. The risk goes as a power of the size."""
    unevenness = max(source.level.unevenness for source in _sources(chain, ending))
    return unevenness**2 * (len(ending.state) + 1)


def _overlapping_map(chain: LossChain, ending: Ending) -> float:
    """The chain takes groups to overlap at random. If devices have fewer peers than that gives, more die together."""
    process, system = chain.group.process, chain.group.process.system
    is_given = isinstance(system.placement, Groups) and system.placement.map
    if process.map is None or not is_given or not ending.state:
        return 0.0
    others = max(process.sharing_devices - chain.space.reach.apart_devices, 1)
    groups = process.map.devices.size / process.sharing_devices / chain.group.layout.device_level().twins
    at_random = others * any_of_alike((system.code.width - 1) / others, groups)
    return math.log(max(at_random / process.peers, 1))


def _unlike_patterns(chain: LossChain, ending: Ending) -> float:
    """Sets of devices that `per_domain` allows count as alike, though far more groups share some than others."""
    bunching = chain.space.reach.bunching((*ending.state, ending.hit))
    spread = max(bunching.overlap * bunching.possible, 1)
    if chain.group.policy == "prioritized" and chain.group.process.map is None:
        return math.log(spread)
    return min(math.log(spread) / 2, ending.companions * spread / 2, spread / max(ending.companions, 1e-9))


def _few_such_groups(chain: LossChain, ending: Ending) -> float:
    """A loss may need a group with two rare traits, such as a symbol that is down at the start and two in one host.

    The chain counts the n such groups that a map has on average. This one has n ± √n.
    """
    if chain.group.process.map is None:
        return 0.0
    shares = []
    for hit, source in zip((*ending.state, ending.hit), _sources(chain, ending), strict=True):
        if source.kind == "start":
            shares.append(float(source.level.blocks[hit.symbols :].sum()))
        elif hit.symbols > 1 and not source.level.is_regular:
            shares.append(min(float(source.level.blocks[hit.symbols :].sum()), 1))
    if len(shares) < 2:
        return 0.0
    return 1 / math.sqrt(max(chain.group.layout.groups * math.prod(shares), 1e-9))


def _batches_at_start(chain: LossChain, ending: Ending) -> float:
    """The groups that start degraded count as typical, though what they have left may fail more or less often."""
    sources = _sources(chain, ending)
    if not chain.group.process.system.devices.batches or all(source.kind != "start" for source in sources):
        return 0.0
    return chain.group.sources[-1].survivors_error * sum(source.kind == "device" for source in sources)


def _long_tail(chain: LossChain, ending: Ending) -> float:
    """Under priorities the risk goes as a high moment of X, which the integral's points may fall short of."""
    if chain.group.policy != "prioritized":
        return 0.0
    factor, order = chain.group.process.rebuild_factor, min(len(ending.state), 12)
    factors, weights = factor_points(factor, is_first=True)
    error = abs(math.log(float((weights * factors**order).sum())) - factor.log_moment(order))
    return error + max(factor.log_moment(order) - 3, 0) / 10


def _states_left_out(chain: LossChain, ending: Ending) -> float:
    if len(chain.space.nodes) > ROUGH_FROM_STATES:
        return _WHOLLY_OFF
    return 0.0


_RULES: dict[str, Callable[[LossChain, Ending], float]] = {
    "So many failures are open at once that the chain cannot tell how many groups one loss takes.": _crowded_losses,
    "Other rebuilds take much of the bandwidth, and the chain knows only their mean.": _busy_bandwidth,
    "A group often meets a further failure during a rebuild, which the chain's repair rates leave out.": _frail_group,
    "One domain failure or burst often leads to several losses, and the chain counts each.": _repeated_losses,
    "With this code it matters which symbols fail together, and the chain knows only how many do.": _which_symbols,
    "The domains differ much in size, and the chain takes them as alike.": _uneven_domains,
    "The map's groups overlap more than random ones, so the chain counts one loss as several.": _overlapping_map,
    "With several symbols to a domain, some sets of devices share far more groups than others.": _unlike_patterns,
    "The risk rests on a few groups of this map, and the chain knows only the average one.": _few_such_groups,
    "The degraded groups have their own mix of batches left, and the chain takes the usual one.": _batches_at_start,
    "The risk lies in rare, very long rebuilds, which the chain follows only roughly.": _long_tail,
    "So many mixes of failures matter that the chain leaves some out.": _states_left_out,
}
