"""Which of an evaluation's results to quote, and how far to trust it.

The headline is the simulation, if that reached its precision. Otherwise nothing vouches for one result more than for
another, so it is the one with the fewest nines among the simulation and the valid formulas and chains, and its
interval reaches down to the lowest of their low ends.

For example, a simulation that was cut short gives 5.8 nines and is sure of 5.0, while a valid formula gives 4.4. The
headline is the formula's 4.4. Had the formula given 5.5, the headline would be 5.5, sure of 5.0.

Results are in their JSON form here, so the rule holds for those that are stored too.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

Document = Mapping[str, Any]
R = TypeVar("R", bound=Document)

SAFETY_FIGURES = ("nines", "object_nines", "mttdl_hours")
"""The estimates of which more is safer."""
RISK_FIGURES = ("loss_probability", "annual_fraction_lost", "loss_events_per_pb_year")

ONLY_A_BOUND = {
    "code": "outside_validity",
    "message": "No formula or chain holds for this design, and no simulation answered, so its risk is unknown. To see "
    "a model's figure all the same, name its engine.",
    "effect": "unknown",
}
_CUT_SHORT = {
    "code": "not_converged",
    "message": "The simulation did not reach its precision, so this interval reaches down to its low end.",
    "effect": "unknown",
}
_CLOSE_RATIO = 1.1


def headline(results: Sequence[Document], *, named: bool) -> dict[str, Any] | None:
    """The result to quote, with its interval as the rule above has it. None only if there are no results.

    `named` says whether the user chose the engines or models. If not, and no result can be trusted, the headline has
    no values: it is sure of 0 nines.
    """
    if not results:
        return None
    if trusted := contenders(results, named=named):
        return _reaching_down(trusted)
    return _only_a_bound(min(results, key=_fewest_nines))


def contenders(results: Sequence[R], *, named: bool) -> list[R]:
    """The results that the headline rests on, with the one that it quotes first.

    Only the user's own choice of engines or models lets in a result that is blind or outside its validity, and then
    only if there is no other.
    """
    trusted = [result for result in results if result["engine"] == "simulation" or is_valid(result)]
    trusted = [result for result in trusted if not blind_to(result)] or trusted
    if named and not trusted:
        trusted = list(results)
    if simulated := [result for result in trusted if result["engine"] == "simulation" and converged(result)]:
        return [min(simulated, key=_fewest_nines)]
    return sorted(trusted, key=_fewest_nines)


def pair_to_compare(first: Sequence[R], second: Sequence[R]) -> tuple[R, R]:
    """A result of each of two designs: their headlines, or results of one engine where sound ones can stand in."""
    first, second = _quotable(first), _quotable(second)
    shared = {result["engine"] for result in first} & {result["engine"] for result in second}
    a = _best_among(first, shared)
    return a, _best_among(second, {a["engine"]})


def blind_to(result: Document) -> list[str]:
    """The fields that add risk and that a result ignores. With any it is *blind*: its nines are only "at most"."""
    ignored = (note for note in result["notes"] if note["code"] == "ignored_input")
    return list(dict.fromkeys(note["field"] for note in ignored if note["effect"] == "hides_risk"))


def is_valid(result: Document) -> bool:
    """Whether the model's assumptions hold for this design, as far as its durability goes."""
    return all(note["code"] != "outside_validity" for note in caveats(result))


def caveats(result: Document) -> list[Mapping[str, str]]:
    """The notes that count against a result."""
    return [
        note
        for note in result["notes"]
        if note["code"] in ("ignored_input", "outside_validity") and note["effect"] != "none"
    ]


def converged(result: Document) -> bool:
    return all(note["code"] != "not_converged" for note in result["notes"])


def agreement(results: Sequence[Document]) -> dict[str, Any] | None:
    """The largest MTTDL over the smallest and, if they are far apart, why."""
    known = sorted((result for result in results if result["mttdl_hours"]["value"]), key=_mttdl)
    if not known:
        return None
    ratio = min(_mttdl(known[-1]) / _mttdl(known[0]), 1e300)
    if ratio <= _CLOSE_RATIO:
        return {"ratio": ratio, "explanation": None}
    return {"ratio": ratio, "explanation": _explain(known[0], known[-1], ratio)}


