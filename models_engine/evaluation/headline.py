"""Which of an evaluation's results to quote, and how far to trust it.

Results are in their JSON form, and are judged by their notes alone, so the rule also holds for those stored earlier.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any, TypeVar, cast

Document = Mapping[str, Any]
R = TypeVar("R", bound=Document)

_CLOSE_RATIO = 1.1


def headline(results: Sequence[R]) -> R | None:
    """The result to quote.

    That is the simulation, even short of its precision. It yields to a result with no caveat inside its unconverged
    interval, and, if it is blind, to one with fewer nines that is not. Without a simulation, see `_rank`.
    """
    simulations = [result for result in results if result["engine"] == "simulation"]
    if not simulations:
        return min(results, key=_rank, default=None)
    simulation = min(simulations, key=_rank)
    return min((result for result in results if _displaces(result, simulation)), key=_rank, default=simulation)


def pair_to_compare(first: Sequence[R], second: Sequence[R]) -> tuple[R, R]:
    """A result of each of two designs: their headlines, or results of one engine where sound ones can stand in."""
    first, second = _quotable(first), _quotable(second)
    shared = {result["engine"] for result in first} & {result["engine"] for result in second}
    a = _headline_among(first, shared)
    return a, _headline_among(second, {a["engine"]})


def blind_to(result: Document) -> list[str]:
    """The fields that add risk and that a result ignores. With any it is *blind*: its nines are only "at most"."""
    ignored = (note for note in result["notes"] if note["code"] == "ignored_input")
    return list(dict.fromkeys(note["field"] for note in ignored if note["effect"] == "hides_risk"))


def may_meet_goal(result: Document, *, named: bool) -> bool:
    """A blind result meets no goal or target, unless the user `named` its engine or model."""
    return named or not blind_to(result)


def caveats(result: Document) -> list[Mapping[str, str]]:
    """The notes that count against a result."""
    return [
        note
        for note in result["notes"]
        if note["code"] in ("ignored_input", "outside_validity") and note["effect"] != "none"
    ]


def stripe_note(result: Document) -> Mapping[str, str] | None:
    """Where a result's nines depend on a stripe size that no spec gives, so that its object nines should lead."""
    if not result.get("object_nines") or result["object_nines"]["value"] is None:
        return None
    return next((note for note in result["notes"] if note["code"] == "finer_than_a_stripe"), None)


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


def _quotable(results: Sequence[R]) -> list[R]:
    best = headline(results)
    return [result for result in results if result is best or _is_sound(result)]


def _is_sound(result: Document) -> bool:
    is_valid = all(note["code"] != "outside_validity" for note in result["notes"])
    return is_valid and converged(result) and not blind_to(result)


def _headline_among(results: Sequence[R], engines: set[str]) -> R:
    """Among all the results, if none is of these engines."""
    return cast(R, headline([result for result in results if result["engine"] in engines] or results))


def _rank(result: Document) -> tuple[bool, float, bool, int, bool]:
    """Those that are not blind go first, then the blind from the lowest nines up. Then the fewest caveats, Markov."""
    ties = not converged(result), len(caveats(result)), result["engine"] != "markov"
    if blind_to(result):
        return True, _nines(result), *ties
    return False, 0.0, *ties


def _displaces(result: Document, simulation: Document) -> bool:
    if blind_to(simulation) and not blind_to(result) and _nines(result) < _nines(simulation):
        return True
    if converged(simulation) or not converged(result) or caveats(result):
        return False
    return _nines(simulation, "low") <= _nines(result) <= _nines(simulation, "high")


def _nines(result: Document, end: str = "value") -> float:
    """Null stands for more nines than can be told. A study's figures are flat: `nines`, `nines_low`, `nines_high`."""
    if isinstance(result["nines"], Mapping):
        nines = result["nines"][end]
    else:
        nines = result.get(f"nines_{end}", result["nines"])
    if nines is None:
        return math.inf
    return float(nines)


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
