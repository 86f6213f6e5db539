"""Brings stored answers to one shape: notes have `effect`, and `start_risk` and `usable_bytes` are always there."""

from typing import Any

from django.db import migrations

from service.jobs.migrations._note_effects import Json, rewrite, with_effects


def complete_answers(apps: Any, schema_editor: Any) -> None:
    results = apps.get_model("evaluations", "Result").objects.select_related("evaluation__version")
    rewrite(results, ["document"], lambda result: _complete(result.document, result.evaluation))
    evaluations = apps.get_model("evaluations", "Evaluation").objects.select_related("version")
    with_estimates = evaluations.extra(where=["running <> '{}'"])
    rewrite(with_estimates, ["running"], _complete_estimates)


def _complete_estimates(evaluation: Any) -> None:
    for report in evaluation.running.values():
        _complete(report["estimate"], evaluation)


def _complete(answer: Json, evaluation: Any) -> None:
    spec = evaluation.inline_normalized or evaluation.version.normalized
    answer["notes"] = with_effects(answer["notes"], spec)
    answer.setdefault("start_risk", None)
    if "usable_bytes" not in answer["details"]:
        answer["details"]["usable_bytes"] = _usable_bytes(answer["details"]["user_bytes"], spec)


def _usable_bytes(user_bytes: float, spec: Json) -> float | None:
    """None for parts that differ in their fill, since an answer does not say how much each holds."""
    systems = [part["spec"] for part in spec.get("parts", ())] or [spec]
    fill, *others = {float(system["devices"]["fill"]) for system in systems}
    if others:
        return None
    return user_bytes / fill


class Migration(migrations.Migration):
    dependencies = [("evaluations", "0004_outdated_results")]

    operations = [
        migrations.RunSQL("ALTER TABLE evaluations_result DISABLE TRIGGER immutable"),
        migrations.RunPython(complete_answers),
        migrations.RunSQL("ALTER TABLE evaluations_result ENABLE TRIGGER immutable"),
    ]
