from typing import Any

import django_filters
from django import forms
from django.db.models import QuerySet

from models_engine.interface.model import ENGINES
from service.api.filters import BooleanFilter
from service.configurations.models import Configuration
from service.evaluations import queries
from service.evaluations.models import Result
from service.jobs.filters import CreationFilters, JobFilters, parse_label


class _WholeNumberFilter(django_filters.NumberFilter):  # type: ignore[misc]
    field_class = forms.IntegerField


class _FloatFilter(django_filters.NumberFilter):  # type: ignore[misc]
    field_class = forms.FloatField


class EvaluationFilters(JobFilters):
    configuration = django_filters.CharFilter("version__configuration__name")
    version = _WholeNumberFilter("version__number")
    fingerprint = django_filters.CharFilter()


class ResultFilters(CreationFilters):
    configuration = django_filters.CharFilter(method="filter_configuration")
    version = _WholeNumberFilter("configuration_version", help_text="Of the configuration.")
    tag = django_filters.CharFilter(method="filter_tag", help_text="Of the configuration.")
    fingerprint = django_filters.CharFilter()
    evaluation = django_filters.UUIDFilter()
    label = django_filters.CharFilter(method="filter_label", help_text="Of the evaluation: `NAME=VALUE`.", strip=False)
    engine = django_filters.ChoiceFilter(
        choices=[(engine, engine) for engine in ENGINES],
        error_messages={"invalid_choice": f"Use one of: {', '.join(ENGINES)}."},
    )
    model = django_filters.CharFilter()
    min_nines = _FloatFilter("nines", "gte")
    max_nines = _FloatFilter("nines", "lte")
    latest = BooleanFilter(
        method="filter_latest",
        help_text="The newest of each model, for each inline spec and each configuration's last evaluated version.",
    )
    stale = BooleanFilter(
        method="filter_stale", help_text="Its spec now means another system, or its model has changed."
    )
    archived = BooleanFilter(method="filter_archived", help_text="Its configuration is archived. Absent: either.")

    def filter_configuration(self, results: QuerySet[Result], _name: str, name: str) -> QuerySet[Result]:
        return _of_configurations(results, name=name)

    def filter_tag(self, results: QuerySet[Result], _name: str, tag: str) -> QuerySet[Result]:
        return _of_configurations(results, tags__contains=[tag])

    def filter_label(self, results: QuerySet[Result], _name: str, text: str) -> QuerySet[Result]:
        return results.filter(evaluation__labels__contains=parse_label(text))

    def filter_latest(self, results: QuerySet[Result], _name: str, wanted: bool) -> QuerySet[Result]:
        latest = queries.latest(in_any_version=self.form.cleaned_data["version"] is not None)
        if wanted:
            return results.filter(latest)
        return results.exclude(latest)

    def filter_archived(self, results: QuerySet[Result], _name: str, wanted: bool) -> QuerySet[Result]:
        if wanted:
            return _of_configurations(results, archived_at__isnull=False)
        return results.exclude(configuration__in=Configuration.objects.exclude(archived_at=None).values("pk"))

    def filter_stale(self, results: QuerySet[Result], _name: str, wanted: bool) -> QuerySet[Result]:
        if wanted:
            return results.filter(queries.stale())
        return results.exclude(queries.stale())


def _of_configurations(results: QuerySet[Result], **lookup: Any) -> QuerySet[Result]:
    """Given the ids instead of a join, the planner can tell how many results match, and picks the right index."""
    return results.filter(configuration__in=list(Configuration.objects.filter(**lookup).values_list("pk", flat=True)))
