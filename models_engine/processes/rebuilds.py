"""How fast one device is rebuilt when nothing else is wrong. Every process but the first paper's starts from this."""

import math

from models_engine.processes.bricks import BrickProcess
from models_engine.processes.maps import group_map
from models_engine.processes.spreads import group_shapes
from models_engine.spec import System
from models_engine.spec.membership import domain_sizes
from models_engine.spec.placements import Clustered, Groups, RackAware, Random
from models_engine.spec.quantities import SECONDS_PER_HOUR


def rebuild_hours(system: System, peers: float, symbol_bytes: float) -> float:
    """R = c / S, with S = min(b, B / l) when clustered, and min(w b, B) / (l + 1) when spread over w peers.

    No symbol is rebuilt faster than b. Random placement has the bricks' repair time.
    """
    rebuild, stored_bytes, data = system.rebuild, system.devices.stored_bytes, system.code.data_symbols
    if rebuild.hours:
        return rebuild.hours
    if isinstance(system.placement, Random):
        return BrickProcess.of(system).repair_hours
    bandwidth, network = rebuild.bytes_per_second or 0.0, rebuild.network_bytes_per_second or math.inf
    if isinstance(system.placement, Clustered):
        return stored_bytes / min(bandwidth, network / data) / SECONDS_PER_HOUR
    speed = min(max(peers, 1) * bandwidth, network) / (data + 1)
    return max(stored_bytes / speed, symbol_bytes / bandwidth) / SECONDS_PER_HOUR


def mean_peers(system: System) -> float:
    """w: with how many others a device shares data. Under declustered placement, with how many it may."""
    count = system.devices.count
    if isinstance(system.placement, Groups):
        return group_map(system).mean_peers
    if isinstance(system.placement, RackAware) and (racks := system.placement_domain):
        if system.code.width == 3:
            return count - 1
        return count - (racks.devices or float((domain_sizes(racks, count) ** 2).sum()) / count)
    if isinstance(system.placement, Clustered):
        return system.group_size - 1
    squares = sum(groups * domains * size**2 for shape, groups in group_shapes(system) for size, domains in shape)
    return _reach(system) - squares / count


def _reach(system: System) -> float:
    """The devices over which codewords are declustered: a spread, or a domain that `per_domain` gives all symbols."""
    count, reach = system.devices.count, float(system.group_size)
    for level, symbols in system.quotas:
        if symbols == system.code.width > 1:
            reach = min(reach, float((domain_sizes(level, count) ** 2).sum()) / count)
    return reach
