"""The cluster process: what its three models start from. docs/models.md defines it in full.

There are G groups of m symbols, of s bytes each. An *event* takes a device, a domain's devices, or those that a burst
picks, and each symbol present on them becomes missing. The policy says how the missing symbols share the bandwidth.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from models_engine.numerics.distributions import Distribution
from models_engine.processes.capacity import idle_device_notes, used_devices
from models_engine.processes.device_set import DeviceSetProcess, mean_peers
from models_engine.processes.inputs import AGE, COMMON, DOMAIN_FAILURES, EVERY_CODE, choices, failure_at, under
from models_engine.processes.maps import GroupMap, group_map, too_large_to_draw
from models_engine.results.answer import Note
from models_engine.spec import System
from models_engine.spec.cluster_fields import cluster_problems, over_the_limits
from models_engine.spec.devices import Domain, Failure
from models_engine.spec.membership import domain_sizes
from models_engine.spec.placements import Clustered, Declustered
from models_engine.spec.quantities import SECONDS_PER_HOUR

CLUSTER_INPUTS = (
    (COMMON | EVERY_CODE | DOMAIN_FAILURES) - under("code", "read_overhead", "repair_speedup")
    | under("placement", "spread", "count", "map", "failure_domain", "per_domain", "share")
    | under("rebuild", "replacement_delay")
    | choices("rebuild.policy", "prioritized", "shared", "independent")
    | under("domains", "detection_delay", "replacement_delay")
    | under("bursts", "name", "every", "within", "size", "share", "duration")
    | under("devices.batches", "name", "members")
    | failure_at("devices.batches.failure")
    | under("start", "failed", "rebuilt", "waiting")
)
CLUSTER_AGES = AGE | under("devices.batches", "age")


@dataclass(frozen=True)
class Timing:
    """What follows an event of one kind."""

    known_hours: float
    """From the event until its symbols are known to be missing."""
    ready_hours: float
    """From the event until they can be rebuilt."""
    independent_hours: float
    """R: how long their rebuild takes under the independent policy."""


@dataclass(frozen=True, eq=False)
class Kind:
    """Devices that fail alike: a batch, or all that are in none."""

    devices: NDArray[np.int32]
    failure: Failure
    age_hours: float | None


@dataclass(frozen=True)
class ClusterProcess:
    """Under declustered placement, each spread group counts as one group, of which any share can be degraded."""

    system: System
    map: GroupMap | None
    """None under declustered placement."""
    sharing_devices: int  # n, of one spread group and without those that hold nothing
    peers: float  # w
    symbol_bytes: float  # s
    device_bytes_per_hour: float  # b
    network_bytes_per_hour: float  # B
    rebuild_hours: float  # R, for one device when nothing else is wrong
    rebuild_factor: Distribution  # X
    unsaved_share: float  # the share of device failures that prediction does not render harmless

    @classmethod
    def of(cls, system: System) -> "ClusterProcess":
        rebuild, stored_bytes, width = system.rebuild, system.devices.stored_bytes, system.code.width
        if isinstance(system.placement, Declustered):
            groups, devices, full_symbol_bytes = None, system.group_size, stored_bytes * system.group_size / width
        else:
            groups, devices = group_map(system), used_devices(system)
            full_symbol_bytes = stored_bytes * groups.symbol_share
        peers = max(mean_peers(system), 1)
        bandwidth = (rebuild.bytes_per_second or 0.0) * SECONDS_PER_HOUR
        network = (rebuild.network_bytes_per_second or math.inf) * SECONDS_PER_HOUR
        if rebuild.hours:
            bandwidth, network = _bandwidth_for(system, peers, groups) / rebuild.hours, math.inf
        alone = DeviceSetProcess.of(system)
        return cls(
            system=system,
            map=groups,
            sharing_devices=devices,
            peers=peers,
            symbol_bytes=system.pool_share * full_symbol_bytes,
            device_bytes_per_hour=bandwidth,
            network_bytes_per_hour=network,
            rebuild_hours=alone.rebuild_hours,
            rebuild_factor=alone.rebuild_factor,
            unsaved_share=alone.unsaved_share,
        )

    @property
    def is_clustered(self) -> bool:
        return isinstance(self.system.placement, Clustered)

    @property
    def fastest_bytes_per_hour(self) -> float:
        """The most at which one symbol is rebuilt: b, or for a clustered group min(b, B / l)."""
        if self.map is None:
            return math.inf
        if self.is_clustered:
            return min(self.device_bytes_per_hour, self.network_bytes_per_hour / self.system.code.data_symbols)
        return self.device_bytes_per_hour

    def capacity_bytes_per_hour(self, down: float) -> float:
        """C = min(b min(w d, max(n − d, 1)), B) / (l + 1), with d devices in open events."""
        if self.is_clustered:
            return math.inf
        working = min(self.peers * down, max(self.sharing_devices - down, 1))
        traffic = min(self.device_bytes_per_hour * working, self.network_bytes_per_hour)
        return traffic / (self.system.code.data_symbols + 1)

    def timing(self, domain: Domain | None = None) -> Timing:
        """For a failure of a whole domain of this level; without one, for a device or a burst."""
        rebuild = self.system.rebuild
        known, waiting = rebuild.detection_hours, rebuild.replacement_hours if self.is_clustered else 0.0
        if domain is None:
            return Timing(known, known + waiting, self.rebuild_hours)
        if domain.detection_hours is not None:
            known = domain.detection_hours
        if domain.replacement_hours is not None:
            waiting = domain.replacement_hours
        timing = Timing(known, known + waiting, domain.rebuild_hours or self.rebuild_hours)
        if not domain.rebuild_hours:
            return timing
        # Where the rebuild follows from the data, it starts so late that, left alone, it ends after the stated time.
        devices = float(domain_sizes(domain, self.system.devices.count).mean())
        shortfall = max(domain.rebuild_hours - self.hours_alone(devices, timing), 0.0)
        return replace(timing, ready_hours=timing.ready_hours + shortfall)

    def hours_alone(self, down: float, timing: Timing) -> float:
        """How long the rebuild of so many devices takes once it is ready, when nothing else is wrong."""
        system = self.system
        if system.rebuild.policy == "independent":
            return timing.independent_hours
        down = min(down, self.sharing_devices)
        fastest = self.fastest_bytes_per_hour * (system.pool_share if self.is_clustered else 1.0)
        return max(down * system.devices.stored_bytes / self.capacity_bytes_per_hour(down), self.symbol_bytes / fastest)

    @cached_property
    def kinds(self) -> tuple[Kind, ...]:
        """Every device is of exactly one."""
        devices = self.system.devices
        others, kinds = np.ones(devices.count, dtype=np.bool_), []
        for batch in devices.batches:
            members = np.array(batch.members, dtype=np.int32)
            others[members] = False
            age_hours = devices.age_hours if batch.age_hours is None else batch.age_hours
            kinds.append(Kind(members, batch.failure or devices.failure, age_hours))
        if others.any():
            kinds.append(Kind(np.flatnonzero(others).astype(np.int32), devices.failure, devices.age_hours))
        return tuple(kinds)

    def details(self) -> dict[str, float]:
        """What every model of this process reports. Repair traffic is what one failure reads and writes."""
        system, timing = self.system, self.timing()
        hours = self.hours_alone(1, timing)
        return {
            "rebuild_hours": hours,
            "down_hours": timing.ready_hours + hours,
            "repair_traffic_bytes": system.devices.stored_bytes * system.pool_share * (system.code.data_symbols + 1),
        }

    def notes(self) -> Iterator[Note]:
        """The notes that every model of this process shares."""
        return idle_device_notes(self.system)


def not_cluster(system: System) -> str | None:
    """The obstacles that every model of this process shares. A spec that needs the process has none."""
    return next((problem.detail for problem in cluster_problems(system, "this model")), too_large_to_draw(system))


def too_large_to_simulate(system: System) -> str | None:
    """The limits of the simulation, which holds every device and group."""
    return next((problem.detail for problem in over_the_limits(system, "this model")), None)


def _bandwidth_for(system: System, peers: float, groups: GroupMap | None) -> float:
    """The bytes that each device must move within `rebuild.time`, for one failure to take that long."""
    stored_bytes = system.devices.stored_bytes
    if isinstance(system.placement, Clustered):
        return stored_bytes
    spread_bytes = stored_bytes * (system.code.data_symbols + 1) / peers
    if groups is None:
        return spread_bytes
    return max(spread_bytes, stored_bytes * system.pool_share * groups.symbol_share)
