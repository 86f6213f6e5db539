"""A large system is often many alike pieces that fail on their own. Only one of those is simulated."""

import math

from models_engine.processes.bricks import BrickProcess
from models_engine.spec import System
from models_engine.spec.placements import Clustered, Declustered, Random

# The MTTDL of n pieces is that of one over n, but for the hours that a loss takes to build up. That shows only where
# losses are frequent, and a small system is cheap to simulate whole.
_SMALL_SYSTEM = 256
_STRIPES_WIDE = 4


def smallest_piece(system: System) -> System:
    """The first few devices, as a system of their own. Groups are tied together by whatever strikes several of them."""
    placement, count = system.placement, system.devices.count
    if count <= _SMALL_SYSTEM or system.start or system.devices.batches:
        return system
    if isinstance(placement, Random) and placement.strategy == "local":
        span, followed = BrickProcess.of(system).bricks, system.placement_domain
    elif isinstance(placement, Clustered | Declustered) and not placement.per_domain:
        span, followed = system.group_size, system.failure_domain
    else:
        return system
    levels = [*system.failing_domains, *(system.level_named(burst.within) for burst in system.bursts)]
    sizes = [level.devices if level else None for level in [*levels, *filter(None, [followed])]]
    if not all(sizes):  # A burst of the whole system, or listed members, may tie any group to any other.
        return system
    if followed and followed.devices and isinstance(placement, Clustered):
        span *= followed.devices
    size = math.lcm(span, *filter(None, sizes))
    is_whole = not count % size or (isinstance(placement, Random) and not levels)  # The last switch may be short.
    return _first_devices(system, size) if is_whole else system


def narrow_spread(system: System) -> System:
    """For declustered stripes on alike devices: one spread, a few stripes wide. Otherwise the same system."""
    count, placement = _STRIPES_WIDE * system.code.width, system.placement
    has_more = system.domains or system.bursts or system.devices.batches or system.rebuild.network_bytes_per_second
    if not isinstance(placement, Declustered) or has_more or system.rebuild.hours or system.group_size <= count:
        return system
    return _first_devices(system, count).model_copy(
        update={"placement": placement.model_copy(update={"spread": count})}
    )


def _first_devices(system: System, count: int) -> System:
    return system.model_copy(update={"devices": system.devices.model_copy(update={"count": count})})
