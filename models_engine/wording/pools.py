"""Imported pools, each with what its figure leaves out and what is left of it with those risks."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from models_engine.importers.notes import listed
from models_engine.spec.risks import RISKS
from models_engine.wording.blocks import Block, Listing
from models_engine.wording.doubts import doubts_line
from models_engine.wording.phrases import Json
from models_engine.wording.results import quoted_nines, start
from models_engine.wording.stress import not_added
from models_engine.wording.studies import blind_remark, nines_cell

_DOUBTS = ("not_converged", "outside_validity", "fatal_domain")
_LEGEND = (
    'Nines are for a year. "Under stress" adds what they leave out, which is listed from the worst risk down.\n'
    "For the sources and the best changes, give a pool to `ninefold evaluate --stress --advise`."
)


def ranking(pools: Sequence[Json]) -> list[Block]:
    """Each pool has its `name`, its `evaluation` and its `stress` study."""
    rows = [[pool["name"], *_cells(pool)] for pool in pools]
    table = Listing(["Pool, worst first", "Nines", "Under stress", "Leaves out"], rows, numbers_until=3)
    names_by_remark = defaultdict(list)
    for pool in pools:
        for remark in dict.fromkeys(filter(None, _remarks(pool))):
            names_by_remark[remark].append(pool["name"])
    remarks = [f"{listed(names)}: {remark}" for remark, names in names_by_remark.items()]
    answered = [pool for pool in pools if pool["stress"]]
    figures = [each for pool in answered for each in (pool["evaluation"]["headline"], pool["stress"]["combined"])]
    return ["", table, "", *remarks, *filter(None, [blind_remark(figures), _LEGEND])]


def _cells(pool: Json) -> list[str]:
    if not (study := pool["stress"]):
        return ["no answer", "-", "-"]
    risks = ", ".join(RISKS[row["risk"]].title for row in study["risks"])
    stressed = nines_cell(study["combined"])
    if study["risks"] and not any(row["added"] for row in study["risks"]):
        stressed = "untested"
    return [quoted_nines(pool["evaluation"]["headline"]), stressed, risks or "-"]


def _remarks(pool: Json) -> Iterator[str]:
    if not (study := pool["stress"]):
        yield pool["evaluation"]["error"] or "The evaluation was cancelled."
        return
    best = pool["evaluation"]["headline"]
    yield start(best)
    yield doubts_line({"notes": best["notes"]})
    yield from (note["message"] for note in best["notes"] if note["code"] in _DOUBTS)
    yield from (f"Under stress: {note['message']}" for note in study["combined"]["notes"] if _is_new(note, best))
    yield from not_added(study)
    if study["reason"]:
        yield study["reason"]


def _is_new(note: Json, best: Json) -> bool:
    return note["code"] in _DOUBTS and all(note["code"] != each["code"] for each in best["notes"])
