"""Checks a study, and runs it in this process."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from models_engine.errors import SpecError
from models_engine.planning.evaluator import Evaluator
from models_engine.planning.question import Study
from models_engine.planning.registry import KINDS
from models_engine.spec.fields import fold_choice
from models_engine.spec.options import Options
from models_engine.spec.problems import suggest, validate


def parse_study(document: object) -> Study:
    """Checks a study without evaluating anything. A field that is None is absent. Raises `SpecError`."""
    if not isinstance(document, dict):
        raise SpecError.at("", "Write the study as a mapping of fields, starting with kind and spec.")
    given = {name: value for name, value in document.items() if value is not None}
    kind = fold_choice(given.get("kind", ""))
    if not isinstance(kind, str) or kind not in KINDS:
        raise SpecError.at("/kind", f"Say what kind of study this is. {suggest(kind, KINDS)}")
    if "configuration" in given:
        raise SpecError.at("/configuration", "Stored configurations are on a server. Use one, or give a spec instead.")
    return KINDS[kind].study(validate(KINDS[kind].question, given | {"kind": kind}))


def run_study(study: object, *, on_progress: Callable[[float], None] | None = None) -> dict[str, Any]:
    """Answers a study of any kind, in its documented JSON form.

    `study` is a mapping with `kind`, `spec`, the fields of that kind, and any options. `on_progress` is called often,
    with a share from 0 to 1; an exception from it stops the study. Raises `SpecError` for a wrong study.
    """
    parsed = parse_study(study)
    return _answer(parsed, Evaluator(parsed.options, on_progress or (lambda progress: None)))


def run_studies(studies: Sequence[object], on_progress: Callable[[float], None]) -> Iterator[dict[str, Any]]:
    """Answers each in turn. Those with the same options evaluate a design that they share only once."""
    evaluators: dict[Options, Evaluator] = {}
    for parsed in map(parse_study, studies):
        yield _answer(parsed, evaluators.setdefault(parsed.options, Evaluator(parsed.options, on_progress)))


def _answer(parsed: Study, evaluator: Evaluator) -> dict[str, Any]:
    points = list(parsed.points(evaluator))
    answer = parsed.conclude(evaluator, points)
    document = {"kind": parsed.kind, "options": parsed.options.model_dump(mode="json"), **answer}
    if points:
        document |= {"point_count": len(points), "points": points}
    return document