def notes_of_headline(trusted: Sequence[Document]) -> list[Mapping[str, str]]:
    """The first contender's notes, and one more if a simulation that was cut short may widen its interval."""
    if converged(trusted[0]) and not all(map(converged, trusted)):
        return [*trusted[0]["notes"], dict(_CUT_SHORT)]
    return list(trusted[0]["notes"])


def _reaching_down(trusted: Sequence[Document]) -> dict[str, Any]:
    """The first result, with the risky end of each interval moved to the riskiest among them all."""
    best = {**trusted[0], "notes": notes_of_headline(trusted)}
    if len(trusted) == 1:
        return best
    for name in SAFETY_FIGURES:
        if best[name]:
            lows = [each[name]["low"] for each in trusted if each[name]]
            best[name] = best[name] | {"low": min(lows, key=_infinite_if_null)}
    for name in RISK_FIGURES:
        if best[name]:
            best[name] = _with_highest([each[name] for each in trusted])
    best["curve"] = [_with_highest(points) for points in zip(*(each["curve"] for each in trusted), strict=True)]
    if start := best["start_risk"]:
        chances = [each["start_risk"] and each["start_risk"]["loss_probability"] for each in trusted]
        best["start_risk"] = start | {"loss_probability": _with_highest(chances)}
    return best


def _with_highest(risks: Sequence[Any]) -> dict[str, Any]:
    return {**risks[0], "high": max((risk["high"] for risk in risks if risk), key=_infinite_if_null)}


def _only_a_bound(result: Document) -> dict[str, Any]:
    """A result without its figures. All that is sure is that a chance is at most 1."""
    any_chance = {"value": None, "low": 0.0, "high": 1.0}
    any_amount = {"value": None, "low": 0.0, "high": None}
    return {
        **result,
        **dict.fromkeys([*SAFETY_FIGURES, "loss_events_per_pb_year"], any_amount),
        **dict.fromkeys(["loss_probability", "annual_fraction_lost"], any_chance),
        "curve": [point | {"loss_probability": None, "low": 0.0, "high": 1.0} for point in result["curve"]],
        "start_risk": result["start_risk"] and result["start_risk"] | {"loss_probability": any_chance},
        "notes": [dict(ONLY_A_BOUND), *result["notes"]],
    }


def _quotable(results: Sequence[R]) -> list[R]:
    best = contenders(results, named=True)[0]
    return [result for result in results if result is best or _is_sound(result)]


def _is_sound(result: Document) -> bool:
    return is_valid(result) and converged(result) and not blind_to(result)


def _best_among(results: Sequence[R], engines: set[str]) -> R:
    """Among all the results, if none is of these engines."""
    return contenders([result for result in results if result["engine"] in engines] or results, named=True)[0]


def _fewest_nines(result: Document) -> tuple[float, bool]:
    """A key to sort by. In a tie, a chain goes first. A study's figures are flat, with a number for `nines`."""
    nines = result["nines"]
    if isinstance(nines, Mapping):
        nines = nines["value"]
    return _infinite_if_null(nines), result["engine"] != "markov"


def _infinite_if_null(number: float | None) -> float:
    if number is None:
        return math.inf
    return number


def _mttdl(result: Document) -> float:
    return float(result["mttdl_hours"]["value"])


def _explain(lowest: Document, highest: Document, ratio: float) -> str:
    reasons = []
    for result, other in [(highest, lowest), (lowest, highest)]:
        own = [note for note in caveats(result) if note not in other["notes"]]
        if not converged(result):
            reasons.append(f"{result['model']} did not converge")
        if any(note["code"] == "outside_validity" for note in own):
            reasons.append(f"{result['model']} is outside its validity")
        if fields := dict.fromkeys(note["field"] for note in own if note["code"] == "ignored_input"):
            reasons.append(f"{result['model']} ignores {', '.join(fields)}")
    why = (
        "; ".join(reasons) or "they approximate the process in different ways, and the simulation is the closest to it"
    )
    return f"{highest['model']} gives {ratio:.3g} times the MTTDL of {lowest['model']}: {why}."
