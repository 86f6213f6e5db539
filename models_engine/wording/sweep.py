"""A sweep as people read it."""

from collections import Counter
from collections.abc import Iterator, Sequence

from models_engine.wording import studies
from models_engine.wording.blocks import Listing
from models_engine.wording.phrases import Json, value_text

_MOST_ROWS = 40


def sentence(study: Json) -> str:
    """What to choose or, without a goal, how many variants have figures."""
    if best := study["recommended"]:
        return studies.qualified(f"Choose {studies.values_text(best)}.", best)
    return f"{study['point_count'] - study['error_count']:,} of {study['point_count']:,} variants were evaluated."


def report(study: Json, every_point: bool) -> Iterator[str | Listing]:
    """The points, what the reader must know of them, and the recommendation."""
    points, best = study["points"], study["recommended"]
    yield from _listed_points(study, every_point)
    quoted = list(points)
    if best:
        quoted[best["index"]] = best
    yield from studies.study_notes(study)
    yield from studies.note_lines(quoted)
    errors = Counter(point["error"] for point in points if "error" in point)
    yield from studies.counted_lines("Cannot be evaluated", errors, len(points))
    yield from studies.first_few([rejection(point, study["options"]) for point in study["rejected"]])
    if best:
        size = f"{best['device_count']:,} devices, overhead {best['overhead']:.3f}"
        if best["cost"]:
            size += f", cost {_money(best['cost'])}"
        yield ""
        yield f"Recommended: {studies.values_text(best)}"
        yield f"{size}; {studies.durability(best, study['options'])}."
    elif study["reason"]:
        yield ""
        yield study["reason"]


def rejection(point: Json, options: Json) -> str:
    """Why a candidate is not the recommendation."""
    why = point.get("error") or f"It has {studies.durability(point, options)}."
    return f"Not confirmed: {studies.values_text(point)}. {why}"


def best_index(answer: Json) -> int | None:
    """The number of the recommended point, if there is one."""
    if best := answer.get("recommended"):
        return int(best["index"])
    return None


def _listed_points(study: Json, every_point: bool) -> Iterator[str | Listing]:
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
