"""The parameters and replies of the import routes. The importers check the values, so here most are only text."""

from functools import cache
from typing import Any, Union

from pydantic import BaseModel, RootModel, create_model
from rest_framework import serializers

from models_engine.importers.intake import (
    attachments_of,
    formats_for,
    gives_rates,
    lists_pools,
    options_of,
    switches_of,
)
from service.api.serializers import StrictSerializer

_DRY_RUN = "With save: say what would change, and store nothing."
_FORCE = "With save: take over a name that another source holds, and drop edits that no longer fit the listing."


def parameters_for(kind: str | None) -> type[StrictSerializer]:
    """The query of a kind's route. None stands for any kind."""
    formats = formats_for(kind)
    fields: dict[str, Any] = {}
    for name, text in options_of(formats).items():
        if name in switches_of(formats):
            fields[name] = serializers.BooleanField(required=False, help_text=text)
        else:
            fields[name] = serializers.CharField(required=False, max_length=2_000, help_text=text)
    saving = "Has no effect: only pools and failure rates are stored."
    if lists_pools(formats) or gives_rates(formats):
        saving = "Store each pool as a configuration, or each failure rate as a device model."
    fields["save"] = serializers.BooleanField(required=False, help_text=saving)
    fields["dry_run"] = serializers.BooleanField(required=False, help_text=_DRY_RUN)
    if lists_pools(formats):
        fields["force"] = serializers.BooleanField(required=False, help_text=_FORCE)
    return type(f"{(kind or 'import').title()}Parameters", (StrictSerializer,), fields)


def form_for(kind: str | None) -> type[StrictSerializer]:
    """The same parameters, and the files."""
    fields = {"file": serializers.FileField(allow_empty_file=True, help_text="Repeat it to give several.")}
    for name, text in attachments_of(formats_for(kind)).items():
        fields[name] = serializers.FileField(required=False, help_text=text)
    return type(f"{(kind or 'import').title()}Form", (parameters_for(kind),), fields)


def reply_for(kind: str | None) -> type[BaseModel]:
    """The reply's schema."""
    return _reply_of(*dict.fromkeys(each.reply for each in formats_for(kind)))


@cache
def _reply_of(*replies: type) -> type[BaseModel]:
    name = "AnyImport"
    if len(replies) == 1:
        name = f"{replies[0].__name__}Reply"
    root: Any = RootModel
    either: Any = Union
    model: type[BaseModel] = create_model(name, __base__=root[either[replies]])
    return model
