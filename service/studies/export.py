"""Studies as CSV."""

from django.db.models import QuerySet
from django.http import StreamingHttpResponse

from models_engine.planning.registry import KINDS
from service.api.spreadsheets import csv_response, in_batches
from service.studies.models import Point, Study
from service.studies.points import plain_point


def study_csv(study: Study, points: QuerySet[Point] | None = None) -> StreamingHttpResponse:
    """A sweep's points, by default all of them; or the answer of another kind of study."""
    if points is None:
        points = study.points.all()
    rows = (plain_point(vars(point)) for point in in_batches(points))
    return csv_response(f"study-{study.pk}.csv", *KINDS[study.study_kind].table(study.answer, rows))
