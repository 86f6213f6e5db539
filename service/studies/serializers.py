"""Studies in the API. What belongs to one kind of study comes from the registry."""

import operator
from collections import defaultdict
from functools import cache, reduce
from typing import Any, get_args, get_type_hints

from drf_spectacular.utils import extend_schema_field
from pydantic import BaseModel, RootModel, create_model
from rest_framework import serializers

from models_engine.planning.kind import Kind
from models_engine.planning.registry import KINDS
from models_engine.spec import Spec
from service.api.serializers import SpecField
from service.jobs.serializers import JobSerializer, LabelsField
from service.studies.models import POINT_COLUMNS, Point, Study
from service.studies.points import plain_point


class _Subject(BaseModel, use_attribute_docstrings=True):
    spec: Spec | None = None
    configuration: str | None = None
    """The name of a stored configuration, in place of spec."""
    version: int | None = None
    """Absent: the current one."""
    labels: dict[str, str] | None = None


def study_request() -> type[BaseModel]:
    """For the OpenAPI document: the question of any kind of study, with what only a server takes."""
    requests = [
        create_model(f"{name.title()}Request", __base__=(_Subject, kind.question), __doc__=kind.question.__doc__)
        for name, kind in KINDS.items()
    ]
    any_request: Any = reduce(operator.or_, requests)
    # The document adds "Request" to the name.
    return create_model("Study", __base__=RootModel[any_request], __doc__="A question about variants of a spec.")


class SubmissionSerializer(serializers.Serializer[Any]):
    """Reads what only a server knows of. The rest is the `document`, which the library checks."""

    configuration = serializers.CharField(required=False, allow_null=True, max_length=1000, trim_whitespace=False)
    version = serializers.IntegerField(required=False, allow_null=True, min_value=1, max_value=2**31 - 1)
    labels = LabelsField(required=False, allow_null=True)

    def to_internal_value(self, data: Any) -> Any:
        own = super().to_internal_value(data)
        return own | {"document": {name: value for name, value in data.items() if name not in self.fields}}


class StudySummarySerializer(JobSerializer):
    kind = serializers.CharField(source="study_kind", help_text=f"One of: {', '.join(KINDS)}.")
    configuration = serializers.CharField(source="configuration_version.configuration.name", allow_null=True)
    configuration_version = serializers.IntegerField(source="configuration_version.number", allow_null=True)
    options = serializers.DictField(help_text="As understood, with the seed.")
    point_count = serializers.IntegerField(help_text="How many points a sweep has.")
    stale = serializers.BooleanField(help_text="An upgrade changed what its spec means, or a model that it used.")


class _AnswerField(serializers.ReadOnlyField):
    def get_attribute(self, instance: Study) -> Any:
        return instance.answer.get(str(self.field_name))


@cache
def _answer_fields(kinds: tuple[Kind, ...]) -> dict[str, tuple[type[_AnswerField], str]]:
    """The class and the help text of each field of an answer. Several kinds may have a field of one name."""
    hints, texts = defaultdict(list), defaultdict(list)
    for kind in kinds:
        for name, annotated in get_type_hints(kind.answer, include_extras=True).items():
            hint, text = get_args(annotated)
            hints[name].append(hint)
            texts[name].append(f"With kind {kind.name}: {text}")
    fields = {}
    for name in hints:
        nullable: Any = reduce(operator.or_, [*hints[name], None])
        fields[name] = extend_schema_field(nullable)(type("AnswerField", (_AnswerField,), {})), " ".join(texts[name])
    return fields


class StudySerializer(StudySummarySerializer):
    spec = SpecField()
    question = serializers.DictField(help_text="The rest of the study, as typed.")

    def get_fields(self) -> dict[str, Any]:
        """Adds the answer's fields. Each is null until the study has succeeded, and for the other kinds of study."""
        answer = _answer_fields(tuple(KINDS.values()))
        return super().get_fields() | {name: field(help_text=text) for name, (field, text) in answer.items()}


class PointSerializer(serializers.ModelSerializer[Point]):
    values = serializers.DictField()
    notes = serializers.ListField(child=serializers.DictField(child=serializers.CharField()))
    blind_to = serializers.ListField(
        child=serializers.CharField(), help_text="The risks that the figures ignore. With any, they are upper bounds."
    )
    error = serializers.CharField(required=False, help_text="Present if the point could not be evaluated.")

    class Meta:
        model = Point
        fields = [*POINT_COLUMNS, "blind_to"]

    def to_representation(self, instance: Point) -> Any:
        return plain_point(vars(instance))
