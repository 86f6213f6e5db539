"""A configuration's nines over time against its target, small enough for a row of a table."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from django.db.models import F, OuterRef, Q, Subquery, Window
from django.db.models.functions import RowNumber
from django.utils import timezone

from models_engine.wording.phrases import nines_figure
from service.admin_site.standings import Standing
from service.configurations.models import ConfigurationVersion
from service.fleet.models import Reading

_MOST_VERSIONS = 30
_WIDTH, _HEIGHT = 120, 28
_LEAST_SPAN_NINES = 1.0


@dataclass(frozen=True)
class Step:
    """A version holds from the time when it was made until the next."""

    version: int
    since: datetime
    nines: float


@dataclass(frozen=True)
class Trend:
    """Oldest first. The drawing is in a box of `_WIDTH` by `_HEIGHT`, from the first step until now."""

    steps: list[Step]
    target_nines: float | None

    @property
    def path(self) -> str:
        first, *later = self.steps
        seconds = max((timezone.now() - first.since).total_seconds(), 1e-6)
        moves = [
            f"H{_WIDTH * min((step.since - first.since).total_seconds() / seconds, 1):.1f}V{self._y(step.nines)}"
            for step in later
        ]
        return f"M0 {self._y(first.nines)}{''.join(moves)}H{_WIDTH}"

    @property
    def last_y(self) -> str:
        return self._y(self.steps[-1].nines)

    @property
    def target_y(self) -> str:
        if self.target_nines is None:
            return ""
        return self._y(self.target_nines)

    @property
    def text(self) -> str:
        return ", ".join(
            f"v{step.version} from {step.since:%Y-%m-%d}: {nines_figure(step.nines)}" for step in self.steps
        )

    def _y(self, nines: float) -> str:
        drawn = [step.nines for step in self.steps]
        if self.target_nines is not None:
            drawn.append(self.target_nines)
        middle, span = (max(drawn) + min(drawn)) / 2, max(max(drawn) - min(drawn), _LEAST_SPAN_NINES)
        return f"{_HEIGHT * (0.5 - (nines - middle) / span):.1f}"


def trends(rows: Sequence[Standing]) -> list[Trend]:
    """One for each row, in one query. A trend is under stress if its row is."""
    kinds = Q()
    for stress in (False, True):
        kinds |= Q(stress=stress, configuration__in=[row.configuration for row in rows if row.reading.stress == stress])
    version = ConfigurationVersion.objects.filter(configuration=OuterRef("configuration"), number=OuterRef("version"))
    place = Window(RowNumber(), partition_by=F("configuration"), order_by="-version")
    recent = Reading.objects.filter(kinds).annotate(place=place).filter(place__lte=_MOST_VERSIONS)
    dated = Reading.objects.filter(pk__in=recent.values("pk")).annotate(since=Subquery(version.values("created_at")))
    steps = defaultdict(list)
    for pk, number, since, nines in dated.order_by("version").values_list("configuration", "version", "since", "nines"):
        steps[pk].append(Step(number, since, nines))
    return [Trend(steps[row.configuration.pk], (row.configuration.target or {}).get("min_nines")) for row in rows]
