"""How long devices and domains are down, and what every model of the process reports."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from models_engine.codes.overheads import repair_speedups
from models_engine.numerics.distributions import Distribution
from models_engine.processes.bricks import BRICK_INPUTS, BrickProcess
from models_engine.processes.capacity import idle_device_notes
from models_engine.processes.inputs import COMMON, EVERY_CODE, choices, under
from models_engine.processes.maps import group_map, too_large_to_draw
from models_engine.processes.prediction import unsaved_share
from models_engine.processes.spreads import group_shapes
from models_engine.results.answer import Note, ignored
from models_engine.spec import System
from models_engine.spec.cluster_fields import needs_cluster_model
from models_engine.spec.devices import Domain
from models_engine.spec.membership import domain_sizes
from models_engine.spec.placements import Clustered, Groups, RackAware, Random
from models_engine.spec.quantities import SECONDS_PER_HOUR

DEVICE_SET_INPUTS = (
    COMMON
    | EVERY_CODE
    | BRICK_INPUTS
    | under("placement", "spread", "count", "map", "failure_domain", "domain")
    | under("rebuild", "replacement_delay")
    | choices("rebuild.policy", "independent", "restart", "restart_progressive")
)


@dataclass(frozen=True)
class DeviceSetProcess:
    """A failed device is down for `delay_hours` + X R."""

    system: System
    rebuild_hours: float  # R
    delay_hours: float  # detection, and under clustered placement replacement too
    rebuild_factor: Distribution  # X
    unsaved_share: float  # the share of failures that prediction does not render harmless

    @classmethod
    def of(cls, system: System) -> "DeviceSetProcess":
        """The times of a system's process."""
        rebuild = system.rebuild
        hours = rebuild.hours or _rebuild_hours(system)
        delay = rebuild.detection_hours
        if isinstance(system.placement, Clustered):
            delay += rebuild.replacement_hours
        factor = Distribution.of(rebuild)
        return cls(system, hours, delay, factor, unsaved_share(system.prediction, factor, hours))

    @property
    def down_hours(self) -> float:
        """T, the mean time for which a failed device is down."""
        return self.delay_hours + self.rebuild_hours

    @property
    def failures_per_hour(self) -> float:
        """λ, without the failures that prediction renders harmless."""
        return self.system.devices.failure.rate_per_hour * self.unsaved_share

    @property
    def speedups(self) -> tuple[float, ...] | None:
        """With a profile code's `read_overhead`: how much faster time passes for a clustered group with i down."""
        if not isinstance(self.system.placement, Clustered):
            return None
        return repair_speedups(self.system.code)

    def domain_rebuild_hours(self, domain: Domain) -> float:
        """The domain's own rebuild time, or else that of one device."""
        return domain.rebuild_hours or self.rebuild_hours

    def domain_down_hours(self, domain: Domain) -> float:
        """How long a failed domain's devices are down. It does not vary."""
        return self.delay_hours + self.domain_rebuild_hours(domain)

    def details(self) -> dict[str, float]:
        """What every model of this process reports. Repair traffic is what one failure reads and writes."""
        return {
            "rebuild_hours": self.rebuild_hours,
            "down_hours": self.down_hours,
            "repair_traffic_bytes": self.system.devices.stored_bytes * (self.system.code.data_symbols + 1),
        }


def not_device_set(system: System) -> str | None:
    """The obstacles that every model of this process shares."""
    if obstacle := needs_cluster_model(system):
        return obstacle
    if system.rebuild.policy == "prioritized":
        return "It does not cover the prioritized policy."
    return too_large_to_draw(system)


def process_notes(system: System) -> Iterator[Note]:
    """The notes that every model of this process shares."""
    placement = system.placement
    yield from idle_device_notes(system)
    if isinstance(placement, Random):
        yield from BrickProcess.of(system).notes()
        if system.rebuild.replacement_hours:
            yield ignored("rebuild.replacement_delay", "here copies are repaired into spare space at once", "none")


def fixed_repair_notes(system: System) -> Iterator[Note]:
    """The further notes of a model in which a repair does not slow down as more devices are offline."""
    if isinstance(placement := system.placement, Random):
        is_given = placement.repair_share != Random.model_fields["repair_share"].default
        if is_given and system.rebuild.hours and not placement.proactive:
            yield ignored("placement.repair_share", "rebuild.time already says how fast a repair is", "none")


def _rebuild_hours(system: System) -> float:
    """R = c / S, with S = min(b, B / l) when clustered, and min(w b, B) / (l + 1) when spread over w peers.

    No placement group's symbol is rebuilt faster than b. Random placement has the bricks' repair time.
    """
    placement, data = system.placement, system.code.data_symbols
    if isinstance(placement, Random):
        return BrickProcess.of(system).repair_hours
    bandwidth, network = system.rebuild.bytes_per_second or 0.0, system.rebuild.network_bytes_per_second or math.inf
    if isinstance(placement, Clustered):
        speed = min(bandwidth, network / data)
    else:
        speed = min(max(mean_peers(system), 1) * bandwidth, network) / (data + 1)
    if isinstance(placement, Groups):
        speed = min(speed, bandwidth / group_map(system).symbol_share)
    return system.devices.stored_bytes / speed / SECONDS_PER_HOUR


def mean_peers(system: System) -> float:
    """w: with how many others a device shares data."""
    count = system.devices.count
    if isinstance(system.placement, Groups):
        return group_map(system).mean_peers
    if isinstance(system.placement, RackAware) and (racks := system.placement_domain):
        if system.code.width == 3:
            return count - 1
        return count - (racks.devices or float((domain_sizes(racks, count) ** 2).sum()) / count)
    if isinstance(system.placement, Clustered):
        return system.code.width - 1
    squares = sum(groups * domains * size**2 for shape, groups in group_shapes(system) for size, domains in shape)
    return _reach(system) - squares / count


def _reach(system: System) -> float:
    """The devices over which codewords are declustered: a spread, or a domain that `per_domain` gives all symbols."""
    count, reach = system.devices.count, float(system.group_size)
    for level, symbols in system.quotas:
        if symbols == system.code.width > 1:
            reach = min(reach, float((domain_sizes(level, count) ** 2).sum()) / count)
    return reach
