"""Fits bursts to the times and places of failures, and writes them as a spec does."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Annotated

import numpy as np
import scipy
from pydantic import Field
from typing_extensions import TypedDict

from models_engine.importers.documents import Document
from models_engine.importers.failures import runs
from models_engine.importers.failures.estimates import History, Interval, observed
from models_engine.importers.failures.numbering import Integers
from models_engine.importers.failures.places import UNKNOWN, Level, Whereabouts
from models_engine.importers.failures.records import Records
from models_engine.importers.notes import note
from models_engine.limits import MAX_BURSTS
from models_engine.numerics.poisson import poisson_interval
from models_engine.spec.quantities import HOURS_PER_YEAR, SECONDS_PER_HOUR

_FALSE_ALARM = 0.001
_MOST_CHANCE_BESIDE_OTHERS = 0.05
_WAVE_FACTOR = 2
_MOST_RUNS_IN_A_WINDOW = 0.2


class FittedBurst(TypedDict):
    within: str
    size: int
    every: Annotated[str, Field(description="The mean time between two, in each domain.")]
    count: Annotated[int, Field(description="How many there were, beyond chance.")]
    seen: Annotated[int, Field(description="The runs of this size that no narrower domain holds.")]
    by_chance: Annotated[float, Field(description="How many of those chance would give.")]
    rate: Annotated[Interval, Field(description="Bursts a year, in each domain.")]


class FittedBursts(TypedDict, total=False):
    bursts: list[FittedBurst]
    spec: Annotated[list[Document], Field(description="To paste as a spec's bursts.")]
    failure: Annotated[Document, Field(description="The failures that came alone, to paste under devices with them.")]
    runs: Annotated[
        dict[str, dict[str, int]], Field(description="For each level, all its runs by size, chance included.")
    ]


@dataclass(frozen=True)
class _Excess:
    """The runs of one size in one level."""

    level: Level
    size: int
    seen: int
    by_chance: float
    clear_share: float
    """q², the share of bursts that no other failure runs into."""

    def beyond_chance(self, seen: float) -> float:
        return max(seen - self.by_chance, 0) / self.clear_share

    @property
    def count(self) -> float:
        return self.beyond_chance(self.seen)

    @property
    def chance_of_as_many(self) -> float:
        """P(X ≥ seen) for a Poisson count X whose mean is `by_chance`."""
        return float(scipy.special.gammainc(self.seen, self.by_chance))


def fit_bursts(records: Records, whereabouts: Whereabouts, histories: list[History]) -> FittedBursts:
    """All models are taken together, as a burst takes whatever is there."""
    records.option("window_hours")
    window_seconds = round(records.window_hours * SECONDS_PER_HOUR)
    seconds, levels = _placed(records, whereabouts)
    raw = {}
    for level in levels:
        sizes = np.zeros(0, np.int64)
        if len(seconds):
            sizes = runs.find_runs(seconds, level.domains, window_seconds).sizes
        raw[_name(records, level)] = {str(size): count for size, count in runs.by_size(sizes).items()}
    counted = _counted_levels(records, levels)
    excesses = None
    while counted and (excesses := _excesses(seconds, counted, window_seconds)) is None:
        message = (
            f"Failures in a {_name(records, counted.pop())} come so often that bursts cannot be told from chance. "
            "That needs a shorter window, or finer times."
        )
        records.notes.append(note("ignored_input", message))
    if excesses is None:
        return {"runs": raw}
    _note_waves(records, seconds, counted[-1], window_seconds)
    alone = sum(history.failures for history in histories) - sum(each.size * each.count for each in excesses)
    return {
        "bursts": [_described(records, each) for each in excesses],
        "spec": _spec(records, excesses),
        "failure": observed(max(round(alone), 0), sum(history.hours for history in histories)),
        "runs": raw,
    }


def _name(records: Records, level: Level) -> str:
    return records.options.level_for(level.role) or level.role


def _placed(records: Records, whereabouts: Whereabouts) -> tuple[Integers, list[Level]]:
    known = np.logical_and.reduce(
        [~np.isnan(whereabouts.hours), *(each.domains != UNKNOWN for each in whereabouts.levels)]
    )
    if lacking := int((~known).sum()):
        message = f"{lacking:,} failures lack a time, host or rack, and are taken to have come alone."
        records.notes.append(note("doubtful_data", message))
    seconds = np.rint(whereabouts.hours[known] * SECONDS_PER_HOUR).astype(np.int64)
    if len(seconds) > 1 and not (seconds % (24 * SECONDS_PER_HOUR)).any():
        message = "The failures have dates but no times, so a burst may have been spread over a day."
        records.notes.append(note("approximation", message))
    return seconds, [replace(level, domains=level.domains[known]) for level in whereabouts.levels]


def _counted_levels(records: Records, levels: list[Level]) -> list[Level]:
    for level in levels:
        if not level.domain_hours:
            message = f"Bursts in a {level.role} were not fitted. For those, give devices_per {level.role}=N."
            records.notes.append(note("ignored_input", message))
    return [level for level in levels if level.domain_hours]


def _excesses(seconds: Integers, levels: list[Level], window_seconds: int) -> list[_Excess] | None:
    """The sizes that exceed chance, level by level. None if runs of the widest are too crowded to tell."""
    if not len(seconds):
        return []
    found = runs.find_runs(seconds, levels[-1].domains, window_seconds)
    window = runs.effective_window(found.starts, window_seconds)
    rates = [_run_rate(found, level) for level in levels]
    if rates[-1] * window > _MOST_RUNS_IN_A_WINDOW:
        return None
    follower = runs.chance_of_a_follower(rates[-1] * window)
    elsewhere = runs.followers_elsewhere(found.starts, window_seconds)
    span_hours = max(float(np.ptp(seconds)) / SECONDS_PER_HOUR, 24)
    excesses: list[_Excess] = []
    narrower_seen: dict[int, int] = {}
    narrower_chance: dict[int, float] = {}
    for level, rate in zip(levels, rates, strict=True):
        seen = runs.by_size(found.sizes[found.stay_within(level.domains)])
        odds = follower / (1 - follower) * min(rate / rates[-1], 1)
        chance = runs.chance_counts(seen, odds, len(found.sizes))
        others = ((level.domain_hours or 0) / span_hours) - 1
        chance = {size: max(each, runs.chance_in_waves(elsewhere, others, size)) for size, each in chance.items()}
        own = [
            _Excess(level, size, count, max(chance[size] - narrower_chance.get(size, 0), 0), (1 - follower) ** 2)
            for size in seen
            if size > 1 and (count := seen[size] - narrower_seen.get(size, 0))
        ]
        excesses += _beyond_chance(own)
        narrower_seen, narrower_chance = seen, chance
    return excesses


def _note_waves(records: Records, seconds: Integers, widest: Level, window_seconds: int) -> None:
    """They are no bursts of a host or rack, and yet a risk."""
    if not len(seconds):
        return
    starts = runs.find_runs(seconds, widest.domains, window_seconds).starts
    pairs = int(runs.followers_elsewhere(starts, window_seconds).sum())
    fleet_rate = runs.neighbour_rate(starts, np.zeros_like(starts))
    by_chance = len(starts) * fleet_rate * runs.effective_window(starts, window_seconds)
    if pairs > _WAVE_FACTOR * by_chance > 0 and scipy.special.gammainc(pairs, by_chance) < _FALSE_ALARM:
        message = (
            f"Failures in different {_name(records, widest)}s come together {pairs / by_chance:.1f} times as often as "
            "by chance. Bursts that wide are not fitted: add one to the spec, without within."
        )
        records.notes.append(note("approximation", message))


def _run_rate(found: runs.Runs, level: Level) -> float:
    """No domain that has had a run is taken to be quieter than the mean."""
    mean = len(found.starts) / ((level.domain_hours or 0) * SECONDS_PER_HOUR)
    return max(runs.neighbour_rate(found.starts, found.domains(level.domains)), mean)


def _beyond_chance(excesses: list[_Excess]) -> list[_Excess]:
    """Once a level has shown bursts, a rare size needs less proof: the large ones are rare, and matter most."""
    if not any(each.chance_of_as_many < _FALSE_ALARM for each in excesses):
        return []
    return [
        each
        for each in excesses
        if each.chance_of_as_many < _FALSE_ALARM or each.by_chance < _MOST_CHANCE_BESIDE_OTHERS * each.seen
    ]


def _described(records: Records, excess: _Excess) -> FittedBurst:
    """The interval is the exact Poisson one of the runs seen, less those by chance."""
    years = (excess.level.domain_hours or 0) / HOURS_PER_YEAR
    low, high = (excess.beyond_chance(end) / years for end in poisson_interval(excess.seen, records.options.confidence))
    return {
        "within": _name(records, excess.level),
        "size": excess.size,
        "every": _every(excess.level, excess.count),
        "count": round(excess.count),
        "seen": excess.seen,
        "by_chance": excess.by_chance,
        "rate": {"value": excess.count / years, "low": low, "high": high},
    }


def _every(level: Level, count: float) -> str:
    years = float(f"{(level.domain_hours or 0) / HOURS_PER_YEAR / count:.4g}")
    return f"{years:.12g} y"


def _spec(records: Records, excesses: list[_Excess]) -> list[Document]:
    """No burst is larger than its domain, and a spec holds only so many. Joined sizes count as the larger."""
    levels = {each.level.role: each.level for each in excesses}
    counts: dict[tuple[str, int], float] = {}
    for each in excesses:
        key = (each.level.role, min(each.size, each.level.devices or each.size))
        counts[key] = counts.get(key, 0) + each.count
    if any(each.size > (each.level.devices or each.size) for each in excesses):
        message = "Some bursts are larger than devices_per allows, and take the whole domain in the spec. Check it."
        records.notes.append(note("doubtful_data", message))
    if len(counts) > MAX_BURSTS:
        message = f"A spec holds {MAX_BURSTS} bursts, so it counts some of the {len(counts)} sizes as a larger one."
        records.notes.append(note("approximation", message))
    while len(counts) > MAX_BURSTS:
        neighbours = [(smaller, larger) for smaller, larger in pairwise(counts) if smaller[0] == larger[0]]
        smaller, larger = min(neighbours, key=lambda pair: counts[pair[0]] * (pair[1][1] / pair[0][1] - 1))
        counts[larger] += counts.pop(smaller)
    spec: list[Document] = []
    for (role, size), count in counts.items():
        name = _name(records, levels[role])
        spec.append({"name": f"{size} in a {name}", "within": name, "size": size, "every": _every(levels[role], count)})
    return spec
