"""What an upgrade does to stored studies."""

from django.db import transaction

from service.jobs import state
from service.jobs.models import UNFINISHED, Job
from service.studies.models import Point, Study


def restart_unfinished_studies() -> None:
    """A study sets its figures against each other, so they must all come from one release."""
    for pk in list(Study.objects.filter(status__in=UNFINISHED).order_by("created_at").values_list("pk", flat=True)):
        with transaction.atomic():
            job = Job.objects.select_for_update(no_key=True).get(pk=pk)
            if not job.is_finished:
                Point.objects.filter(study=pk).delete()
                Study.objects.filter(pk=pk).update(checkpoint="")
                state.forget_work(job)
                state.add_first_task(job)
