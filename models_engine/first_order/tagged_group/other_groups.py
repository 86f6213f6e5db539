"""What the hits on the tagged group do to the other groups, which compete for its bandwidth and may be lost with it.

Along with each state goes an array, `others`: the mean number of other groups that the same events have left with 0,
1, … missing symbols. Each hit moves some of them up. For example, let 1,000 groups of three copies lie on 100 devices.
When one of the tagged group's devices fails, 29 other groups lose a symbol. When a second fails, 2 / 99 of those, or
0.6 groups, lose another. A third failure loses the tagged group, and with it 0.6 / 98 others on average.
"""

import math
from typing import Literal, NamedTuple

import numpy as np

from models_engine.first_order.tagged_group.counting import (
    Floats,
    binomial,
    hypergeometric,
    log_choose,
    share_of_loss,
)
from models_engine.first_order.tagged_group.group import EventSource, TaggedGroup
from models_engine.first_order.tagged_group.hits import Hit, lies_in_one_domain, takes_whole_blocks
from models_engine.first_order.tagged_group.levels import DomainLevel

Before = Literal["scattered", "in_blocks", "same_burst"]
"""What came before a hit: failures at random, whole domains of its level or above, or its own lasting burst."""

_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(12)
_QUANTILES = ((_POINTS + 1) / 2) ** 3  # They crowd near 0, where the chance of a likely read error changes fastest.
_QUANTILE_WEIGHTS = _WEIGHTS * 3 / 2 * ((_POINTS + 1) / 2) ** 2
_LOG_COUNTLESS = 100.0


class Effect(NamedTuple):
    """What one hit does to another group. The chances are by the number of symbols that this group was missing."""

    spared: Floats
    damaged: Floats
    """It has a column for each number of missing symbols with which the group survives."""
    lost: Floats
    candidates: float
    """How many other groups the hit can reach at all."""


class Outcome(NamedTuple):
    """What follows from one hit on the tagged group. A loss of the system is shared among the groups that it takes."""

    fatal: float
    """The chance that the tagged group cannot be decoded."""
    losses: float
    """That chance, times the group's share of the loss."""
    read_losses: float
    """The same for a read error in the tagged group."""
    survived: float
    """The chance that every group can still be decoded."""
    readable: float
    """The chance that then none meets a read error either."""
    others_lost: float
    """The chance that some other group cannot be decoded."""
    others: Floats
    """How many other groups are then missing 0, 1, … symbols."""


