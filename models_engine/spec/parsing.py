"""From a document to a checked spec, and from a spec to its normalized form and fingerprint."""

import hashlib
import json
from typing import Any

from models_engine.errors import Problem, SpecError
from models_engine.limits import MAX_DEVICES
from models_engine.spec.checks import find_problems
from models_engine.spec.placements import DEFAULT_SYMBOL_BYTES, Declustered, RackAware, Random
from models_engine.spec.problems import MOST_PROBLEMS, validate
from models_engine.spec.system import Parts, Spec, System

DEFAULT_POLICIES = {"groups": "shared", "declustered": "prioritized"}
"""By the type of placement. The others have the independent policy."""


def parse_spec(document: object) -> Spec:
    """Checks a spec and fills in its defaults. Raises `SpecError`."""
    if isinstance(document, dict) and "parts" in document:
        if document["parts"] is not None:
            return _parse_parts(document)
        document = {name: value for name, value in document.items() if name != "parts"}
    system = _with_defaults(validate(System, document))
    if problems := find_problems(system):
        raise SpecError(problems)
    return system


def normalize(spec: Spec) -> dict[str, Any]:
    """The spec as understood: standard units, and defaults spelled out. It is itself a valid spec."""
    return spec.model_dump(mode="json", exclude_none=True)


def fingerprint(spec: Spec) -> str:
    """A hash of the spec's meaning. It leaves out fields at their default, so that adding a field changes no hash."""
    document = spec.model_dump(mode="json", exclude_defaults=True)
    if isinstance(spec, Parts):
        document["parts"].sort(key=lambda part: part["name"])
    return hashlib.sha256(json.dumps(document, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def _parse_parts(document: dict[str, Any]) -> Parts:
    parts = [part.model_copy(update={"spec": _with_defaults(part.spec)}) for part in validate(Parts, document).parts]
    if not parts:
        raise SpecError.at("/parts", "List at least one part, as {name, spec}.")
    if (total := sum(part.spec.devices.count for part in parts)) > MAX_DEVICES:
        raise SpecError.at("/parts", f"{total:,} devices in all are over the limit. Use at most {MAX_DEVICES:,}.")
    problems: list[Problem] = []
    for index, part in enumerate(parts):
        if any(earlier.name == part.name for earlier in parts[:index]):
            problems.append(Problem(f"/parts/{index}/name", f"Two parts are named {part.name!r}. Rename one."))
        problems += [problem.under(f"/parts/{index}/spec") for problem in find_problems(part.spec)]
    if problems:
        raise SpecError(problems[:MOST_PROBLEMS])
    return Parts(parts=tuple(parts))


def _with_defaults(system: System) -> System:
    """Fills in the defaults that depend on other sections."""
    placement, rebuild = system.placement, system.rebuild
    if isinstance(placement, Declustered) and placement.spread is None:
        placement = placement.model_copy(update={"spread": system.devices.count})
    if isinstance(placement, Declustered) and system.stripe_symbol_bytes == DEFAULT_SYMBOL_BYTES:
        placement = placement.model_copy(update={"object_bytes": None})  # Stating it changes no fingerprint.
    if isinstance(placement, RackAware | Random) and placement.domain is None and len(system.domains) == 1:
        placement = placement.model_copy(update={"domain": system.domains[0].name})
    if rebuild.policy is None:
        rebuild = rebuild.model_copy(update={"policy": DEFAULT_POLICIES.get(placement.type, "independent")})
        rebuild.model_fields_set.discard("policy")  # Results say that it was assumed.
    if system.outages and "detection_hours" not in rebuild.model_fields_set:
        rebuild = rebuild.model_copy(update={"detection_hours": system.outages.timeout_hours})
    return system.model_copy(update={"placement": placement, "rebuild": rebuild})
