"""The report of a stored job. It sits above evaluations and studies, because that of one shows a stress study."""

import json
from typing import Any

from django.db.models import TextField
from django.db.models.functions import Cast
from django.http import HttpResponse

from models_engine.report.pages import design_to_stress, evaluation_report, study_report
from models_engine.spec.options import parse_options
from models_engine.wording.design import title
from service.api.problems import Refusal
from service.jobs.models import Job, Status
from service.jobs.registry import represent
from service.studies.models import Study
from service.studies.points import load_points

_MOST_CANDIDATES = 20


def report_response(job: Job) -> HttpResponse:
    """It computes nothing, so the report has a waterfall only if the design has been stressed before."""
    if job.status != Status.SUCCEEDED:
        raise Refusal(409, f"This {job.kind} has the status {job.status}. Only one that has succeeded has a report.")
    document = represent(job)
    name = title(document)
    if isinstance(job, Study):
        document["points"] = load_points(job.pk, before=job.point_count)
        html = study_report(name, document, _stress_study(design_to_stress(document), job.options))
    else:
        html = evaluation_report(name, document, _stress_study(document["spec"], document["options"]))
    return HttpResponse(html, headers={"Content-Disposition": f'inline; filename="report-{job.pk}.html"'})


def _stress_study(spec: object, options: dict[str, Any]) -> dict[str, Any] | None:
    """The newest of this very spec over the same mission. One with `assume` may leave risks out, and does not count."""
    if spec is None:
        return None
    studies = Study.objects.filter(study_kind="stress", status=Status.SUCCEEDED, stale=False)
    studies = studies.only("kind", "question", "options")
    same = studies.alias(text=Cast("spec", TextField())).filter(text=json.dumps(spec, separators=(",", ":")))
    for study in same[:_MOST_CANDIDATES]:
        if not study.question.get("assume") and _mission_hours(study.options) == _mission_hours(options):
            return represent(study)
    return None


def _mission_hours(options: dict[str, Any]) -> float:
    return parse_options({"mission": options.get("mission")}).mission_hours