class OtherGroups:
    """The other groups of the tagged group's spread. It keeps what it has worked out, since many states share hits."""

    def __init__(self, group: TaggedGroup) -> None:
        self._group = group
        self._effects: dict[tuple[Hit, Before], Effect] = {}
        self._blocks: dict[tuple[EventSource, int, Before], Floats] = {}
        self._read_errors: dict[tuple[float, float], Floats] = {}

    def effect(self, hit: Hit, earlier: tuple[Hit, ...], *, is_same_burst: bool) -> Effect:
        """The effect of a hit that follows the `earlier` ones."""
        group, source = self._group, self._group.sources[hit.source]
        before: Before = "scattered"
        if is_same_burst:
            before = "same_burst"
        elif source.level.holds_singly or source.depth > len(group.system.domains):
            if any(each.symbols > 1 and lies_in_one_domain(group, each) for each in earlier):
                before = "in_blocks"
        elif any(takes_whole_blocks(group, each, source) for each in earlier):
            before = "in_blocks"
        key = hit._replace(phase="whole"), before
        if key not in self._effects:
            self._effects[key] = self._effect(*key)
        return self._effects[key]

    def read_error_chances(self, rebuilding: float, most_left: float) -> Floats:
        """The chance that a group meets a fatal read error, by quantile of y (the row) and by symbols missing.

        A group that cannot spare k symbols meets one with the chance 1 − exp(−ε k s y). With r rebuilds under way, y is
        the least of r uniform shares of `most_left`: a Beta(1, r) variable.
        """
        if (rebuilding, most_left) not in self._read_errors:
            group = self._group
            left = -np.expm1(np.log1p(-_QUANTILES) / max(rebuilding, 1e-12)) * most_left
            share, symbols = group.critical
            errors = group.system.bursts_per_byte * group.symbol_bytes * left[:, None] * symbols
            self._read_errors[rebuilding, most_left] = -np.expm1(-errors) * share
        return self._read_errors[rebuilding, most_left]

    def outcome(
        self,
        missing: int,
        hit: Hit,
        effect: Effect,
        cases: list[tuple[float, Floats]],
        candidates: float,
        read_errors: Floats | None,
    ) -> Outcome:
        """For a hit on the tagged group while it is `missing` so many. Each case is a chance and its `others`."""
        count = self._group.fatal_count
        fatal = float(self._group.fatal_chances[missing, min(missing + hit.symbols, count)])
        losses = read_losses = survived = readable = 0.0
        after = np.zeros(count)
        for chance, others in cases:
            damaged, lost = others @ effect.damaged, float(others @ effect.lost)
            share, spared = 1.0, 1.0
            if lost:
                share, spared = map(float, share_of_loss(np.array(lost), candidates))
            survived += chance * spared
            after += chance * spared * (others * effect.spared + damaged)
            if read_errors is not None:
                own, unreadable = read_errors[:, min(missing + hit.symbols, count - 1)], read_errors @ damaged
                if own[0] or unreadable[0]:
                    shares, clean = share_of_loss(lost + unreadable, candidates)
                    share, spared = float(_QUANTILE_WEIGHTS @ shares), float(_QUANTILE_WEIGHTS @ ((1 - own) * clean))
                    read_losses += chance * float(_QUANTILE_WEIGHTS @ (own * shares))
            losses += chance * share
            readable += chance * spared
        readable = min(readable / survived, 1.0) if survived else 0.0
        after /= survived or 1
        losses, read_losses = fatal * losses, (1 - fatal) * read_losses
        return Outcome(fatal, losses, read_losses, (1 - fatal) * survived, readable, max(1 - survived, 0), after)

    def _effect(self, hit: Hit, before: Before) -> Effect:
        group, count = self._group, self._group.fatal_count
        source = group.sources[hit.source]
        moves = np.zeros((count, count + 1))
        for missing in range(count):
            group.spend(1)
            taken = self._symbols_taken(source, hit, missing, before)
            moves[missing] = np.bincount(np.minimum(missing + np.arange(len(taken)), count), taken, count + 1)
        lost = moves * group.fatal_chances
        candidates = group.devices.neighbours if source.lasting_hours else source.level.neighbours
        if source.burst:
            candidates = min(candidates, hit.devices * (group.devices.neighbours + 1) - hit.symbols)
        return Effect(np.diagonal(moves), np.triu(moves - lost, 1)[:, :count], lost.sum(axis=1), candidates)

    def _symbols_taken(self, source: EventSource, hit: Hit, missing: int, before: Before) -> Floats:
        """The chance that the hit takes 0, 1, … symbols of another group, which is `missing` so many."""
        group, level = self._group, source.level
        if before == "same_burst" and missing and level.domains > 1:
            sizes = np.arange(len(level.blocks))
            block = round(float(level.blocks @ sizes**2 / (level.blocks @ sizes)))
            chance = self._chance_in_block(level, block, min(missing, block - 1))
            return np.array([1 - chance, chance])
        if source.cause == "device_failures" or source.lasting_hours:
            chance = self._device_chance(missing, before)
            return np.array([1 - chance, chance])
        if source.burst and level.domains <= 1:
            chances = [self._device_chance(missing + more, before) for more in range(group.fatal_count - missing)]
            group.spend((len(chances) + hit.symbols) // 2)
            gains = group.sharing_gains[missing:] / group.sharing_gains[missing]
            return _burst_takes(hit, chances, group.width - missing, level.devices, gains)
        overlap = min(hit.overlap, missing)
        blocks = self._block_chances(source, missing - overlap, before)
        if not source.burst:
            return np.asarray(np.bincount(np.maximum(np.arange(len(blocks)) - overlap, 0), blocks), dtype=np.float64)
        taken = np.eye(1, group.fatal_count - missing + 1)[0] * blocks[0]
        for block in (np.flatnonzero(blocks[1:]) + 1).tolist():
            chances = [self._chance_in_block(level, block, more) for more in range(len(taken) - 1)]
            group.spend((len(chances) + hit.symbols) // 2)
            taken += blocks[block] * _burst_takes(hit, chances, block, level.devices)
        return np.asarray(taken, dtype=np.float64)

    def _block_chances(self, source: EventSource, missing: int, before: Before) -> Floats:
        """The chance that a domain which holds present symbols of the tagged group holds 0, 1, … of another group's."""
        key = source, missing, before
        if key not in self._blocks:
            level = source.level
            blocks = level.untouched_blocks(missing, in_blocks=before == "in_blocks")
            chances = np.zeros(len(blocks))
            if untouched := float(blocks.sum()):
                taken = min(max(level.domains_used - untouched, 0), level.domains_used)
                chances = blocks / untouched * level.sharing_chance(taken, self._excluded_share(level, missing, before))
            chances[0] = max(1 - chances.sum(), 0)
            self._blocks[key] = chances
        return self._blocks[key]

    def _device_chance(self, missing: int, before: Before) -> float:
        """The chance that a further device of the tagged group is also in a group that is `missing` so many."""
        devices = self._group.devices
        return devices.sharing_chance(missing, self._excluded_share(devices, missing, before))

    def _excluded_share(self, level: DomainLevel, missing: int, before: Before) -> float:
        """The share of a level's domains that cannot hold a further symbol of a group that is `missing` so many."""
        if level.holds_singly and before != "in_blocks":
            return float(self._group.excluded_shares[missing])
        return missing * self._group.excluded_share

    def _chance_in_block(self, level: DomainLevel, block: int, taken: int) -> float:
        """The chance that a further device in a domain is in another group's block there, as `taken` were."""
        group = self._group
        excluded = taken * max(group.excluded_share * group.devices.domains, 1)
        left = max(block - taken, 0)
        return min(group.devices.balance, 1) * left / max(level.devices - excluded, left, 1)


def _burst_takes(hit: Hit, chances: list[float], present: int, devices: int, gains: Floats | None = None) -> Floats:
    """The chance that a burst takes 0, 1, … symbols of another group. The last count stands for all that are larger.

    The burst's devices are first those of the tagged group, each of which is in the other group by `chances`, and then
    some at random. `gains` is `TaggedGroup.sharing_gains`, for the groups that have only some of the first kind: the
    more such groups a set of devices holds, the likelier it is to be the tagged group's set.
    """
    most = len(chances)
    steps, taken = np.append(chances, 0), np.eye(1, most + 1)[0]
    for _ in range(hit.symbols):
        moved = taken * steps
        taken -= moved
        taken[1:] += moved[:-1]
    if hit.devices == hit.symbols:
        return np.asarray(taken, dtype=np.float64)
    if gains is not None:
        some = slice(1, min(hit.symbols, most))
        taken[some] *= gains[some]
        taken[0] = max(1 - taken[1:].sum(), 0)
        taken /= taken.sum()
    total = np.zeros(most + 1)
    for first in np.flatnonzero(taken).tolist():
        more = hypergeometric(devices - hit.symbols, hit.devices - hit.symbols, max(present - first, 0))
        total += taken[first] * np.bincount(np.minimum(first + np.arange(len(more)), most), more, most + 1)
    return total


class OtherSpreads(NamedTuple):
    """The other spreads that all the hits so far have reached, and the chance that they did as much damage in each.

    A burst or a rack can reach into several spreads. A loss in many of them at once is still one loss of the system.
    """

    reached: float = 0.0
    chance: float = 0.0

    def after(self, group: TaggedGroup, hit: Hit) -> "OtherSpreads":
        if count := self._still_reached(group, hit):
            return OtherSpreads(count, self.chance * _chance_in_other_spread(group, hit, hit.symbols))
        return OtherSpreads()

    def share_of_loss(self, group: TaggedGroup, hit: Hit, missing: int, outcome: Outcome) -> float:
        """E[1 / (1 + N)], where a hit on a group that is `missing` so many symbols also loses data in N other spreads.

        It need not take as many symbols there: enough for a fatal set will do, or one fewer and then a read error.
        """
        count = self._still_reached(group, hit)
        if not count:
            return 1.0
        needed = max(group.distance - missing, 1)
        chance = _chance_in_other_spread(group, hit, needed)
        if outcome.read_losses:
            critical = max(_chance_in_other_spread(group, hit, max(needed - 1, 1)) - chance, 0)
            chance += critical * (1 - (1 - outcome.others_lost) * outcome.readable)
        else:  # A fatal set there holds a stripe about as often as this one holds a further stripe.
            chance *= outcome.others_lost
        return float(share_of_loss(np.array(count * self.chance * chance), count)[0])

    def _still_reached(self, group: TaggedGroup, hit: Hit) -> float:
        source = group.sources[hit.source]
        return 0.0 if source.lasting_hours else min(self.reached, source.level.spreads - 1)


def _chance_in_other_spread(group: TaggedGroup, hit: Hit, symbols: int) -> float:
    """The chance that the event takes so many symbols of some group in a given other spread.

    A burst that takes k devices there takes C(k, symbols) sets, and the rules allow only some of those in a group.
    """
    level, burst = group.sources[hit.source].level, group.sources[hit.source].burst
    if burst is None:
        return float(symbols <= hit.symbols)
    if burst.share:
        chances = binomial(level.devices, burst.share)
    else:
        rest = math.ceil(level.devices * (level.spreads - 1))
        chances = hypergeometric(rest, max((burst.size or 0) - hit.devices, 0), level.devices)
    not_down = 1 - np.arange(symbols) / group.devices.domains
    allowed = float(np.prod(np.clip((1 - group.excluded_shares[:symbols]) / not_down, 0, 1)))
    sets = np.exp(np.minimum(log_choose(np.arange(len(chances), dtype=np.float64), symbols), _LOG_COUNTLESS))
    return float(chances @ (1 - (1 - allowed) ** sets))
