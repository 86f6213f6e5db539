"""How much a spec holds. That can depend on its map, since placement groups may leave devices idle."""

from collections.abc import Iterator

from models_engine.processes.maps import group_map
from models_engine.results.answer import Note, ignored
from models_engine.spec import Spec, System
from models_engine.spec.placements import Groups


def used_devices(system: System) -> int:
    """Those that hold data."""
    if isinstance(system.placement, Groups):
        return group_map(system).used_devices
    return system.devices.count


def idle_device_notes(system: System) -> Iterator[Note]:
    """Says so if some devices hold nothing."""
    if idle := system.devices.count - used_devices(system):
        yield ignored(
            "devices.count", f"{idle:,} of the devices are in no group, so only the others bear on the risk", "none"
        )


def user_bytes(spec: Spec) -> float:
    """What is stored, without its redundancy."""
    if isinstance(spec, System):
        return used_devices(spec) * spec.devices.stored_bytes * spec.pool_share / spec.storage_overhead
    return sum(user_bytes(part.spec) for part in spec.parts)


def usable_bytes(spec: Spec) -> float:
    """The user bytes at a fill of 100%. A pool that shares its devices keeps its share of them."""
    if isinstance(spec, System):
        return used_devices(spec) * spec.devices.capacity_bytes * spec.pool_share / spec.storage_overhead
    return sum(usable_bytes(part.spec) for part in spec.parts)


def storage_overhead(spec: Spec) -> float:
    """Stored bytes over user bytes."""
    if isinstance(spec, System):
        return spec.storage_overhead
    return sum(user_bytes(part.spec) * part.spec.storage_overhead for part in spec.parts) / user_bytes(spec)
