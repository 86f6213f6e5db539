"""The fleet, as a table."""

from collections.abc import Mapping
from typing import Any

from models_engine.spec.quantities import HOURS_PER_YEAR
from models_engine.wording.doubts import left_out_titles
from models_engine.wording.phrases import at_least, at_most, chance_phrase, nines_figure, nines_phrase, target_phrase
from ninefold.terminal.output import new_table, show

Json = Mapping[str, Any]

_HEADERS = ("Configuration", "Status", "Target", "Left out", "Version", "Nines", "Low end", "Share of risk")


def show_fleet(fleet: Json) -> None:
    members = fleet["configurations"]
    if not members:
        show("There are no configurations here. Store some with `ninefold apply` or `ninefold import --save`.")
        return
    table = new_table(*_HEADERS, numbers_from=_HEADERS.index("Version"))
    for member in members:
        table.add_row(*_cells(member))
    show(_sentence(fleet), "", table)
    if reasons := [f"{member['name']}: {member['reason']}" for member in members if member["reason"]]:
        show("", *reasons)


def _sentence(fleet: Json) -> str:
    if fleet["nines"] is None:
        return "No configuration has been evaluated in its current version."
    chance, nines = chance_phrase(10 ** -fleet["nines"], HOURS_PER_YEAR), nines_phrase(fleet["nines"])
    if fleet["unevaluated"]:
        rest = f"That leaves out {fleet['unevaluated']:,} unevaluated."
        return f"The chance of losing anything is at least {chance}: at most {nines}. {rest}"
    blind = [field for member in fleet["configurations"] for field in member["blind_to"]]
    return f"The chance of losing anything is {at_least(chance, blind)}: {at_most(nines, blind)}."


def _cells(member: Json) -> list[str]:
    about = [member["name"], member["status"].replace("_", " "), target_phrase(member["target"])]
    about += [", ".join(left_out_titles(member)), str(member["version"])]
    if member["nines"] is None:
        return about
    low = nines_figure(member["nines_low"], places=2)
    if member["blind_to"]:
        low = "unknown"
    nines = at_most(nines_figure(member["nines"], places=2), member["blind_to"])
    share = f"{member['share_of_risk']:.1%}"
    if member["share_of_risk"] < 0.001:
        share = "under 0.1%"
    return [*about, nines, low, share]
