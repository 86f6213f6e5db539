"""Brings stored studies to one shape, in which notes have `effect` and figures have `blind_to` and `nines_high`.

A recommendation or a threshold that rests on blind figures is withdrawn, unless its study named their engine.
"""

import json
from typing import Any

from django.db import migrations

from service.jobs.migrations._note_effects import Json, blind_to, rewrite, with_effects


def complete_studies(apps: Any, schema_editor: Any) -> None:
    rewrite(apps.get_model("studies", "Study").objects.all(), ["answer", "checkpoint"], complete_study)
    noted = apps.get_model("studies", "Point").objects.extra(where=["notes <> '[]'"]).prefetch_related("study")
    rewrite(noted, ["notes"], _complete_point)


def _complete_point(point: Any) -> None:
    point.notes = with_effects(point.notes, point.study.spec, point.values)


def complete_study(study: Any) -> None:
    study.checkpoint = ""  # An upgrade starts an unfinished study again.
    if not (answer := study.answer):
        return
    for note in answer.setdefault("notes", []):
        note.setdefault("effect", "hides_risk" if note["code"] in ("no_room", "healthy") else "none")
    for field in answer.values():
        for row in field if isinstance(field, list) else [field]:
            if isinstance(row, dict) and {"notes", "nines_low"} <= row.keys():
                row["notes"] = with_effects(row["notes"], study.spec, row.get("values"))
                row["blind_to"] = blind_to(row["notes"])
                row.setdefault("nines_high", None)
    _withdraw_what_is_blind(answer, str(study.question.get("engine") or "").strip().lower())


def _withdraw_what_is_blind(answer: Json, named_engine: str) -> None:
    found = answer.get("recommended") or answer.get("threshold")
    if not found or not found["blind_to"] or found["engine"] == named_engine:
        return
    why = f"{found['model']} ignores {', '.join(found['blind_to'])}, so its nines meet no goal. Submit the study again."
    if answer.get("threshold"):
        answer["threshold"] = None
        answer["reason"] = f"The goal cannot be judged with {found['path']} at {found['text']}: {why}"
    else:
        values = ", ".join(f"{path} {json.dumps(value)}" for path, value in found["values"].items())
        answer["recommended"], answer["rejected"] = None, [*answer["rejected"], found]
        answer["reason"] = f"No point is known to meet the goal. At {values}, {why}"


class Migration(migrations.Migration):
    dependencies = [("studies", "0003_point_nines_high")]

    operations = [migrations.RunPython(complete_studies)]
