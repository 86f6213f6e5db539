from typing import Any

import django_filters
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema_field

from models_engine.planning.registry import KINDS
from service.api.filters import BooleanFilter
from service.jobs.filters import JobFilters


@extend_schema_field({"type": "string", "enum": sorted(KINDS)})
class _KindFilter(django_filters.ChoiceFilter):  # type: ignore[misc]
    """The OpenAPI document would not list choices that come from a function."""


class StudyFilters(JobFilters):
    kind = _KindFilter(
        "study_kind",
        choices=lambda: [(kind, kind) for kind in KINDS],
        error_messages={"invalid_choice": f"Use one of: {', '.join(KINDS)}."},
    )
    configuration = django_filters.CharFilter("configuration_version__configuration__name")


class PointFilters(django_filters.FilterSet):  # type: ignore[misc]
    on_frontier = BooleanFilter()
    has_error = BooleanFilter(method="filter_errors")
    min_nines = django_filters.NumberFilter("nines_low", "gte", help_text="The low end of the interval reaches this.")

    def filter_errors(self, points: QuerySet[Any], _name: str, has_error: bool) -> QuerySet[Any]:
        if has_error:
            return points.exclude(error="")
        return points.filter(error="")
