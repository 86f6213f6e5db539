"""Evaluations as people read them. Rounding never makes a design look safer than it is."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import Any

from models_engine.evaluation.headline import blind_to, stripe_note
from models_engine.wording.doubts import doubts_line
from models_engine.wording.phrases import (
    at_least,
    at_most,
    chance_opening,
    degraded_start,
    duration_phrase,
    ignores_phrase,
    long_run_phrase,
    long_run_sentence,
    mission_phrase,
    nines_figure,
    number_phrase,
    risk_phrase,
    safety_phrase,
    start_sentence,
    stripe_sentence,
)
from ninefold.terminal.output import new_table, show

Json = Mapping[str, Any]

_NONE = "-"
_TWO_BASES = "Nines are for the mission, MTTDL and object nines for the long run."


def show_evaluation(name: str, evaluation: Json) -> None:
    """The answer in a sentence, a row for each model, and whatever the reader must know."""
    best = evaluation["headline"]
    table = new_table("Engine", "Model", "Nines", "At least", "MTTDL, h", "±", "Object nines", numbers_from=2)
    for result in evaluation["results"]:
        engine, style = result["engine"], None
        if result["model"] == best["model"]:
            engine, style = f"{engine} *", "bold"
        mttdl = _safety(result, "mttdl_hours", _scientific), _half_width(result["mttdl_hours"])
        cells = [*_nines_cells(result), *mttdl, _safety(result, "object_nines", nines_figure)]
        table.add_row(engine, result["model"], *map(_with_signs, cells), style=style)
    show(*_headline_lines(name, evaluation), "", table, "")
    show(f"* The result to quote. {_interval_sentence(best)}", *_as_quoted(evaluation), *_remarks(evaluation))


def _as_quoted(evaluation: Json) -> Iterator[str]:
    """Where the headline is less sure than its own row of the table."""
    best = evaluation["headline"]
    own = next(result for result in evaluation["results"] if result["model"] == best["model"])
    yield from (note["message"] for note in best["notes"] if note not in own["notes"])
    if nines_figure(best["nines"]["low"]) != nines_figure(own["nines"]["low"]):
        yield f"As the headline, it is sure of only {nines_figure(best['nines']['low'])} nines."


def _with_signs(cell: str) -> str:
    return cell.replace("at most ", "≤")


def show_headline(name: str, evaluation: Json, *, before_stress: bool) -> None:
    """The answer and its own notes, without the other engines, to leave room on the screen for what follows."""
    best = evaluation["headline"]
    said_elsewhere = ["assumed", *_in_the_lead(best)]
    if before_stress:
        said_elsewhere.append("no_room")
    show(*_headline_lines(name, evaluation), *_notes([(best["model"], best)], but=said_elsewhere))


def answer_line(result: Json) -> str:
    """One model's answer, ahead of the others. One that the model itself doubts says so."""
    line = f"{result['engine']} ({result['model']}): {next(_lead(result))}"
    if any(note["code"] == "outside_validity" for note in result["notes"]):
        line += " This design is outside the model's range."
    return line


def _headline_lines(name: str, evaluation: Json) -> list[str]:
    best = evaluation["headline"]
    first, *rest = [*_start_lines([("", best)]), *_lead(best)]
    return [f"{name}: {first}", *rest, *_blindness([("This result", best)]), *filter(None, [doubts_line(best)])]


def show_evaluations(evaluations: Sequence[tuple[str, Json]]) -> None:
    """A row for the headline of each named evaluation, and then the notes of those headlines."""
    headlines = [(name, each["headline"]) for name, each in evaluations if each.get("headline")]
    if not headlines:
        return
    table = new_table("Design", "Engine", "Nines", "At least", "Chance of loss", "Object nines", numbers_from=2)
    for name, evaluation in evaluations:
        if best := evaluation.get("headline"):
            cells = [_chance(best), _safety(best, "object_nines", nines_figure)]
            table.add_row(name, best["engine"], *_nines_cells(best), *cells)
        else:
            table.add_row(name, "no answer", *[_NONE] * 4)
    first = headlines[0][1]
    mission = f"The mission is {duration_phrase(first['mission_hours'], 4)}."
    starts = _start_lines([(f"{name}: ", best) for name, best in headlines])
    show(table, "", f"{mission} {_interval_sentence(first)}", *starts, *_blindness(headlines))
    if aged := [name for name, best in headlines if best.get("from_ages")]:
        show(f"{', '.join(aged)}: The nines are at today's ages, and the object nines for the long run.")
    for line in [*_doubt_lines(headlines), *_notes(headlines, but=["assumed"])]:
        show(line)


