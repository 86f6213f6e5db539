"""Two results against each other: sides `a` and `b` of a comparison, or a version and the one before it."""

from decimal import ROUND_CEILING, ROUND_FLOOR

from models_engine.evaluation.headline import is_valid
from models_engine.wording.doubts import left_out_titles
from models_engine.wording.phrases import Json, listed, number_phrase
from models_engine.wording.results import ignores


def verdict(comparison: Json) -> str:
    """B against A. A gain is rounded down, and a loss up."""
    if flaws := [f"{side.upper()} {flaw}" for side in "ab" if (flaw := why_incomparable(comparison[side]))]:
        return f"These results cannot tell which design is safer: {'; '.join(flaws)}."
    if comparison["a"]["mission_hours"] != comparison["b"]["mission_hours"]:
        return "A and B cover missions of different lengths, so compare their mean times to loss."
    if (ratio := comparison["ratios"]["loss_probability"]) is None:
        return "The chances of loss have no finite ratio, so compare their bounds."
    if 1 / 1.01 < ratio < 1.01:
        return "A and B are as likely to lose data, to within 1%."
    opening = ""
    if unlike(comparison):
        opening = "As written, "
    if ratio > 1:
        return f"{opening}B is {number_phrase(ratio, 3, ROUND_CEILING)} times as likely to lose data as A."
    return f"{opening}B is safer: A is {number_phrase(1 / ratio, 3, ROUND_FLOOR)} times as likely to lose data."


def why_incomparable(result: Json) -> str:
    """Empty for a result that may be set against another."""
    if result["engine"] != "simulation" and not is_valid(result):
        return "is outside its model's validity"
    return ignores(result)


def unlike(comparison: Json) -> str:
    """Empty unless one side counts a risk that the other leaves out, which makes that side look worse."""
    sentences = []
    for side, other in [("a", "b"), ("b", "a")]:
        if own := _left_out_only_by(comparison[side], comparison[other]):
            sentences.append(f"Only {side.upper()} leaves out {own}, which flatters it.")
    return " ".join(sentences)


def overlap(comparison: Json) -> str:
    """Empty where there are no intervals, a result is blind, or the missions differ."""
    risks = [comparison[side]["loss_probability"] for side in "ab"]
    exact = all(risk["low"] == risk["high"] for risk in risks)
    is_blind = comparison["a"]["blind_to"] or comparison["b"]["blind_to"]
    if exact or is_blind or comparison["a"]["mission_hours"] != comparison["b"]["mission_hours"]:
        return ""
    if comparison["intervals_overlap"]:
        return "Their intervals overlap, so any difference may be chance."
    return "Their intervals do not overlap."


def unlike_before(before: Json | None, after: Json | None) -> str:
    """Empty if both count the same risks. Otherwise a change of nines need not be one of the design."""
    if not before or not after:
        return ""
    remarks = []
    if dropped := _left_out_only_by(after, before):
        remarks.append(f"now leaves out {dropped}")
    if added := _left_out_only_by(before, after):
        remarks.append(f"now counts {added}")
    return "; ".join(remarks)


def _left_out_only_by(result: Json, other: Json) -> str:
    return listed([title for title in left_out_titles(result) if title not in left_out_titles(other)])
