"""What differs between two results, in their inputs and in their figures."""

import math
import re
from typing import Any

from models_engine.errors import SpecError
from models_engine.evaluation.headline import pair_to_compare
from models_engine.spec.differences import differences
from models_engine.spec.options import parse_options
from service.configurations.editing import find_version
from service.evaluations import queries
from service.evaluations.models import Result

_RATIOS = ("mttdl_hours", "loss_probability", "loss_events_per_pb_year", "annual_fraction_lost")


def find_pair(a: str, b: str, engine: str | None = None) -> tuple[Result, Result]:
    """Each of `a` and `b` is a result's id, or `NAME@VERSION`. Raises `SpecError`.

    A version stands for its newest results, of which `pair_to_compare` picks one.
    """
    first, second = _candidates(a, "/a", engine), _candidates(b, "/b", engine)
    by_id = {result.pk: result for result in [*first, *second]}
    best_a, best_b = pair_to_compare([each.to_dict() for each in first], [each.to_dict() for each in second])
    return by_id[best_a["id"]], by_id[best_b["id"]]


def compare(a: Result, b: Result) -> dict[str, Any]:
    first, second = a.to_dict(), b.to_dict()
    risks = first["loss_probability"], second["loss_probability"]
    changes = [*differences(a.evaluation.normalized, b.evaluation.normalized), *differences(_method(a), _method(b))]
    return {
        "a": first,
        "b": second,
        "differences": [{"path": each["path"], "a": each["before"], "b": each["after"]} for each in changes],
        "ratios": {figure: _ratio(_value(first, figure), _value(second, figure)) for figure in _RATIOS},
        "nines_gained": _gain(_value(first, "nines"), _value(second, "nines")),
        "intervals_overlap": max(risk["low"] for risk in risks) <= min(risk["high"] for risk in risks),
    }


def _candidates(text: str, pointer: str, engine: str | None) -> list[Result]:
    results, of_engine = Result.objects.select_related("configuration"), ""
    if engine:
        results, of_engine = results.filter(engine=engine), f" of the {engine} engine"
    if re.fullmatch("[0-9]{1,18}", text):
        found, fault = results.filter(pk=int(text)), f"There is no result {text}{of_engine}."
    elif named := re.fullmatch("(.+)@v?([0-9]{1,9})", text):
        try:
            version = find_version(named[1], int(named[2]))
        except SpecError as error:
            raise SpecError.at(pointer, error.problems[0].detail) from None
        of_version = results.filter(configuration=version.configuration_id, configuration_version=version.number)
        found = of_version.filter(queries.latest(in_any_version=True))
        fault = f"{version} has no results{of_engine}. Evaluate it first."
    else:
        raise SpecError.at(pointer, "Write a result's id, or a version of a configuration, such as vault@2.")
    if not found:
        raise SpecError.at(pointer, fault)
    return [result for result in found if not result.is_stale] or list(found)


def _method(result: Result) -> dict[str, Any]:
    """What bears on a result's figures, apart from the spec."""
    options = parse_options(result.evaluation.options).model_dump()
    return {name: options[name] for name in ("mission", "confidence")} | {
        name: result.document[name] for name in ("engine", "model", "model_version")
    }


def _value(document: dict[str, Any], figure: str) -> float | None:
    value: float | None = document[figure] and document[figure]["value"]
    return value


def _gain(first: float | None, second: float | None) -> float | None:
    if first is None or second is None:
        return None
    return second - first


def _ratio(first: float | None, second: float | None) -> float | None:
    if first and second and 0 < second / first < math.inf:
        return second / first
    return None
