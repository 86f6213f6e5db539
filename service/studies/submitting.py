"""Checks a study as a user sent it, and makes a job of it."""

from collections.abc import Mapping
from typing import Any

from models_engine.errors import SpecError
from models_engine.planning import parse_study
from models_engine.spec import fingerprint, parse_spec
from service.configurations.editing import find_version
from service.studies.models import Study


def build_study(
    document: Mapping[str, Any],
    configuration: str | None = None,
    version: int | None = None,
    labels: Mapping[str, str] | None = None,
) -> Study:
    """An unsaved job, to be given an owner and passed to `submission.submit`. Raises `SpecError`."""
    question = dict(document)
    spec = question.pop("spec", None)
    if configuration is None and version is not None:
        raise SpecError.at("/version", "A version belongs to a configuration. Name one, or leave this out.")
    if (configuration is None) == (spec is None):
        raise SpecError.at("/spec", "Give either a spec or the name of a stored configuration.")
    stored = None
    if configuration is not None:
        stored = find_version(configuration, version)
        spec = stored.spec
    parsed = parse_study(question | {"spec": spec})
    return Study(
        study_kind=parsed.kind,
        configuration_version=stored,
        spec=spec,
        fingerprint=fingerprint_of(spec),
        question=question,
        options=parsed.options.model_dump(mode="json"),
        point_count=parsed.point_count,
        labels=labels or {},
    )


def fingerprint_of(spec: object) -> str:
    """Empty for a spec that is not whole, such as that of a sweep which sizes it."""
    try:
        return fingerprint(parse_spec(spec))
    except SpecError:
        return ""
