from typing import Any

from drf_spectacular.utils import extend_schema_field, extend_schema_serializer
from pydantic import RootModel
from rest_framework import serializers

from models_engine.errors import SpecError
from models_engine.spec.devices import Failure
from models_engine.spec.fields import Section, Size
from models_engine.spec.problems import validate
from service.api.problems import as_validation_error
from service.api.serializers import ShortList, SpecField, StrictSerializer
from service.configurations.models import (
    MAX_DESCRIPTION_LENGTH,
    MAX_TAG_LENGTH,
    MAX_TAGS,
    Configuration,
    ConfigurationVersion,
)
from service.configurations.names import MAX_NAME_LENGTH, validate_name
from service.configurations.targets import Target


class DeviceFailure(RootModel[Failure]):
    """As a spec's devices.failure, such as {afr: 1.5%}."""


class _Capacity(Section):
    capacity: Size


def checked_target(document: object) -> dict[str, Any]:
    """The fields that were given. Raises `SpecError`."""
    return validate(Target, document).model_dump(exclude_unset=True, exclude_none=True)


def checked_capacity(text: str | None) -> str:
    """Empty for none. Raises `SpecError`, at /capacity."""
    if text:
        validate(_Capacity, {"capacity": text})
    return text or ""


@extend_schema_field(Target)  # type: ignore[arg-type]  # Its types leave out pydantic.
class TargetField(serializers.JSONField):
    def to_internal_value(self, data: Any) -> dict[str, Any]:
        try:
            return checked_target(data)
        except SpecError as error:
            raise as_validation_error(error) from None


@extend_schema_field(DeviceFailure)  # type: ignore[arg-type]
class FailureField(serializers.JSONField):
    def to_internal_value(self, data: Any) -> Any:
        try:
            validate(Failure, data)
        except SpecError as error:
            raise as_validation_error(error) from None
        return data


class NewConfigurationSerializer(StrictSerializer):
    name = serializers.CharField(max_length=MAX_NAME_LENGTH, validators=[validate_name], trim_whitespace=False)
    spec = SpecField()
    description = serializers.CharField(max_length=MAX_DESCRIPTION_LENGTH, required=False, allow_blank=True)
    tags = ShortList(child=serializers.CharField(max_length=MAX_TAG_LENGTH), max_length=MAX_TAGS, required=False)
    target = TargetField(required=False, allow_null=True, help_text="The durability to keep. It makes no version.")
    device_model = serializers.CharField(
        required=False, allow_null=True, max_length=MAX_NAME_LENGTH, help_text="The model whose failure it follows."
    )


class ConfigurationEditSerializer(NewConfigurationSerializer):
    """A field that is left out stays as it is. Null ends a target, or the following of a device model."""

    name = serializers.CharField(required=False, help_text="If given, the name in the address.")


class WriteNoteSerializer(serializers.Serializer[Any]):
    code = serializers.CharField()
    field = serializers.CharField()
    message = serializers.CharField()
    effect = serializers.CharField()


class ConfigurationSerializer(serializers.ModelSerializer[Configuration]):
    version = serializers.IntegerField(source="current.number")
    spec = SpecField(source="current.spec", help_text="As typed when this version was made.")
    normalized = SpecField(source="current.normalized", help_text="As understood.")
    fingerprint = serializers.CharField(source="current.fingerprint")
    target = TargetField(allow_null=True, read_only=True)
    device_model = serializers.CharField(source="device_model.name", allow_null=True)
    notes = serializers.SerializerMethodField(help_text="After a write: what was not stored as it was sent, and why.")

    class Meta:
        model = Configuration
        fields = [
            *("name", "version", "description", "tags", "spec", "normalized", "fingerprint"),
            *("created_at", "updated_at", "archived_at", "target", "device_model", "notes"),
        ]
        read_only_fields = fields

    @extend_schema_field(WriteNoteSerializer(many=True))
    def get_notes(self, configuration: Configuration) -> Any:
        return self.context.get("notes", [])


class ChangeSerializer(serializers.Serializer[Any]):
    path = serializers.CharField(help_text="A field of the normalized spec, such as `code.parity`.")
    before = serializers.JSONField(allow_null=True)
    after = serializers.JSONField(allow_null=True)


class ConfigurationVersionSerializer(serializers.ModelSerializer[ConfigurationVersion]):
    name = serializers.CharField(source="configuration.name")
    version = serializers.IntegerField(source="number")
    author = serializers.CharField(source="author.username")
    changes = ChangeSerializer(many=True, help_text="What differs from the version before.")
    spec = SpecField(help_text="As typed.")
    normalized = SpecField(help_text="As understood.")

    class Meta:
        model = ConfigurationVersion
        fields = ["name", "version", "author", "created_at", "changes", "spec", "normalized", "fingerprint"]


class DeviceModelEditSerializer(StrictSerializer):
    """A capacity or description that is left out stays as it is."""

    name = serializers.CharField(required=False, help_text="If given, the name in the address.")
    failure = FailureField()
    capacity = serializers.CharField(
        required=False, allow_null=True, max_length=100, help_text="Such as '20 TB'. It changes no spec."
    )
    description = serializers.CharField(max_length=MAX_DESCRIPTION_LENGTH, required=False, allow_blank=True)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if "capacity" in attrs:
            attrs["capacity"] = checked_capacity(attrs["capacity"])
        return attrs


class DryRunSerializer(StrictSerializer):
    dry_run = serializers.BooleanField(required=False, help_text="List what would change, and change nothing.")


class _TextOrNull(serializers.CharField):
    def to_representation(self, value: str) -> Any:
        return value or None


@extend_schema_serializer(component_name="StoredDeviceModel")  # `DeviceModel` is a row of a failure import.
class DeviceModelSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    failure = serializers.DictField(help_text="As typed.")
    capacity = _TextOrNull(allow_null=True)
    description = serializers.CharField()
    created_at = serializers.DateTimeField()
    updated_at = serializers.DateTimeField()


class FollowerChangeSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    version = serializers.IntegerField(help_text="Its new version.")
    changes = ChangeSerializer(many=True)


@extend_schema_serializer(component_name="SavedDeviceModel")
class SavedDeviceModelSerializer(DeviceModelSerializer):
    configurations = FollowerChangeSerializer(many=True, help_text="Those that got a new version, or would.")
    dry_run = serializers.BooleanField()
