"""How fast repair, rebalance and proactive copying go under random placement: what all three engines start from.

Chen, Chen, Liu and Zhang (2007), "An analytical framework and its applications for studying brick storage
reliability", tables 1 and 2. The letters are theirs.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np
from numpy.typing import NDArray

from models_engine.processes.inputs import under
from models_engine.results.answer import Note, ignored
from models_engine.spec import System
from models_engine.spec.membership import domain_sizes
from models_engine.spec.placements import Random
from models_engine.spec.quantities import SECONDS_PER_HOUR

BRICK_INPUTS = under("placement", "object_size", "strategy", "repair_share", "domain") | under(
    "placement.proactive", "copies", "share"
)

Counts = int | NDArray[np.int64]
Rates = NDArray[np.float64]


@dataclass(frozen=True)
class BrickProcess:
    """The bricks over which an object's copies are spread: all, or those of one switch under the local strategy.

    Rates are per hour, and take the number of online bricks, or an array of them.
    """

    system: System
    placement: Random
    bricks: int  # N
    switch_size: int

    @classmethod
    def of(cls, system: System) -> "BrickProcess":
        """Switches of uneven size count as their mean. A short last one counts as a fraction of a whole one."""
        placement, switches, count = cast(Random, system.placement), system.placement_domain, system.devices.count
        size = count
        if switches:
            size = min(count, switches.devices or round(count / len(domain_sizes(switches, count))))
        if placement.strategy == "local":
            return cls(system, placement, size, size)
        return cls(system, placement, count, size)

    @property
    def objects(self) -> float:
        """F = D / s, the number of objects."""
        return self.bricks * self.system.devices.stored_bytes / self.system.code.width / self.placement.object_bytes

    @property
    def log_copysets(self) -> float:
        """log C(N, K)."""
        return math.log(math.comb(self.bricks, self.system.code.width))

    @property
    def independent_objects(self) -> float:
        """π = C(N, K) (1 − exp(−F / C(N, K))), section 2.3: how many sets of K bricks hold an object."""
        return self.sets_in_use(self.system.code.width)

    def sets_in_use(self, copies: int) -> float:
        """π for objects that each lie on so many bricks."""
        per_set = math.exp(math.log(self.objects) - math.log(math.comb(self.bricks, min(copies, self.bricks))))
        if not per_set:
            return self.objects
        return self.objects * (-math.expm1(-per_set) / per_set)

    @property
    def repair_hours(self) -> float:
        """The mean time to repair one brick's data when nothing else is wrong."""
        return float(1 / self.repair_rate(max(self.bricks - 1, 1)))

    @property
    def proactive_copies_per_hour(self) -> float:
        """The rate at which an object gains each proactive copy that it lacks, with all bricks online."""
        return float(self.proactive_rate(self.bricks))

    def repair_rate(self, online: Counts) -> Rates:
        """b_r / d_r, the rate at which each missing copy is repaired.

        By table 2, b_r = min(B p / A, b p) and d_r = D K x / ((n + x) A).
        """
        switches = 1.0
        if self.placement.strategy == "local_repair":
            switches = self.bricks / self.switch_size
        backlog = self._backlog(online)
        backlog_bytes = self.system.devices.stored_bytes * self.bricks * backlog / (online + backlog)
        return self._repair_share * self._bytes_per_hour(self._sources(online), switches) / backlog_bytes

    def fill_rate(self, online: Counts) -> Rates:
        """b_l / d_l, the rate at which each offline brick is replaced and filled, slowed by the replacement delay.

        By table 2, b_l = min(b (1 − p) A / (N − n), B (1 − p) / (N − n), b) and d_l = D K / N.
        """
        rebuild = self.system.rebuild
        speed = (1 - self.placement.repair_share) * self._bytes_per_hour(self._sources(online))
        if rebuild.bytes_per_second:  # A stated time says nothing of what is shared, so bricks then fill independently.
            speed = np.minimum(speed / np.maximum(self.bricks - online, 1), rebuild.bytes_per_second * SECONDS_PER_HOUR)
        return 1 / (self.system.devices.stored_bytes / speed + rebuild.replacement_hours)

    def proactive_rate(self, online: Counts) -> Rates:
        """b_p / d_p: the rate at which each missing proactive copy is made."""
        if not (proactive := self.placement.proactive):
            return np.zeros(np.shape(online))
        missing_objects = self.objects * proactive.copies * self.mean_offline / self.bricks
        speed = proactive.share * self._bytes_per_hour(np.minimum(online, missing_objects))
        return speed / (missing_objects * self.placement.object_bytes)

    @cached_property
    def log_offline_weights(self) -> Rates:
        """The stationary distribution of the number of offline bricks, as logarithms of which the largest is 0."""
        offline = np.arange(1, max(self.bricks, 2))
        online = np.maximum(self.bricks - offline, 1)
        ratios = (online + 1) * self.system.devices.failure.rate_per_hour / (offline * self.fill_rate(online))
        logs = np.concatenate([[0.0], np.cumsum(np.log(ratios))])
        return cast(Rates, logs - logs.max())

    @cached_property
    def mean_offline(self) -> float:
        """O, the long-run mean number of offline bricks."""
        weights = np.exp(self.log_offline_weights)
        return float((weights * np.arange(len(weights))).sum() / weights.sum())

    def notes(self) -> Iterator[Note]:
        """The notes that every model of random placement shares."""
        rebuild = self.system.rebuild
        if rebuild.hours and rebuild.network_bytes_per_second:
            yield ignored("rebuild.network_limit", "rebuild.time already says how fast a repair is", "none")
        if rebuild.hours and self.placement.strategy == "local_repair":
            yield ignored(
                "placement.strategy", "local repair only adds bandwidth, and rebuild.time fixes the speed", "none"
            )
        if switches := self.system.placement_domain:
            path = f"domains.{self.system.domains.index(switches)}"
            if self.placement.strategy == "global" and not switches.failure:
                yield ignored(path, f"the global strategy does not follow {switches.name!r}", "none")
            elif self.placement.strategy != "global" and len({len(each) for each in switches.members or ()}) > 1:
                yield ignored(
                    f"{path}.members", f"every switch counts as {self.switch_size} devices, their mean", "unknown"
                )
        if self.placement.object_bytes > self.system.devices.stored_bytes:
            yield Note(
                "outside_validity",
                "An object is larger than what one device holds. The formulas allow it, but no real system does.",
                "placement.object_size",
            )

    def spare_space_notes(self) -> Iterator[Note]:
        """For a model that does not follow the filling of new bricks."""
        if self.system.rebuild.replacement_hours and not self.placement.proactive:
            yield ignored("rebuild.replacement_delay", "here copies are repaired into spare space at once", "none")

    def fixed_repair_notes(self) -> Iterator[Note]:
        """For a model in which a repair does not slow down as more bricks are offline."""
        is_given = self.placement.repair_share != Random.model_fields["repair_share"].default
        if is_given and self.system.rebuild.hours and not self.placement.proactive:
            yield ignored("placement.repair_share", "rebuild.time already says how fast a repair is", "none")

    @property
    def _repair_share(self) -> float:
        """p, less what proactive copies take of it."""
        if self.placement.proactive:
            return self.placement.repair_share - self.placement.proactive.share
        return self.placement.repair_share

    def _backlog(self, online: Counts) -> Counts:
        """x: how many failed bricks' data is still to be repaired."""
        if self.placement.backlog == "all":
            return np.maximum(self.bricks - online, 1)
        return 1

    def _sources(self, online: Counts) -> Rates:
        """A = min(n, F K x / (n + x)), table 1: how many bricks hold something to copy."""
        backlog = self._backlog(online)
        return cast(Rates, np.minimum(online, self.objects * self.system.code.width * backlog / (online + backlog)))

    def _bytes_per_hour(self, sources: Rates, switches: float = 1.0) -> Rates:
        """What so many sources can send together, for all purposes."""
        rebuild = self.system.rebuild
        if rebuild.hours:  # Repair and filling both bring copies back, and together they take the stated time.
            restoring = self._repair_share + 1 - self.placement.repair_share
            return np.full(np.shape(sources), self.system.devices.stored_bytes / rebuild.hours / restoring)
        network = (rebuild.network_bytes_per_second or math.inf) * switches
        return np.minimum(sources * cast(float, rebuild.bytes_per_second), network) * SECONDS_PER_HOUR
