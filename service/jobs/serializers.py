"""The fields that every kind of job takes and shows."""

from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from models_engine.errors import SpecError
from models_engine.spec.problems import pointer_to
from service.api.problems import as_validation_error
from service.jobs.models import Job, Status

_MAX_LABELS, _MAX_NAME_LENGTH, _MAX_VALUE_LENGTH = 50, 100, 1000


@extend_schema_field(
    {"type": "object", "additionalProperties": {"type": "string"}, "examples": [{"commit": "9f2c1ab"}]}
)
class LabelsField(serializers.Field[dict[str, str], Any, Any, Any]):
    def to_internal_value(self, data: Any) -> dict[str, str]:
        if not isinstance(data, dict) or len(data) > _MAX_LABELS:
            raise serializers.ValidationError(f'Write a mapping of at most {_MAX_LABELS} labels, as {{"team": "ops"}}.')
        for name, value in data.items():
            if fault := _label_fault(name, value):
                raise as_validation_error(SpecError.at(pointer_to(name), fault))
        return data

    def to_representation(self, value: dict[str, str]) -> Any:
        return value


def _label_fault(name: str, value: object) -> str | None:
    if not 0 < len(name) <= _MAX_NAME_LENGTH or "=" in name or not name.isprintable():
        return f"Name a label with 1 to {_MAX_NAME_LENGTH} printable characters, without '='."
    if not isinstance(value, str) or len(value) > _MAX_VALUE_LENGTH or not value.isprintable():
        return f"Write text in quotes here, of at most {_MAX_VALUE_LENGTH:,} printable characters."
    return None


class JobSerializer(serializers.Serializer[Any]):
    """The base of a kind's replies."""

    id = serializers.UUIDField()
    status = serializers.ChoiceField(Status.values)
    progress = serializers.FloatField(help_text="From 0 to 1.")
    compiling = serializers.BooleanField(
        help_text="The job waits while the simulation is compiled, which happens once on a machine."
    )
    error = serializers.SerializerMethodField(help_text="Why the job failed.")
    owner = serializers.CharField(source="owner.username")
    labels = LabelsField()
    lost_attempts = serializers.IntegerField(help_text="How often a worker died or froze on this job.")
    created_at = serializers.DateTimeField()
    started_at = serializers.DateTimeField(allow_null=True)
    finished_at = serializers.DateTimeField(allow_null=True)

    def get_error(self, job: Job) -> str | None:
        return job.error or None
