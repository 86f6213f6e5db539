"""A sweep as people read it."""

from collections import Counter
from collections.abc import Iterator, Sequence

from models_engine.wording import studies
from models_engine.wording.blocks import Block, Listing
from models_engine.wording.phrases import Json, value_text
from models_engine.wording.results import ignores

_MOST_ROWS = 40


def sentence(study: Json) -> str:
    """What to choose or, without a goal, how many variants have figures."""
    if best := study["recommended"]:
        return studies.qualified(f"Choose {studies.values_text(best)}.", best)
    return f"{study['point_count'] - study['error_count']:,} of {study['point_count']:,} variants were evaluated."


def explanation(study: Json) -> str:
    """What the recommendation gives and takes. Empty without one."""
    if not (best := study["recommended"]):
        return ""
    size = f"{best['device_count']:,} devices, at an overhead of {best['overhead']:.3f}"
    if best["cost"]:
        size += f" and a cost of {_money(best['cost'])}"
    return f"That gives {studies.durability(best, study['options'])}. It takes {size}."


def report(study: Json, every_point: bool) -> Iterator[Block]:
    """The points, what the reader must know of them, and the recommendation."""
    points, best = study["points"], study["recommended"]
    yield from _listed_points(study, every_point)
    quoted = list(points)
    if best:
        quoted[best["index"]] = best
    yield from studies.study_notes(study)
    yield from studies.note_lines(quoted)
    yield from error_lines(Counter(point["error"] for point in points if "error" in point), len(points))
    yield from studies.first_few([rejection(point, study["options"]) for point in study["rejected"]])
    if best:
        yield from ["", sentence(study), explanation(study)]
    elif study["reason"]:
        yield from ["", study["reason"]]


def rejection(point: Json, options: Json) -> str:
    """Why a candidate is not the recommendation."""
    why = point.get("error") or f"It has {studies.durability(point, options)}."
    return f"Not confirmed: {studies.values_text(point)}. {why}"


def error_lines(errors: Counter[str], point_count: int) -> list[str]:
    return studies.counted_lines("Cannot be evaluated", errors, point_count)


def point_text(point: Json, minimized: str) -> str:
    """What a point in a chart says of itself."""
    text = f"{studies.values_text(point)}: {studies.nines_cell(point)} nines"
    if ignored := ignores(point):
        text += f" ({ignored})"
    if minimized == "cost":
        return f"{text}, cost {_money(point['cost'])}"
    return f"{text}, overhead {point['overhead']:.3f}"


def frontier_caption(drawn: Sequence[Json], minimized: str, sampled_from: int | None) -> str:
    caption = f"No variant is known to have more nines for less {minimized} than one on the frontier."
    if sampled_from:
        caption += f" A sample of the {sampled_from:,} variants is drawn."
    return f"{caption} {blind_caption(drawn)}".strip()


def blind_caption(points: Sequence[Json]) -> str:
    """A chart has no room to mark each point."""
    blind = [point for point in points if ignores(point)]
    if not blind:
        return ""
    remark = studies.blind_remark(blind)
    return f"For {len(blind):,} of the {len(points):,} variants drawn, the nines are no estimate. {remark}"


def best_index(answer: Json) -> int | None:
    """The number of the recommended point, if there is one."""
    if best := answer.get("recommended"):
        return int(best["index"])
    return None


def _listed_points(study: Json, every_point: bool) -> Iterator[Block]:
    """Every point of a small sweep, and the frontier of a large one."""
    listed, best = study["points"], best_index(study)
    is_cut = len(listed) > _MOST_ROWS and not every_point
    if is_cut:
        listed = [point for point in listed if point["on_frontier"] or point["index"] == best]
        listed.sort(key=lambda point: point[study["minimized"]])
    if listed:
        yield _listing(listed, best)
        yield ""
        yield f"* On the frontier of {study['minimized']} against nines."
    if remark := studies.blind_remark(listed):
        yield remark
    if is_cut:
        yield f"These are {len(listed):,} of {study['point_count']:,} points. For the rest, add --all, --csv or --json."


def _listing(points: Sequence[Json], best: int | None) -> Listing:
    paths, has_costs = list(points[0]["values"]), any(point["cost"] for point in points)
    headers = ["", *paths, "Engine", "Devices", "Overhead"]
    if has_costs:
        headers.append("Cost")
    bold_row = next((row for row, point in enumerate(points) if point["index"] == best), None)
    return Listing([*headers, "Nines", "Object nines"], [_row(point) for point in points], len(paths) + 2, bold_row)


def _row(point: Json) -> list[str]:
    cells = ["*" * point["on_frontier"], *map(value_text, point["values"].values())]
    if "error" in point:
        return [*cells, "none"]
    cells += [point["engine"], f"{point['device_count']:,}", f"{point['overhead']:.3f}"]
    if point["cost"]:
        cells.append(_money(point["cost"]))
    return [*cells, studies.nines_cell(point), studies.nines_cell(point, "object_nines")]


def _money(amount: float) -> str:
    return f"{amount:,.2f}".removesuffix(".00")
