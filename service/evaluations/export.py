"""A result as a row of a spreadsheet."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import islice
from uuid import UUID

from models_engine.evaluation.headline import contenders
from service.evaluations.models import Evaluation, Result
from service.jobs.models import Status

_FACTS = (
    "id",
    "created_at",
    "evaluation",
    "configuration",
    "configuration_version",
    "engine",
    "model",
    "model_version",
    "stale",
    "seed",
    "mission_hours",
    "confidence",
)
FIGURES = (
    "nines",
    "object_nines",
    "mttdl_hours",
    "loss_probability",
    "annual_fraction_lost",
    "loss_events_per_pb_year",
)
_SUFFIXES = {"value": "", "low": "_low", "high": "_high"}
_DETAILS = ("storage_overhead", "user_bytes")

COLUMNS = (
    *_FACTS,
    *(figure + suffix for figure in FIGURES for suffix in _SUFFIXES.values()),
    *_DETAILS,
    "fingerprint",
    "notes",
    "blind_to",
    *(f"start_loss_probability{suffix}" for suffix in _SUFFIXES.values()),
    "start_hours",
    "left_out",
    "usable_bytes",
    "headline",
)
_RESULTS_AT_ONCE = 500


def rows(results: Iterable[Result]) -> Iterator[list[object]]:
    """A row for each. The headline is chosen among all of an evaluation's results, whichever of them are exported."""
    rest = iter(results)
    while batch := list(islice(rest, _RESULTS_AT_ONCE)):
        headlines = _headline_ids({result.evaluation_id for result in batch})
        yield from ([*_row(result), result.pk in headlines] for result in batch)


def _headline_ids(evaluations: set[UUID]) -> set[int]:
    """An evaluation has none until it has succeeded, nor if its headline is only a bound."""
    found = Result.objects.filter(evaluation__in=evaluations, evaluation__status=Status.SUCCEEDED, replaced=False)
    candidates = defaultdict(list)
    for evaluation, pk, document in found.order_by("engine", "model").values_list("evaluation", "pk", "document"):
        candidates[evaluation].append(document | {"id": pk})
    wanted = dict(Evaluation.objects.filter(pk__in=evaluations).values_list("pk", "wanted"))
    trusted = (contenders(documents, named=bool(wanted[pk])) for pk, documents in candidates.items())
    return {each[0]["id"] for each in trusted if each}


def _row(result: Result) -> list[object]:
    document = result.to_dict()
    start = document["start_risk"]
    return [
        *(document[name] for name in _FACTS),
        *(document[figure] and document[figure][part] for figure in FIGURES for part in _SUFFIXES),
        *(document["details"].get(name) for name in _DETAILS),
        result.fingerprint,
        " ".join(f"{note['code']}: {note['message']}" for note in document["notes"]),
        " ".join(document["blind_to"]),
        *(start and start["loss_probability"][part] for part in _SUFFIXES),
        start and start["hours"],
        " ".join(each["risk"] for each in document["left_out"]),
        document["details"]["usable_bytes"],
    ]
