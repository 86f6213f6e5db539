"""What is said beside a result, from its notes and its spec. It is no part of what is stored, so old results get it."""

from collections.abc import Mapping
from typing import Any, TypedDict

from models_engine.evaluation.headline import blind_to
from models_engine.processes.ages import has_ages
from models_engine.spec import Spec, systems_of
from models_engine.spec.risks import left_out


class SpecFacts(TypedDict):
    """All that `context_of` needs of a spec, as JSON. Specs that share a fingerprint share these."""

    left_out: list[dict[str, Any]]
    has_ages: bool


def facts_of(spec: Spec) -> SpecFacts:
    aged = any(has_ages(system.devices) for system in systems_of(spec).values())
    return {"left_out": left_out(spec), "has_ages": aged}


def context_of(result: Mapping[str, Any], facts: SpecFacts) -> dict[str, Any]:
    """The fields that a server or the command line adds to a result."""
    ignored = blind_to(result)
    return {
        "blind_to": ignored,
        "left_out": facts["left_out"],
        "from_ages": facts["has_ages"] and not any(field.endswith(".age") for field in ignored),
    }
