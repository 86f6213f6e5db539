"""What the page of a sweep adds. It may have 100,000 points, so each picture reads only a sample."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

from django.db.models import Count

from models_engine.errors import SpecError
from models_engine.evaluation.headline import blind_to
from models_engine.planning import parse_study
from models_engine.planning.figures import Json, figures_in
from models_engine.planning.sweep import Sweep
from models_engine.spec.quantities import parse_duration
from models_engine.wording.phrases import period_phrase, value_text
from models_engine.wording.studies import MOST_REMARKS, blind_remark, nines_cell, note_counts
from models_engine.wording.sweep import best_index, blind_caption, error_lines, frontier_caption, point_text, rejection
from service.admin_site.charts import Axis, Chart, Mark, Series
from service.admin_site.study_page import StudyPage
from service.studies.models import POINT_COLUMNS

MOST_ROWS = 60
_MOST_DOTS = 1_000
_MOST_ON_A_LINE = 200
_MOST_CELLS = (20, 12)
_SPENT_TITLES = {"cost": "Cost", "overhead": "Overhead (raw bytes for each user byte)"}


def _spread(count: int, most: int) -> list[int]:
    """At most so many places among `count`, evenly spaced, with both ends."""
    if count <= most:
        return list(range(count))
    return [round(step * (count - 1) / (most - 1)) for step in range(most)]


class SweepPage(StudyPage):
    """Adds the pictures and the table of a study's stored points."""

    @property
    def period(self) -> str:
        """The mission, such as "a year"."""
        return period_phrase(parse_duration(self.study.options["mission"]))

    @cached_property
    def frontier(self) -> Chart:
        """Nines against what the sweep minimizes."""
        spent = self._minimized
        others = [point for point in self._sample if not point["on_frontier"]]
        front = self._points(self._frontier_indexes(_MOST_ON_A_LINE))
        front.sort(key=lambda point: point[spent])
        best = list(filter(None, [self.answer.get("recommended")]))
        series = [
            Series("Recommended", "simulation", "star", self._marks(best, spent)),
            Series("Frontier", "accent", "steps", self._marks(front, spent)),
            Series("Other variants", "muted", "cloud", self._marks(others, spent)),
        ]
        places = [float(mark.x) for each in series for mark in each.marks]
        if places:
            series += self._goal_line(min(places), max(places))
        sampled_from = self.study.point_count if self.study.point_count > _MOST_DOTS else None
        caption = frontier_caption(front + others, spent, sampled_from)
        x, y = Axis(_SPENT_TITLES[spent]), Axis(f"Nines {self.period}")
        return Chart("frontier", f"Nines against {spent}", x, y, series, caption)

    @cached_property
    def line(self) -> Chart | None:
        """Nines against the varied field, if there is only one."""
        if len(self.paths) != 1:
            return None
        points = self._points(_spread(self.study.point_count, _MOST_ON_A_LINE))
        labels = [value_text(point["values"][self.paths[0]]) for point in points]
        marks = [self._mark(at, point) for at, point in zip(labels, points, strict=True) if not point["error"]]
        series = [Series("Nines", "accent", "line", marks)]
        if marks:
            series += self._goal_line(labels[0], labels[-1])
        x, y = Axis(self.paths[0], list(dict.fromkeys(labels))), Axis(f"Nines {self.period}", least_span=1)
        return Chart("line", f"Nines by {self.paths[0]}", x, y, series, blind_caption(points))

    @cached_property
    def heat_map(self) -> dict[str, Any] | None:
        """Nines against the varied fields, if there are two. A blind figure gets no colour."""
        if len(self.paths) != 2 or not self.answer or not (shape := self._shape()):
            return None
        rows, columns = (_spread(count, most) for count, most in zip(shape, _MOST_CELLS, strict=True))
        cells = self._rows(self._points([row * shape[1] + column for row in rows for column in columns]))
        known = [cell for cell in cells if cell["nines_low"] is not None and not blind_to(cell)]
        nines = [cell["nines_low"] for cell in known]
        low, high = min(nines, default=0), max(nines, default=0)
        for cell in known:
            cell["heat"] = round(100 * (cell["nines_low"] - low) / (high - low or 1))
        table = [cells[start : start + len(columns)] for start in range(0, len(cells), len(columns))]
        return {"rows": table, "is_sample": len(cells) < self.study.point_count, "blind_remark": blind_remark(cells)}

    @cached_property
    def paths(self) -> list[str]:
        """The varied fields."""
        if not self._sample:
            return []
        return list(self._sample[0]["values"])

    @cached_property
    def table(self) -> list[dict[str, Any]]:
        """Every point of a small sweep, and the frontier of a large one."""
        if self.study.point_count <= MOST_ROWS:
            return self._rows(self._sample)
        indexes = self._frontier_indexes(MOST_ROWS)
        if (best := best_index(self.answer)) is not None:
            indexes.append(best)
        return self._rows(sorted(self._points(indexes), key=lambda point: point[self._minimized]))

    @property
    def table_remark(self) -> str:
        """What the table's blind figures ignore."""
        return blind_remark(self.table)

    @cached_property
    def remarks(self) -> list[str]:
        """The notes, the candidates that were not confirmed, and the commonest errors."""
        notes = list(note_counts([*figures_in(self.answer), *self._sample]))
        errors = self.study.points.exclude(error="").values_list("error").annotate(count=Count("*")).order_by("-count")
        rejected = [rejection(point, self.study.options) for point in self.answer.get("rejected", [])[:MOST_REMARKS]]
        failures = error_lines(Counter(dict(errors[:MOST_REMARKS])), self.study.point_count)
        return [*notes[:MOST_REMARKS], *rejected, *failures]

    @property
    def _minimized(self) -> str:
        return str(self.answer.get("minimized", "overhead"))

    @cached_property
    def _sample(self) -> list[dict[str, Any]]:
        return self._points(_spread(self.study.point_count, _MOST_DOTS))

    def _points(self, indexes: Sequence[int]) -> list[dict[str, Any]]:
        return [dict(row) for row in self.study.points.filter(index__in=indexes).values(*POINT_COLUMNS)]

    def _frontier_indexes(self, most: int) -> list[int]:
        front = self.study.points.filter(on_frontier=True).order_by(self._minimized, "index")
        indexes = list(front.values_list("index", flat=True))
        return [indexes[place] for place in _spread(len(indexes), most)]

    def _shape(self) -> list[int] | None:
        with suppress(SpecError):  # A later release may refuse what this one took.
            if isinstance(sweep := parse_study(self.study.question | {"spec": self.study.spec}), Sweep):
                return [len(axis.values) for axis in sweep.axes]
        return None

    def _rows(self, points: Sequence[Json]) -> list[dict[str, Any]]:
        return [
            {
                **point,
                "texts": [value_text(value) for value in point["values"].values()],
                "nines_text": nines_cell(point),
                "object_nines_text": nines_cell(point, "object_nines"),
                "is_best": point["index"] == best_index(self.answer),
            }
            for point in points
        ]

    def _marks(self, points: Sequence[Json], column: str) -> list[Mark]:
        return [self._mark(point[column], point) for point in points if point["nines_low"] is not None]

    def _mark(self, x: float | str, point: Json) -> Mark:
        return Mark(x, point["nines"] or point["nines_low"], point_text(point, self._minimized))

    def _goal_line(self, start: float | str, end: float | str) -> list[Series]:
        goal = (self.study.question.get("goal") or {}).get("min_nines")
        if not isinstance(goal, int | float):
            return []
        return [Series("Goal", "bad", "rule", [Mark(x, goal, f"{goal:g} nines") for x in (start, end)])]
