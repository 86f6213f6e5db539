"""A study's figures in words, for every kind. They are flat: `nines` is a number, with `nines_low` beside it."""

from collections import Counter
from collections.abc import Iterable, Sequence

from models_engine.evaluation.headline import blind_to
from models_engine.spec.quantities import parse_duration
from models_engine.wording.phrases import (
    Json,
    at_least,
    at_most,
    chance_phrase,
    duration_phrase,
    ignores_phrase,
    nines_figure,
    period_phrase,
    safety_phrase,
    value_text,
)

MOST_REMARKS = 8
_WIDE_INTERVAL_NINES = 0.1


def durability(figures: Json, options: Json) -> str:
    """Such as "at least 12.0 nines a year and 15.4 object nines, simulated from seed 1"."""
    nines, object_nines = nines_figure(figures["nines_low"]), nines_figure(figures["object_nines_low"])
    if ignored := blind_to(figures):
        nines, object_nines = nines_cell(figures), nines_cell(figures, "object_nines")
    elif figures["nines"] != figures["nines_low"]:
        nines = f"at least {nines}"
    text = f"{nines} nines {period_phrase(parse_duration(options['mission']))}"
    if figures["object_nines_low"] is not None:
        text += f" and {object_nines} object nines"
    if figures["engine"] == "simulation":
        text += f", simulated from seed {options['seed']}"
    else:
        text += f", by the {figures['engine']} model {figures['model']}"
    if ignored:
        text += f", which {ignores_phrase(ignored)}"
    return text


def nines_cell(figures: Json, name: str = "nines") -> str:
    """`nines` or `object_nines`, for a table. A lower bound says nothing where the figures are blind."""
    value, low = figures[name], figures[f"{name}_low"]
    if low is None:
        return "-"
    if value is not None and value - low > _WIDE_INTERVAL_NINES and not blind_to(figures):
        return f"{nines_figure(value)} (at least {nines_figure(low)})"
    return at_most(safety_phrase({"value": value, "low": low}, nines_figure), blind_to(figures))


def chance_within(figures: Json, options: Json) -> str:
    """A study's nines as a chance of loss. Empty where they have no value."""
    if figures["nines"] is None:
        return ""
    chance = at_least(chance_phrase(10 ** -figures["nines"]), blind_to(figures))
    return f"{chance} within {duration_phrase(parse_duration(options['mission']), 4)}"


def qualified(sentence: str, figures: Json) -> str:
    """An answer that may be shown without its figures, followed by what they ignore."""
    if ignored := blind_to(figures):
        return f"{sentence} That {ignores_phrase(ignored)}."
    return sentence


def blind_remark(rows: Iterable[Json]) -> str:
    """What the "at most" in a table or a chart stands for. Empty if no row is blind."""
    ignored = list(dict.fromkeys(field for row in rows for field in blind_to(row)))
    if not ignored:
        return ""
    return f'A figure marked "at most" {ignores_phrase(ignored)}, so the design may have far fewer nines.'


def values_text(point: Json) -> str:
    """What a point of a sweep sets, such as "code.data 14, code.parity 4"."""
    return ", ".join(f"{path} {value_text(value)}" for path, value in point["values"].items())


def study_notes(study: Json) -> list[str]:
    """What the reader must know of a study as a whole."""
    return [note["message"] for note in study.get("notes") or ()]


def note_counts(rows: Iterable[Json]) -> Counter[str]:
    """How often each kind of note occurs. Its wording may hold a row's own figures, so the first stands for all."""
    firsts: dict[tuple[str, str], str] = {}
    counts: Counter[str] = Counter()
    for row in rows:
        for note in row["notes"]:
            counts[firsts.setdefault((note["code"], note.get("field", "")), note["message"])] += 1
    return counts


def note_lines(rows: Sequence[Json]) -> list[str]:
    """A line for each kind of note in these figures."""
    return counted_lines("Note", note_counts(rows), len(rows))


def counted_lines(label: str, counts: Counter[str], total: int) -> list[str]:
    """The commonest messages, each with how many of the `total` points have it."""
    if total == 1:
        return first_few([f"{label}: {message}" for message in counts])
    return first_few([f"{label} ({count:,} of {total:,} points): {text}" for text, count in counts.most_common()])


def first_few(lines: list[str]) -> list[str]:
    """As many lines as a reader will take in, and how many more there are."""
    if len(lines) <= MOST_REMARKS:
        return lines
    return [*lines[:MOST_REMARKS], f"There are {len(lines) - MOST_REMARKS:,} more like these; --json has them all."]


def doubt_lines(rows: Sequence[Json]) -> list[str]:
    """For a table of a few variants: the notes that put a figure in doubt, one of each kind."""
    doubts = [
        {"notes": [note for note in row["notes"] if note["code"] in ("not_converged", "outside_validity")]}
        for row in rows
    ]
    return [line for line in [blind_remark(rows), *(f"Note: {text}" for text in note_counts(doubts))] if line]
