"""About how long each kind of event keeps a cluster busy, which sets how far histories reach back."""

import math

import numpy as np

from models_engine.processes.cluster import ClusterProcess, Timing
from models_engine.simulation.cluster.kernels import tables
from models_engine.simulation.cluster.kernels.tables import Fleet, Source

_SLOW_REBUILDS = 0.99
_MOST_LOAD = 0.75


def devices_taken(fleet: Fleet, source: Source) -> float:
    """By one event, on average."""
    parts = fleet.parts[source.first : source.first + source.parts]
    members = float(np.mean(fleet.member_starts[parts + 1] - fleet.member_starts[parts]))
    if source.size:
        return min(float(source.size), members)
    return members * (source.share or 1.0)


def busy_hours(process: ClusterProcess, fleet: Fleet, source: Source, factor: float = 1.0) -> float:
    """From an event until all is back, when nothing else is wrong and X is `factor`."""
    timing = Timing(source.known_hours, source.ready_hours, source.rebuild_hours)
    rebuild_hours = process.hours_alone(max(1.0, devices_taken(fleet, source)), timing)
    return float(source.ready_hours + factor * source.work_left * rebuild_hours)


def events_per_hour(fleet: Fleet) -> float:
    return float(sum(source.per_hour * source.parts for source in fleet.sources))


def memory_hours(process: ClusterProcess, fleet: Fleet) -> float:
    """Twice the longest that an event takes, and more where rebuilds queue up: a queue forgets as 1 / (1 − load)²."""
    slow = max(1.0, process.rebuild_factor.quantile(_SLOW_REBUILDS))
    events = [source for source in fleet.sources if source.kind != tables.START]
    longest = max(source.duration_hours + busy_hours(process, fleet, source, slow) for source in events)
    return float(2 * longest / (1 - min(_load(process, fleet), _MOST_LOAD)) ** 2)


def keeps_up(process: ClusterProcess, fleet: Fleet) -> bool:
    """Whether rebuilds take about as long as `busy_hours` says. If they queue up, no guess from that time holds."""
    return _load(process, fleet) < _MOST_LOAD


def _load(process: ClusterProcess, fleet: Fleet) -> float:
    """The share of the rebuild capacity that is in use in the long run."""
    system = process.system
    if system.rebuild.policy == "independent":
        return 0.0
    per_hour = sum(source.per_hour * source.parts * devices_taken(fleet, source) for source in fleet.sources)
    capacity = process.capacity_bytes_per_hour(math.ceil(process.sharing_devices / process.peers))
    return float(per_hour * process.sharing_devices / system.devices.count * system.devices.stored_bytes / capacity)
