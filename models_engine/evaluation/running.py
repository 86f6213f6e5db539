"""Evaluates a spec in this process."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, cast

from models_engine.errors import NotApplicable, SpecError
from models_engine.evaluation.cases import join_cases, split_cases
from models_engine.evaluation.chunks import Simulation
from models_engine.evaluation.headline import agreement, blind_to, headline
from models_engine.evaluation.selection import Method, Selection, method_for, select
from models_engine.interface.model import ENGINES, ExactModel
from models_engine.results.result import Result
from models_engine.spec import Spec, parse_spec
from models_engine.spec.options import Options, parse_options
from models_engine.spec.risks import left_out


@dataclass(frozen=True)
class Findings:
    """What `evaluate_all` returns."""

    results: tuple[Result, ...]
    headline: Result
    """The one of the results to quote."""
    blind_to: tuple[str, ...]
    """The fields that add risk and that the headline ignores. With any, its nines are no estimate."""
    agreement: dict[str, Any] | None
    """`ratio`, the largest MTTDL over the smallest, and an `explanation` if they are far apart."""
    skipped: tuple[dict[str, str], ...]
    """`{engine, reason}` for each engine that does not apply."""
    left_out: list[dict[str, Any]]
    """`{risk, message}` for each common risk that the spec says nothing about, and so no result counts."""


def evaluate_all(
    spec: object,
    *,
    engines: Sequence[str] | None = None,
    models: Sequence[str] | None = None,
    mission: str | None = None,
    precision: float | str | None = None,
    confidence: float | str | None = None,
    seed: int | None = None,
    time_limit: str | None = None,
) -> Findings:
    """Runs every engine that applies, and picks the headline that the server and the command line would quote.

    A list of `engines`, or of `models`, runs only those. The options are those of `evaluate`.

    Raises `SpecError` for what a server would refuse, and `NotApplicable` if every model gives up while solving.
    """
    parsed = parse_spec(spec)
    options = parse_options(
        {"mission": mission, "precision": precision, "confidence": confidence, "seed": seed, "time_limit": time_limit}
    )
    for field, names in [("engines", engines), ("models", models)]:
        if isinstance(names, str):
            raise SpecError.at(f"/{field}", f"Give a list of names, such as [{names!r}].")
    results, skipped = run_selection(select(parsed, engines, models), lambda each: run_method(each, parsed, options))
    documents = [result.to_dict() for result in results]
    best = headline(documents)
    if best is None:
        raise NotApplicable(nothing_applies(skipped))
    return Findings(
        results=tuple(results),
        headline=results[documents.index(best)],
        blind_to=tuple(blind_to(best)),
        agreement=agreement(documents),
        skipped=tuple(skipped),
        left_out=left_out(parsed),
    )


def evaluate(
    spec: object,
    engine: str | None = None,
    model: str | None = None,
    *,
    mission: str | None = None,
    precision: float | str | None = None,
    confidence: float | str | None = None,
    seed: int | None = None,
    time_limit: str | None = None,
) -> Result:
    """How likely the system that `spec` describes is to lose data, by one model. `evaluate_all` asks them all.

    `engine` is "analytic", "markov" (the default) or "simulation"; `model` names one model instead. An option that is
    left out has its default: a mission of "1 y", a precision of 0.01, a confidence of 0.95, a drawn seed, and a
    time_limit of "60 s".

    Raises `SpecError` for a wrong spec or option, and `NotApplicable` if the engine cannot evaluate this spec.
    """
    parsed = parse_spec(spec)
    options = parse_options(
        {"mission": mission, "precision": precision, "confidence": confidence, "seed": seed, "time_limit": time_limit}
    )
    if engine is None and model is None:
        engine = "markov"
    return run_method(method_for(parsed, engine, model), parsed, options)


def run_selection(selection: Selection, run: Callable[[Method], Result]) -> tuple[list[Result], list[dict[str, str]]]:
    """The results in the order of their engines, and what was skipped, at once or while solving."""
    results, skipped = [], list(selection.skipped)
    for method in sorted(selection.methods, key=lambda method: (ENGINES.index(method.engine), method.name)):
        try:
            results.append(run(method))
        except NotApplicable as reason:
            skipped.append({"engine": method.engine, "reason": f"{method.name}: {reason}"})
    return results, skipped


def nothing_applies(skipped: Sequence[dict[str, str]]) -> str:
    """Why an evaluation ends without a result."""
    return " ".join(["Nothing can evaluate this spec.", *(each["reason"] for each in skipped)])


def run_method(method: Method, spec: Spec, options: Options) -> Result:
    """Runs a method from `select` or `method_for` to its end. May raise `NotApplicable`."""
    if method.is_sampled:
        return Simulation(method, spec, options).run_all()
    solved = [
        (case, cast(ExactModel, method.models[case.part]).solve(case.system, options))
        for case in split_cases(spec, options)
    ]
    return join_cases(method, spec, options, solved)
