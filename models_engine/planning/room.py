"""The room to rebuild into, as studies note it and make it, and what a design's space costs."""

from models_engine.planning.figures import StudyNote
from models_engine.planning.inputs import Document, variant
from models_engine.planning.sizing import sized
from models_engine.processes.capacity import used_devices, user_bytes
from models_engine.processes.room import has_room, lack_of_room, largest_loss, most_fill
from models_engine.spec import Spec, System, parse_spec, systems_of

_FILL, _COUNT = ("devices", "fill"), ("devices", "count")


def raw_overhead(spec: Spec) -> float:
    """Raw bytes over user bytes. For one system it is worked out so that equal ratios are equal floats."""
    if isinstance(spec, System):
        return spec.storage_overhead / spec.devices.fill * (spec.devices.count / used_devices(spec))
    systems = [part.spec for part in spec.parts]
    raw_bytes = sum(each.devices.count * each.devices.capacity_bytes * each.pool_share for each in systems)
    return raw_bytes / user_bytes(spec)


def room_notes(spec: Spec) -> list[StudyNote]:
    """A note for each system of a spec that has none."""
    notes = []
    for part, system in systems_of(spec).items():
        if not (lack := lack_of_room(system)):
            continue
        message = lack.message
        if part:
            message = f"Part {part!r}: {message}"
        notes.append(StudyNote(code="no_room", effect="hides_risk", message=message, field=lack.field))
    return notes


def with_room(document: Document, system: Spec, usable_bytes: float | None) -> Document:
    """The spec with its fill lowered to leave room, and enough devices to hold `usable_bytes` all the same.

    `system` is that spec as it will be judged, which tells which domains fail.
    """
    assert isinstance(system, System)
    if has_room(system):
        return document
    lowered = variant(document, [(_FILL, most_fill(system))])
    if not usable_bytes:
        return lowered
    if _keeps_its_spread(system, sized(lowered, usable_bytes)):
        return sized(lowered, usable_bytes)
    # All devices share data, so the room is a number of devices, and not a share of them.
    lost = largest_loss(system).devices
    room_bytes = lost * system.devices.capacity_bytes * system.pool_share / system.storage_overhead
    when_full = sized(variant(document, [(_FILL, 1)]), usable_bytes + room_bytes)
    count = max(system.devices.count, when_full["devices"]["count"])
    return variant(document, [(_COUNT, count), (_FILL, min(system.devices.fill, 1 - lost / count))])


def _keeps_its_spread(system: System, grown: Document) -> bool:
    return systems_of(parse_spec(grown))[""].group_size == system.group_size
