"""A result in words, for the admin and for reports. A blind figure reads "at most"."""

from models_engine.evaluation.headline import blind_to, stripe_note
from models_engine.wording.phrases import (
    Json,
    at_least,
    at_most,
    degraded_start,
    duration_phrase,
    ignores_phrase,
    long_run_phrase,
    long_run_sentence,
    mission_phrase,
    nines_figure,
    risk_phrase,
    safety_phrase,
    start_sentence,
    stripe_sentence,
)


def nines(estimate: Json | None) -> str:
    if not estimate:
        return "–"
    return safety_phrase(estimate, nines_figure)


def bound(result: Json) -> str:
    """What goes before a result's nines if it is blind."""
    if blind_to(result) and result["nines"]["value"] is not None:
        return "at most"
    return ""


def quoted_nines(result: Json) -> str:
    return at_most(nines(result["nines"]), blind_to(result))


def bare_nines(result: Json) -> str:
    """`quoted_nines` without its `bound`, for a page that sets the two in different type."""
    return quoted_nines(result).removeprefix(bound(result)).strip()


def object_nines(result: Json) -> str:
    if not result["object_nines"]:
        return "–"
    return at_most(nines(result["object_nines"]), blind_to(result))


def mttdl(result: Json) -> str:
    return at_most(safety_phrase(result["mttdl_hours"], duration_phrase), blind_to(result))


def ignores(result: Json) -> str:
    """Empty unless the result is blind."""
    if fields := blind_to(result):
        return ignores_phrase(fields)
    return ""


def chance(result: Json) -> str:
    odds = at_least(risk_phrase(result["loss_probability"]), blind_to(result))
    if stripe_note(result) and result["loss_probability"]["value"] and not blind_to(result):
        odds = f"up to {odds}"
    return f"{odds} {mission_phrase(result)}"


def start(result: Json) -> str:
    """Empty unless the system starts degraded."""
    if start_risk := degraded_start(result):
        return start_sentence(start_risk, blind_to(result))
    return ""


def long_run(result: Json) -> str:
    """Empty unless the mission starts from another state than the MTTDL does."""
    if long_run_phrase(result):
        return long_run_sentence(result, blind_to(result))
    return ""


def stripe_caveat(result: Json) -> str:
    return stripe_sentence(quoted_nines(result))


def interval(estimate: Json) -> str:
    """Of nines, to as many places as tell the ends apart. Empty where the figure is exact, or is only a bound."""
    if estimate["value"] is None or estimate["low"] is None or estimate["low"] == estimate["high"]:
        return ""
    if estimate["high"] is None:
        return f"{nines_figure(estimate['low'], places=2)} or more"
    for places in range(2, 7):
        low, high = (nines_figure(estimate[end], places) for end in ("low", "high"))
        if low != high:
            break
    return f"{low} to {high}"


def engine_name(engine: str) -> str:
    if engine == "markov":
        return "Markov"
    return engine


def start_chance(result: Json) -> str:
    return at_least(risk_phrase(result["start_risk"]["loss_probability"]), blind_to(result))


def known_nines(result: Json) -> float:
    """The value or, where there is none, the lower bound."""
    return float(result["nines"]["value"] or result["nines"]["low"] or 0)


def design_name(result: Json) -> str:
    if result["configuration"] is None:
        return f"Inline spec {result['fingerprint'][:8]}"
    return f"{result['configuration']} v{result['configuration_version']}"


def codes(notes: list[Json]) -> list[str]:
    """What sets a result apart. What is assumed holds for all, and stands beside the headline."""
    return list(dict.fromkeys(note["code"].replace("_", " ") for note in notes if note["code"] != "assumed"))
