"""Gives `effect` to the notes that 0310cbe and 0a30ba9 stored, for the migrations of evaluations and studies.

Those releases told a note's effect from its wording, so their words are kept here, and nowhere else.
"""

import json
import re
from collections.abc import Callable, Iterator
from typing import Any

Json = dict[str, Any]

_BY_CODE = {"fatal_domain": "none", "beyond_range": "none", "no_room": "hides_risk", "finer_than_a_stripe": "cautious"}
_OUTSIDE_VALIDITY = {"outages": "none", "rebuild.policy": "hides_risk", "placement.per_domain": "cautious"}
# For an ignored field, the first row whose words are in the message gives the effect. N is any index.
_IGNORED = [
    ("code.read_overhead", "under clustered placement only", "none"),
    ("code.repair_speedup", "under clustered placement only", "none"),
    ("code.repair_speedup", "", "cautious"),
    ("devices.age", "does not age", "none"),
    ("devices.age", "in a batch that has its own", "none"),
    ("devices.batches.N.age", "does not age", "none"),
    ("devices.batches.N.failure.distribution", "", "unknown"),
    ("devices.count", "", "none"),
    ("devices.failure", "in a batch that has its own", "none"),
    ("devices.failure.distribution", "", "unknown"),
    ("domains.N", "", "none"),
    ("domains.N.detection_delay", "has no failure", "none"),
    ("domains.N.failure.distribution", "", "unknown"),
    ("domains.N.members", "counts as", "unknown"),
    ("domains.N.rebuild_time", "", "none"),
    ("domains.N.replacement_delay", "has no failure", "none"),
    ("outages", "", "none"),
    ("placement.proactive", "", "cautious"),
    ("placement.repair_share", "rebuild.time already says", "none"),
    ("placement.strategy", "only adds bandwidth", "none"),
    ("prediction", "", "cautious"),
    ("rebuild.distribution", "", "unknown"),
    ("rebuild.network_limit", "rebuild.time already says", "none"),
    ("rebuild.redraw", "belongs to the prioritized policy", "none"),
    ("rebuild.redraw", "nothing to draw", "none"),
    ("rebuild.replacement_delay", "into spare space at once", "none"),
    ("sector_errors", "without redundancy", "none"),
]
_LIFETIMES = re.compile(r"devices(\.batches\.\d+)?\.failure\.distribution")
_AT_ONCE = 500


def with_effects(notes: list[Json], spec: Json, varied: Json | None = None) -> list[Json]:
    """The notes of one result for `spec`. `varied` has the paths and values that a study set in it."""
    systems = {str(part["name"]): part["spec"] for part in spec.get("parts") or ()}
    located = [_with_part(note, list(systems)) for note in notes]
    for note in located:
        placements = [value for path, value in (varied or {}).items() if path.endswith(("placement", "placement.type"))]
        placement = placements or systems.get(note.get("part", ""), spec).get("placement")
        note.setdefault("effect", _effect(note, located, "declustered" in json.dumps(placement).lower()))
        if assumed := re.search(r"rebuild\.policy is assumed to be (\w+):", note["message"]):
            note["value"] = assumed[1]
    return located


def blind_to(notes: list[Json]) -> list[str]:
    hiding = (note for note in notes if note["code"] == "ignored_input" and note["effect"] == "hides_risk")
    return list(dict.fromkeys(note["field"] for note in hiding))


def rewrite(rows: Any, fields: list[str], change: Callable[[Any], None]) -> None:
    """Changes each row of a query in place, and stores these fields of it."""
    for batch in _batches(rows):
        for row in batch:
            change(row)
        rows.model.objects.bulk_update(batch, fields)


def _batches(rows: Any) -> Iterator[list[Any]]:
    ids = list(rows.order_by("pk").values_list("pk", flat=True))
    for start in range(0, len(ids), _AT_ONCE):
        yield list(rows.filter(pk__in=ids[start : start + _AT_ONCE]))


def _with_part(note: Json, parts: list[str]) -> Json:
    part = next((name for name in parts if note["message"].startswith(f"Part {name!r}: ")), None)
    return {key: value for key, value in (note | {"part": part}).items() if value is not None}


def _effect(note: Json, notes: list[Json], is_declustered: bool) -> str:
    field, message = re.sub(r"\.\d+", ".N", note.get("field", "")), note["message"]
    if note["code"] == "outside_validity":
        return _OUTSIDE_VALIDITY.get(field, "unknown")
    if note["code"] != "ignored_input" or not field:
        return _BY_CODE.get(note["code"], "unknown")
    if field == "rebuild.replacement_delay" and "the prioritized policy rebuilds" in message and not is_declustered:
        return "hides_risk"  # Clustered placement has no spare space, so the wait was real.
    for name, words, effect in _IGNORED:
        if name == field and words in message:
            return effect
    if field == "devices.age":
        # Age matters unless lifetimes are exponential. Where they are not, such a model ignored that too.
        ignored = (each for each in notes if each["code"] == "ignored_input" and each.get("part") == note.get("part"))
        if not any(_LIFETIMES.fullmatch(each.get("field", "")) for each in ignored):
            return "none"
    return "hides_risk"
