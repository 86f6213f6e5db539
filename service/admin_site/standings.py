"""The fleet's readings with their results, for pages. Each function takes a fixed number of queries."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import cast

from django.db.models import F, OuterRef, Prefetch, QuerySet, Subquery

from models_engine.evaluation.headline import caveats, converged
from models_engine.spec.quantities import HOURS_PER_YEAR
from models_engine.wording.comparisons import why_incomparable
from models_engine.wording.phrases import Json, at_most, nines_figure
from service.configurations.models import Configuration
from service.evaluations.models import Evaluation, Result
from service.fleet.models import Reading


@dataclass
class Standing:
    """A reading of a configuration, and the headline that it was taken from."""

    configuration: Configuration
    reading: Reading
    result: Json

    @property
    def yearly_nines(self) -> str:
        """What the ranking goes by. Empty where the mission is a year."""
        if self.reading.mission_hours == HOURS_PER_YEAR:
            return ""
        return at_most(nines_figure(self.reading.nines), self.reading.blind_to)

    @property
    def is_outdated(self) -> bool:
        current = self.configuration.current
        return current is not None and current.number != self.reading.version

    @property
    def has_caveats(self) -> bool:
        return bool(caveats(self.result)) or not converged(self.result)


def nines_gained(before: Json | None, after: Json | None) -> float | None:
    """None unless both have a value, for the same mission, and neither is blind or outside its validity."""
    if not before or not after or before["mission_hours"] != after["mission_hours"]:
        return None
    old, new = before["nines"]["value"], after["nines"]["value"]
    if old is None or new is None or why_incomparable(before) or why_incomparable(after):
        return None
    return float(new - old)


def light(configurations: QuerySet[Configuration]) -> QuerySet[Configuration]:
    """With their watches and the numbers of their versions, and without their specs."""
    specs = ("current__spec", "current__normalized", "current__changes")
    return configurations.select_related("current", "watch").defer(*specs)


def with_newest(configurations: QuerySet[Configuration]) -> QuerySet[Configuration]:
    """For `standings` of the last evaluated versions, as they are."""
    plain = Reading.objects.filter(configuration=OuterRef("pk"), stress=False).order_by("-version")
    return light(configurations).annotate(shown=Subquery(plain.values("pk")[:1]))


def as_watched(configurations: QuerySet[Configuration]) -> QuerySet[Configuration]:
    """For `standings` as the fleet has them: under stress where the target is."""
    return light(configurations).annotate(shown=F("watch__reading"))


def standings(configurations: Sequence[Configuration]) -> list[Standing]:
    """Of those that have a reading, in the same order. They come from `with_newest` or `as_watched`."""
    readings = Reading.objects.in_bulk([vars(each)["shown"] for each in configurations])
    results = results_of(readings.values())
    found = [(each, readings.get(vars(each)["shown"])) for each in configurations]
    return [Standing(each, reading, results[reading.pk]) for each, reading in found if reading]


def results_of(readings: Iterable[Reading]) -> dict[int, Json]:
    """Each reading's headline, by the reading's id."""
    wanted = {reading.pk: reading.evaluation_id for reading in readings}
    results = Prefetch("results", Result.objects.select_related("configuration"))
    evaluations = Evaluation.objects.only("status", "wanted").prefetch_related(results).in_bulk(wanted.values())
    return {pk: cast(Json, evaluations[evaluation_id].headline) for pk, evaluation_id in wanted.items()}
