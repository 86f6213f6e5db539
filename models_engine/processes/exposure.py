"""The exposure process, which the prioritized policy defines: the figures that all three engines start from.

D_j is the data that has lost j symbols, and a group's level is the highest j that has any. Venkatesan and Iliadis
(2012), "A general reliability model for data storage systems", describe it.
"""

import math
from dataclasses import dataclass

from models_engine.numerics.distributions import Distribution
from models_engine.processes.inputs import COMMON, choices, under
from models_engine.processes.prediction import unsaved_share
from models_engine.processes.stripes import fluid_departure
from models_engine.spec import System
from models_engine.spec.cluster_fields import needs_cluster_model
from models_engine.spec.placements import Clustered
from models_engine.spec.quantities import SECONDS_PER_HOUR

EXPOSURE_INPUTS = (
    COMMON | under("placement", "spread") | under("rebuild", "redraw") | choices("rebuild.policy", "prioritized")
)

_MOST_LOAD = 0.25
"""Failures of a group within one rebuild. At 0.2 the two processes lose as much, and at 1.5 they are nines apart."""


@dataclass(frozen=True)
class ExposureProcess:
    """One group of k devices. The letters are the paper's."""

    group_size: int  # k
    width: int  # m
    data_symbols: int  # l
    stored_bytes: float  # c
    failures_per_hour: float  # λ, without the failures that prediction renders harmless
    unsaved_share: float  # the factor by which prediction has thinned λ
    bytes_per_hour: tuple[float, ...]  # S_e, indexed by the level e; nothing is rebuilt at level 0
    rebuild_factor: Distribution  # X
    redraw: bool
    detection_hours: float  # d
    bursts_per_byte: float  # ε

    @classmethod
    def of(cls, system: System) -> "ExposureProcess":
        """The figures of one of the system's groups, which are all alike."""
        speeds = _rebuild_speeds(system)
        factor = Distribution.of(system.rebuild)
        unsaved = unsaved_share(system.prediction, factor, system.devices.stored_bytes / speeds[1])
        return cls(
            group_size=system.group_size,
            width=system.code.width,
            data_symbols=system.code.data_symbols,
            stored_bytes=system.devices.stored_bytes,
            failures_per_hour=system.devices.failure.rate_per_hour * unsaved,
            unsaved_share=unsaved,
            bytes_per_hour=speeds,
            rebuild_factor=factor,
            redraw=system.rebuild.redraw and factor.name != "deterministic",
            detection_hours=system.rebuild.detection_hours,
            bursts_per_byte=system.bursts_per_byte,
        )

    @property
    def fatal_level(self) -> int:
        """r = m − l + 1, the level at which data is lost."""
        return self.width - self.data_symbols + 1

    @property
    def rebuild_hours(self) -> float:
        """The mean time to rebuild one device when nothing else is wrong."""
        return self.stored_bytes / self.bytes_per_hour[1]

    def share_hit(self, level: int) -> float:
        """V_u = (m − u) / (k − u): the share of the most exposed data that a further failure touches."""
        return (self.width - level) / (self.group_size - level)

    def details(self) -> dict[str, float]:
        """What every model of this process reports. Repair traffic is what one failure reads and writes."""
        return {
            "rebuild_hours": self.rebuild_hours,
            "repair_traffic_bytes": self.stored_bytes * (self.data_symbols + 1),
        }


def not_prioritized(system: System) -> str | None:
    """The obstacle that every model of this process shares."""
    if obstacle := needs_cluster_model(system):
        return obstacle
    return None if system.rebuild.policy == "prioritized" else "It needs the prioritized policy."


def departure(system: System) -> str | None:
    """Where this process is not the cluster process, which is what a spec means.

    Here each failure halts the whole group's rebuild until it is detected, and there the known work goes on. That shows
    from the second redundant symbol. And here a group is healthy again after a loss, while there its other missing data
    stays at risk. Only this process has `redraw`, so a spec with that means this one.
    """
    if reason := fluid_departure(system):
        return reason
    rebuild = system.rebuild
    if rebuild.redraw and rebuild.distribution != "deterministic":
        return None
    if rebuild.detection_hours and system.code.width - system.code.data_symbols > 1:
        return "It halts every rebuild of a group while a further failure is being detected."
    process = ExposureProcess.of(system)
    if process.group_size * process.failures_per_hour * process.rebuild_hours > _MOST_LOAD:
        return "Rebuilds queue up here, so that one loss leads to more, and it counts only the data of the first."
    return None


def _rebuild_speeds(system: System) -> tuple[float, ...]:
    """S_e in bytes an hour: min(b, B / l) when clustered, and min((k − e) b, B) / (l + 1) when declustered.

    For replication without a network limit, these are the speeds in (30) and (36) to (38) of Venkatesan and Iliadis
    (2012). A stated `rebuild.time` scales them all, so that S_1 = c / time.
    """
    rebuild, data = system.rebuild, system.code.data_symbols
    per_device = rebuild.bytes_per_second or 1.0
    network = (rebuild.bytes_per_second and rebuild.network_bytes_per_second) or math.inf
    levels = range(1, max(system.code.width - data, 1) + 1)
    if isinstance(system.placement, Clustered):
        speeds = [min(per_device, network / data) for _ in levels]
    else:
        speeds = [min(max(system.group_size - level, 1) * per_device, network) / (data + 1) for level in levels]
    scale: float = SECONDS_PER_HOUR
    if rebuild.hours:
        scale = system.devices.stored_bytes / rebuild.hours / speeds[0]
    return (0.0, *(speed * scale for speed in speeds))
