"""Shows evaluated pools, each with what its figure leaves out and what is left of it with those risks."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from models_engine.evaluation.headline import blind_to, stripe_note
from models_engine.importers.notes import listed
from models_engine.planning.figures import Json
from models_engine.spec.risks import RISKS
from models_engine.wording.doubts import assumptions
from models_engine.wording.phrases import at_most, degraded_start, nines_figure, safety_phrase, start_sentence
from models_engine.wording.studies import blind_remark, nines_cell
from ninefold.terminal.output import new_table, show

_DOUBTS = ("not_converged", "outside_validity", "fatal_domain")
_LEGEND = (
    'Nines are for a year. "Under stress" adds what they leave out, which is listed from the worst risk down.\n'
    "For the sources and the best changes, give a pool to `ninefold evaluate --stress --advise`."
)


def show_ranking(pools: Sequence[Json]) -> None:
    """The pools come from `evaluate_pools`."""
    table = new_table("Pool, worst first", "Nines", "Under stress", "Leaves out")
    table.columns[-1].justify = "left"
    names_by_remark = defaultdict(list)
    for pool in pools:
        table.add_row(pool["name"], *_cells(pool))
        for remark in dict.fromkeys(_remarks(pool)):
            names_by_remark[remark].append(pool["name"])
    show("", table, "", *(f"{listed(names)}: {remark}" for remark, names in names_by_remark.items()))
    answered = [pool for pool in pools if pool["stress"]]
    figures = [each for pool in answered for each in (pool["evaluation"]["headline"], pool["stress"]["combined"])]
    show(*filter(None, [blind_remark(figures), _LEGEND]))


def _cells(pool: Json) -> list[str]:
    if not (study := pool["stress"]):
        return ["no answer", "-", "-"]
    best = pool["evaluation"]["headline"]
    nines = at_most(safety_phrase(best["nines"], nines_figure), blind_to(best))
    risks = ", ".join(RISKS[row["risk"]].title for row in study["risks"])
    stressed = nines_cell(study["combined"])
    if study["risks"] and not any(row["added"] for row in study["risks"]):
        stressed = "untested"
    return [nines, stressed, risks or "-"]


def _remarks(pool: Json) -> Iterator[str]:
    if not (study := pool["stress"]):
        yield pool["evaluation"]["error"] or "The evaluation was cancelled."
        return
    best = pool["evaluation"]["headline"]
    if start_risk := degraded_start(best):
        yield start_sentence(start_risk, blind_to(best))
    if assumed := assumptions(best):
        yield f"Assumed: {', '.join(assumed)}."
    if stripe := stripe_note(best):
        yield stripe["message"]
    yield from (note["message"] for note in best["notes"] if note["code"] in _DOUBTS)
    yield from (f"Under stress: {note['message']}" for note in study["combined"]["notes"] if _is_new(note, best))
    yield from (f"Not added: {RISKS[row['risk']].title}. {row['reason']}" for row in study["risks"] if row["reason"])
    if study["reason"]:
        yield study["reason"]


def _is_new(note: Json, best: Json) -> bool:
    return note["code"] in _DOUBTS and all(note["code"] != each["code"] for each in best["notes"])
