"""Results in words, on top of `models_engine.results.phrases`. Rounding never makes a system look safer than it is."""

import math
from collections.abc import Mapping
from decimal import ROUND_CEILING, ROUND_HALF_EVEN
from typing import Any

from models_engine.evaluation.headline import blind_to
from models_engine.evaluation.wording import (
    bare_nines,
    bound,
    chance,
    engine_name,
    ignores,
    interval,
    long_run,
    mttdl,
    nines,
    object_nines,
    percent,
    quoted_nines,
    start,
)
from models_engine.planning.table import value_text
from models_engine.results.phrases import (
    at_least,
    duration_phrase,
    nines_figure,
    number_phrase,
    risk_phrase,
    size_phrase,
)
from service.fleet.yearly import yearly_nines

# Pages take these from here, with the rest of their wording.
__all__ = [
    "bare_nines",
    "bound",
    "chance",
    "engine_name",
    "ignores",
    "interval",
    "long_run",
    "mttdl",
    "nines",
    "object_nines",
    "percent",
    "quoted_nines",
    "start",
]

Json = Mapping[str, Any]

BANDS = {"bad": (0, 4), "warn": (4, 6), "good": (6, math.inf)}
"""The nines over a year from which, and up to which, each colour is used."""

_NAMES = {
    "mttdl_hours": "MTTDL",
    "cpu_seconds": "CPU time",
    "user_bytes": "User data",
    "usable_bytes": "Usable when full",
    "down_hours": "Time down",
}
_UNITS = ("hours", "bytes", "seconds")


def start_chance(result: Json) -> str:
    return at_least(risk_phrase(result["start_risk"]["loss_probability"]), blind_to(result))


def rate(risk: Json | None) -> str:
    """A small figure of which less is safer."""
    if not risk or not (number := risk["value"] or risk["high"]):
        return "–"
    phrase = number_phrase(number, rounding=ROUND_CEILING)
    if risk["value"]:
        return phrase
    return f"under {phrase}"


def gain(nines_gained: float | None) -> str:
    """Empty for less than a twentieth of a nine."""
    if nines_gained is None or abs(nines_gained) < 0.05:
        return ""
    figure = nines_figure(nines_gained, places=2 if abs(nines_gained) < 0.1 else 1)
    if nines_gained > 0:
        return f"+{figure}"
    return figure.replace("-", "−")


def known_nines(result: Json) -> float:
    """The value or, where there is none, the lower bound."""
    return float(result["nines"]["value"] or result["nines"]["low"] or 0)


def tone(result: Json) -> str:
    """The result's colour. Green is kept for one that leaves no risk out."""
    if band(result) == "good" and result.get("left_out"):
        return "partial"
    return band(result)


def band(result: Json) -> str:
    """The result's band. A blind one may lie in any band up to its own, so it has none, unless that is the worst."""
    own = next(name for name, (_, end) in BANDS.items() if yearly_nines(result) < end)
    if own != "bad" and blind_to(result):
        return "plain"
    return own


def share(part: float) -> str:
    if 0 < part < 0.001:
        return "under 0.1%"
    if 0.999 < part < 1:
        return "over 99.9%"
    return f"{100 * part:.1f}".removesuffix(".0") + "%"


def design_name(result: Json) -> str:
    if result["configuration"] is None:
        return f"Inline spec {result['fingerprint'][:8]}"
    return f"{result['configuration']} v{result['configuration_version']}"


def codes(notes: list[Json]) -> list[str]:
    """What sets a result apart. What is assumed holds for all, and stands beside the headline."""
    return list(dict.fromkeys(note["code"].replace("_", " ") for note in notes if note["code"] != "assumed"))


def setting(value: object) -> str:
    """A value of a spec, which None leaves out."""
    if value is None:
        return "absent"
    return value_text(value)


def heading(key: str) -> str:
    """A key of a document, without the unit that its value will show."""
    words = key.split("_")
    if words[-1] in _UNITS:
        words[-1:] = ["time"] if words[-1] != "bytes" else []
    return _NAMES.get(key, " ".join(words).capitalize())


def detail(key: str, value: object) -> str:
    """One of a model's own details, in the unit that its key names."""
    if isinstance(value, dict) and "value" in value:
        value = value["value"]
    if value is None:
        return "–"
    if isinstance(value, dict):
        return "; ".join(f"{_NAMES.get(name, name.replace('_', ' '))}: {detail(name, value[name])}" for name in value)
    if isinstance(value, bool) or not isinstance(value, int | float) or key == "seed":
        return value_text(value)
    if key == "nines":
        return nines_figure(value)
    if key.endswith("_availability"):
        return f"{number_phrase(100 * value, 6)}%"
    if value and "hours" in key.split("_"):
        return duration_phrase(value, 3)
    if value and key.endswith("_seconds"):
        return duration_phrase(value / 3600)
    if key.endswith("_bytes"):
        return size_phrase(value)
    if isinstance(value, int) and value < 1e12:
        return f"{value:,}"
    return number_phrase(value, 3, ROUND_HALF_EVEN)
