"""A configuration's versions, as a table and as a chart of their nines against the target."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

from django.core.paginator import Paginator

from models_engine.spec.quantities import HOURS_PER_YEAR
from models_engine.wording import results as wording
from models_engine.wording.comparisons import unlike_before
from models_engine.wording.phrases import Json, nines_figure
from service.admin_site import standings
from service.admin_site.charts import Axis, Chart, Mark, Series
from service.configurations.models import Configuration, ConfigurationVersion
from service.fleet.models import Reading
from service.fleet.yearly import yearly_nines

_VERSIONS_A_PAGE = 25

Headlines = Mapping[int, Json]
"""By the number of the version."""


def page(configuration: Configuration, number: str | None) -> dict[str, Any]:
    """The context for one page of versions, newest first."""
    every = configuration.versions.select_related("author").defer("spec", "normalized")
    versions = Paginator(every, _VERSIONS_A_PAGE).get_page(number)
    readings = Reading.objects.filter(configuration=configuration, version__in=[each.number for each in versions])
    results = standings.results_of(readings)
    plain = {reading.version: results[reading.pk] for reading in readings if not reading.stress}
    stressed = {reading.version: results[reading.pk] for reading in readings if reading.stress}
    chart = _chart(list(versions)[::-1], plain, stressed, configuration.target or {})
    return {"page": versions, "versions": _rows(list(versions), plain), "chart": chart}


def _rows(versions: Sequence[ConfigurationVersion], headlines: Headlines) -> list[dict[str, Any]]:
    """Each evaluated version is set against the evaluated one before it."""
    earlier = {number: headlines[before] for before, number in pairwise(sorted(headlines))}
    return [
        {
            "version": version,
            "result": headlines.get(version.number),
            "earlier": earlier.get(version.number),
            "gained": standings.nines_gained(earlier.get(version.number), headlines.get(version.number)),
            "unlike": unlike_before(earlier.get(version.number), headlines.get(version.number)),
        }
        for version in versions
    ]


def _chart(versions: Sequence[ConfigurationVersion], plain: Headlines, stressed: Headlines, target: Json) -> Chart:
    labels = [_label(version) for version in versions]
    series = [Series("Nines", "accent", "line", _marks(versions, plain))]
    if stressed:
        series.append(Series("Under stress", "simulation", "line", _marks(versions, stressed)))
    if (plain or stressed) and (wanted := target.get("min_nines")) is not None:
        marks = [Mark(label, wanted, f"{wanted:g} nines") for label in dict.fromkeys([labels[0], labels[-1]])]
        series.append(Series("Today's target", "muted", "rule", marks))
    caption = ""
    if any(result["mission_hours"] != HOURS_PER_YEAR for result in plain.values()):
        caption = "Versions that were evaluated over another mission are drawn for one year."
    x, y = Axis(labels=labels), Axis("Nines", least_span=1)
    return Chart("versions", "Nines over time", x, y, series, caption, legend=len(series) > 1)


def _label(version: ConfigurationVersion) -> str:
    return f"v{version.number}, {version.created_at:%b} {version.created_at.day}"


def _marks(versions: Sequence[ConfigurationVersion], headlines: Headlines) -> list[Mark]:
    marks = []
    for version in versions:
        if (result := headlines.get(version.number)) is None:
            continue
        nines, text = yearly_nines(result), f"v{version.number}: {wording.nines_text(result)}, {wording.chance(result)}"
        if result["mission_hours"] == HOURS_PER_YEAR:
            marks.append(Mark(_label(version), nines, text, result["nines"]["low"], result["nines"]["high"]))
        else:
            marks.append(Mark(_label(version), nines, f"{text}; {nines_figure(nines)} nines for one year"))
    return marks
