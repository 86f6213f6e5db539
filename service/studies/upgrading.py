"""What an upgrade does to stored studies."""

from django.db import transaction

from models_engine.evaluation.registry import has_changed
from models_engine.planning.figures import figures_in
from service.jobs import state
from service.jobs.models import UNFINISHED, Job
from service.studies.models import Point, Study
from service.studies.submitting import fingerprint_of


def review_studies() -> None:
    """Marks those that have ended and that this release would answer otherwise."""
    ended = Study.objects.filter(stale=False).exclude(status__in=UNFINISHED)
    for pk in list(ended.values_list("pk", flat=True)):
        if _is_stale(Study.objects.only("spec", "fingerprint", "answer").get(pk=pk)):
            Study.objects.filter(pk=pk).update(stale=True)


def restart_unfinished_studies() -> None:
    """A study sets its figures against each other, so they must all come from one release."""
    for pk in list(Study.objects.filter(status__in=UNFINISHED).order_by("created_at").values_list("pk", flat=True)):
        with transaction.atomic():
            job = Job.objects.select_for_update(no_key=True).get(pk=pk)
            if not job.is_finished:
                Point.objects.filter(study=pk).delete()
                study = Study.objects.filter(pk=pk)
                study.update(checkpoint="", fingerprint=fingerprint_of(study.get().spec))
                state.forget_work(job)
                state.add_first_task(job)


def _is_stale(study: Study) -> bool:
    if study.fingerprint and study.fingerprint != fingerprint_of(study.spec):
        return True
    used = {(figures["model"], figures["model_version"]) for figures in figures_in(study.answer)}
    used.update(study.points.order_by().values_list("model", "model_version").distinct())
    return any(has_changed(model, version) for model, version in used if model)