def _lead(best: Json) -> Iterator[str]:
    """Each sentence keeps to one basis: the mission, or the long run."""
    nines = _safety(best, "nines", nines_figure)
    if best["nines"]["value"] is None and not best["nines"]["low"]:
        yield "No figure can be given: the chance of losing data may be anything."
        return
    if note := stripe_note(best):
        basis = ""
        if long_run_phrase(best):
            basis = " in the long run"
        yield f"{_safety(best, 'object_nines', nines_figure)} object nines{basis}. {stripe_sentence(nines)}"
        yield note["message"]
        return
    risk = f"{chance_opening(best)} of losing data is {_chance(best)} {mission_phrase(best)}"
    if degraded_start(best):
        yield f"{risk}: {nines} nines."
    elif best.get("from_ages"):
        yield f"{nines} nines. {risk}."
    else:
        yield f"{nines} nines. {risk}; MTTDL {_safety(best, 'mttdl_hours', duration_phrase)}."
    if long_run_phrase(best):
        yield long_run_sentence(best, blind_to(best))


def _in_the_lead(best: Json) -> list[str]:
    """The codes of the notes that `_lead` shows."""
    if note := stripe_note(best):
        return [note["code"]]
    return []


def _doubt_lines(results: Sequence[tuple[str, Json]]) -> list[str]:
    """Each line once, with the designs that share it."""
    names_by_line: dict[str, list[str]] = {}
    for name, result in results:
        if line := doubts_line(result):
            names_by_line.setdefault(line, []).append(name)
    if len(results) > 1 and [len(names) for names in names_by_line.values()] == [len(results)]:
        return [f"All: {line}" for line in names_by_line]
    return [f"{', '.join(names)}: {line}" for line, names in names_by_line.items()]


def _start_lines(results: Sequence[tuple[str, Json]]) -> Iterator[str]:
    for prefix, result in results:
        if start_risk := degraded_start(result):
            yield prefix + start_sentence(start_risk, blind_to(result))


def _blindness(results: Sequence[tuple[str, Json]]) -> Iterator[str]:
    for name, result in results:
        if fields := blind_to(result):
            yield f"{name} {ignores_phrase(fields)}, so the true risk may be far higher."


def _interval_sentence(result: Json) -> str:
    return f'"At least" is the low end of the {100 * result["confidence"]:g}% interval.'


def _remarks(evaluation: Json) -> Iterator[str]:
    results = evaluation["results"]
    if any(map(long_run_phrase, results)):
        yield _TWO_BASES
    for result in results:
        if result["seed"] is not None:
            yield f"{result['model']} drew {result['details']['samples']:,} samples from seed {result['seed']}."
    if availability := next(
        (each["availability"] for each in [evaluation["headline"], *results] if each["availability"]), None
    ):
        yield f"Availability: {nines_figure(availability['nines'])} nines."
    if explanation := (evaluation["agreement"] or {}).get("explanation"):
        yield explanation
    yield from _notes([(result["model"], result) for result in results], but=_in_the_lead(evaluation["headline"]))
    yield from (f"Skipped {each['engine']}: {each['reason']}" for each in evaluation["skipped"])


def _notes(results: Sequence[tuple[str, Json]], but: Sequence[str]) -> list[str]:
    """Each note once, with the names of all the results that carry it."""
    names_by_message: dict[str, list[str]] = {}
    for name, result in results:
        for note in result["notes"]:
            if note["code"] not in but:
                names_by_message.setdefault(note["message"], []).append(name)
    return [f"Note ({', '.join(names)}): {message}" for message, names in names_by_message.items()]


def _nines_cells(result: Json) -> list[str]:
    """The nines, and the least that they can be, which a blind result cannot tell."""
    nines = _safety(result, "nines", nines_figure)
    if blind_to(result):
        return [nines, _NONE]
    return [nines, nines_figure(result["nines"]["low"])]


def _chance(result: Json) -> str:
    return at_least(risk_phrase(result["loss_probability"]), blind_to(result))


def _safety(result: Json, figure: str, phrase: Callable[[float], str]) -> str:
    """A figure of which more is safer."""
    if result[figure] is None:
        return _NONE
    return at_most(safety_phrase(result[figure], phrase), blind_to(result))


def _scientific(number: float) -> str:
    """
    >>> _scientific(1.8799e13), _scientific(5000.0), _scientific(12.39)
    ('1.87e13', '5,000', '12.3')
    """
    if number < 1e6:
        return number_phrase(number, 3)
    return f"{Context(3, ROUND_FLOOR).create_decimal(repr(number)):.2e}".replace("+", "")


def _half_width(estimate: Json) -> str:
    value, low, high = estimate["value"], estimate["low"], estimate["high"]
    if None in (value, low, high) or low == high:
        return ""
    if high - low > 2 * value:
        return "wide"
    return f"{number_phrase(50 * (high - low) / value, 2, ROUND_CEILING)}%"
