"""The OpenAPI document: what `ApiView` adds to every operation, and how specs and tokens appear in it."""

import json
from functools import cache
from typing import Any

from drf_spectacular.extensions import OpenApiAuthenticationExtension, OpenApiSerializerFieldExtension
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.openapi import AutoSchema
from drf_spectacular.utils import Direction
from pydantic import RootModel
from rest_framework import serializers

from models_engine import spec as specs
from service.api.problems import MEDIA_TYPE
from service.api.serializers import StrictSerializer

EXAMPLE_SPEC = {
    "devices": {"count": 1200, "capacity": "20 TB", "failure": {"afr": "1.5%"}},
    "code": {"type": "mds", "data": 17, "parity": 3},
    "placement": {"type": "declustered", "spread": 120},
    "rebuild": {"bandwidth": "50 MB/s"},
}
# When one of these is absent, its value is not the default that its class declares.
_NO_FIXED_DEFAULT = [("Rebuild", "detection_delay"), ("StressRequest", "precision"), ("AdviceRequest", "precision")]


class Spec(RootModel[specs.Spec]):
    """A storage system, or `parts`: several independent ones."""


class FieldErrorSerializer(serializers.Serializer[Any]):
    pointer = serializers.CharField(help_text="A JSON pointer into the body, or `/NAME` for a query parameter.")
    detail = serializers.CharField(help_text="What is wrong, and the cure.")


class ProblemSerializer(serializers.Serializer[Any]):
    """An error, as in RFC 9457."""

    type = serializers.CharField()
    title = serializers.CharField()
    status = serializers.IntegerField()
    detail = serializers.CharField()
    errors = FieldErrorSerializer(many=True, required=False)  # type: ignore[assignment]


class Schema(AutoSchema):
    def get_override_parameters(self) -> list[Any]:
        action = getattr(self.view, "action", None) or self.method.lower()
        declared = getattr(self.view, "query_serializers", {}).get(action)
        if declared:
            return [declared]
        return []

    def _get_response_bodies(self, direction: Direction = "response") -> Any:
        content = {MEDIA_TYPE: {"schema": self.resolve_serializer(ProblemSerializer, "response").ref}}
        errors = {
            "400": "Bad input. `errors` names each field, and the cure.",
            "401": "No valid token.",
            "4XX": "Refused for another reason, which `detail` gives.",
            "503": "The database is unavailable, or a disk is full.",
        }
        replies = super()._get_response_bodies(direction)
        return {status: {"description": text, "content": content} for status, text in errors.items()} | replies

    def _map_basic_serializer(self, serializer: Any, direction: Direction) -> Any:
        schema = super()._map_basic_serializer(serializer, direction)  # type: ignore[no-untyped-call]
        strict = isinstance(serializer, StrictSerializer) and direction == "request"
        if strict:
            return schema | {"additionalProperties": False}
        return schema


class SpecFieldSchema(OpenApiSerializerFieldExtension):  # type: ignore[no-untyped-call]
    target_class = "service.api.serializers.SpecField"

    def map_serializer_field(self, auto_schema: AutoSchema, direction: Direction) -> Any:
        if direction == "request":
            return auto_schema.resolve_serializer(Spec, direction).ref  # type: ignore[arg-type]
        # A reply repeats what was typed, which may use shorthand that `Spec` does not list.
        return {"type": "object", "additionalProperties": True}


class BearerScheme(OpenApiAuthenticationExtension):  # type: ignore[no-untyped-call]
    target_class = "service.accounts.authentication.BearerAuthentication"
    name = "token"

    def get_security_definition(self, auto_schema: AutoSchema) -> dict[str, Any]:
        return {"type": "http", "scheme": "bearer"}


def fit_for_generators(result: dict[str, Any], **context: Any) -> dict[str, Any]:
    """A hook of the document's generator, for the sake of those that make a client from it.

    They name a class after a schema's title, which pydantic repeats where one model wraps another. And the clients
    send every default, so a field has one only where sending it is the same as leaving it out. They also hold
    a value to its `enum`, which must therefore list null where the type allows it.
    """
    schemas = result["components"]["schemas"]
    for schema in schemas.values():
        schema.pop("title", None)
        for field in schema.get("properties", {}).values():
            if not isinstance(field.get("default"), str | int | float):
                field.pop("default", None)
            if "null" in field.get("type", ()) and None not in field.get("enum", [None]):
                field["enum"] = [*field["enum"], None]
    for name, field in _NO_FIXED_DEFAULT:
        schemas[name]["properties"][field].pop("default", None)
    return result


class CachedGenerator(SchemaGenerator):
    """Anyone may ask for the schema, and it is slow to build."""

    def get_schema(self, request: Any = None, public: bool = False) -> Any:
        return _schema()


@cache
def _schema() -> Any:
    schema = SchemaGenerator().get_schema(public=True)  # type: ignore[no-untyped-call]
    # A component takes the name of its class, but generated clients know this one as `Result`.
    return json.loads(json.dumps(schema).replace("ResultDocument", "Result"))
