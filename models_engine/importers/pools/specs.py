"""Writes the spec of a described pool. No format writes any part of a spec itself."""

from models_engine.importers.documents import Document, rounded
from models_engine.importers.notes import note
from models_engine.importers.pools.batches import batches_of
from models_engine.importers.pools.description import Copies, Declustered, DriveSet, Erasure, Groups
from models_engine.importers.pools.domains import domains_of, slots_per_disk
from models_engine.importers.pools.draft import Draft
from models_engine.importers.pools.room import with_room_settled
from models_engine.importers.pools.start import start_of
from models_engine.spec.quantities import (
    SECONDS_PER_HOUR,
    format_bandwidth,
    format_duration,
    format_percentage,
    format_size,
)

_LEAST_SHARE = 1e-6


def spec_of(draft: Draft) -> Document:
    """One system, or a part for each set of drives. What it assumes goes into the draft's notes."""
    sets = draft.pool.sets
    if len(sets) == 1:
        return _system(sets[0], draft)
    return {"parts": [{"name": each.name, "spec": _system(each, draft)} for each in sets]}


def _system(drive_set: DriveSet, draft: Draft) -> Document:
    capacity_bytes = draft.capacity_bytes(drive_set)
    fill = draft.fill(drive_set, capacity_bytes)
    drive_set = with_room_settled(drive_set, capacity_bytes, draft)
    draft.note_default_rates()
    system: Document = {
        "devices": {
            "count": len(drive_set.drives),
            "capacity": format_size(rounded(capacity_bytes, 6)),
            "fill": format_percentage(rounded(fill)),
            "failure": {"afr": format_percentage(draft.afr)},
        },
        "code": _code(drive_set.code),
        "rebuild": _rebuild(drive_set, capacity_bytes * fill, draft),
        "domains": domains_of(drive_set, draft),
        "placement": _placement(drive_set, capacity_bytes * fill, draft),
        "start": start_of(drive_set, draft),
    }
    if batches := batches_of(drive_set, draft):
        system["devices"]["batches"] = batches
    return {name: section for name, section in system.items() if section}


def _code(code: Copies | Erasure) -> Document:
    if isinstance(code, Copies):
        return {"type": "replication", "copies": code.count}
    if code.recoverable is None:
        return {"type": "mds", "data": code.data, "parity": code.parity}
    return {"type": "profile", "data": code.data, "parity": code.parity, "recoverable": list(code.recoverable)}


def _rebuild(drive_set: DriveSet, stored_bytes: float, draft: Draft) -> Document:
    """A stated slowness gives a time: slowness × a drive's stored bytes / bandwidth, which a disk's slots share."""
    rebuild, bytes_per_second = drive_set.rebuild, draft.bytes_per_second
    if (slots := slots_per_disk(drive_set)) > 1:
        bytes_per_second = rounded(bytes_per_second / slots)
    bandwidth = format_bandwidth(bytes_per_second)
    section: Document = {"bandwidth": bandwidth}
    if rebuild.slowness is not None:
        time = format_duration(rounded(rebuild.slowness * stored_bytes / bytes_per_second / SECONDS_PER_HOUR, 3))
        section = {"time": time}
        if rebuild.time_means:
            message = f"rebuild.time, {time}, is {rebuild.time_means} at a bandwidth of {bandwidth}."
            draft.add(note("approximation", message))
    if rebuild.detection_delay:
        section["detection_delay"] = rebuild.detection_delay
    if rebuild.replacement_delay:
        section["replacement_delay"] = rebuild.replacement_delay
    if rebuild.policy:
        section["policy"] = rebuild.policy
    return section


def _placement(drive_set: DriveSet, stored_bytes: float, draft: Draft) -> Document:
    """Empty where the default will do."""
    placement = drive_set.placement
    section: Document = {}
    if isinstance(placement, Declustered):
        section = {"type": "declustered", "spread": placement.spread}
        if placement.stripe_sets and isinstance(code := drive_set.code, Erasure):
            # The stripes on one set of drives are lost together, so they count as one large stripe.
            user_bytes = placement.spread * stored_bytes * code.data / (code.data + code.parity)
            section["object_size"] = format_size(rounded(user_bytes / placement.stripe_sets, 3))
    if isinstance(placement, Groups):
        draft.add(*placement.notes)
        section = {"type": "groups"}
        if placement.members is None:
            section["count"] = placement.count
        if placement.failure_domain:
            section["failure_domain"] = placement.failure_domain
    if placement and placement.per_domain:
        section["per_domain"] = dict(placement.per_domain)
    if (share := rounded(max(drive_set.share, _LEAST_SHARE), 3)) < 1:
        section["share"] = format_percentage(share)
    if isinstance(placement, Groups) and placement.members is not None:
        section["map"] = [list(group) for group in placement.members]
    if section:
        return {"type": "clustered"} | section
    return section
