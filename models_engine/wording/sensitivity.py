"""A sensitivity study as people read it."""

from collections.abc import Iterator

from models_engine.wording import studies
from models_engine.wording.blocks import Bar, Bars, Block, Listing
from models_engine.wording.phrases import Json


def sentence(study: Json) -> str:
    text = "No input has a measurable effect."
    if known := [row for row in study["sensitivities"] if row["elasticity"]]:
        text = f"{known[0]['path']} matters most."
    return studies.qualified(text, study["baseline"])


def explanation(study: Json) -> str:
    return f"As it stands, the design has {studies.durability(study['baseline'], study['options'])}."


def report(study: Json, every_point: bool) -> Iterator[Block]:
    if study["reason"]:
        yield study["reason"]
        return
    yield Listing(["Input", "Value", "Elasticity", "±"], [_row(each) for each in study["sensitivities"]])
    yield ""
    yield "An elasticity is the percentage by which MTTDL changes when the input rises by 1%."
    yield explanation(study)
    yield from studies.study_notes(study)
    yield from studies.note_lines([study["baseline"]])


def bars(study: Json) -> Bars:
    bars = []
    for row in study["sensitivities"]:
        if (value := row["elasticity"]) is None:
            continue
        text = f"{row['path']} ({row['text']}): {value:+.2f}"
        if error := row["uncertainty"] or 0:
            text += f" ± {error:.2f}"
        bars.append(Bar(row["path"], value, text, is_good=value >= 0, error=error))
    title, axis = "What 1% more of each input does", "Change in mean time to loss, %"
    return Bars("sensitivities", title, axis, good="More is safer", bad="More is riskier", bars=bars)


def _row(row: Json) -> list[str]:
    elasticity, uncertainty = "unknown", ""
    if row["elasticity"] is not None:
        elasticity = f"{row['elasticity']:+.2f}"
    if row["uncertainty"]:
        uncertainty = f"{row['uncertainty']:.2f}"
    return [row["path"], row["text"], elasticity, uncertainty]
