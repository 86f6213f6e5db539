"""What an upgrade does to stored evaluations. `service.fleet.upgrading` says when, and in which order."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeVar

from django.db import transaction
from django.db.models import Model, Prefetch, QuerySet

from models_engine.errors import SpecError
from models_engine.evaluation.context import SpecFacts, facts_of
from models_engine.evaluation.selection import select
from models_engine.spec import fingerprint, normalize, parse_spec
from service.configurations.editing import read_anew
from service.configurations.models import Configuration
from service.evaluations import orders
from service.evaluations.models import Evaluation, Result
from service.evaluations.question import value_or_bound
from service.evaluations.submitting import new_rerun
from service.jobs import state
from service.jobs.models import UNFINISHED, Job, Status

M = TypeVar("M", bound=Model)

_AT_ONCE = 200


@dataclass(frozen=True)
class _Meaning:
    """What this release makes of a request."""

    fingerprint: str
    facts: SpecFacts
    engines: dict[str, str]
    """By the name of each model that it would run. Empty if it would refuse the request."""


def in_batches(rows: QuerySet[M]) -> Iterator[list[M]]:
    ids = list(rows.order_by("pk").values_list("pk", flat=True))
    for start in range(0, len(ids), _AT_ONCE):
        yield list(rows.filter(pk__in=ids[start : start + _AT_ONCE]))


def with_results(path: str = "results") -> Prefetch:  # type: ignore[type-arg]
    return Prefetch(path, Result.objects.select_related("configuration").order_by())


def read_current_versions_anew() -> None:
    """Their evaluations keep the spec as it was understood, since that is what their results are about."""
    for batch in in_batches(Configuration.objects.select_related("current")):
        for configuration in batch:
            assert configuration.current
            version = configuration.current
            try:
                spec = parse_spec(version.spec)
            except SpecError:
                continue
            if (normalize(spec), fingerprint(spec)) != (version.normalized, version.fingerprint):
                with transaction.atomic():
                    version.evaluations.filter(inline_normalized__isnull=True).update(
                        inline_normalized=version.normalized
                    )
                    read_anew(configuration, spec)


def review_evaluations() -> None:
    """Marks the results that this release would not give, and works out anew what lists say of each evaluation."""
    _meaning_of.cache_clear()
    for batch in in_batches(Evaluation.objects.select_related("version").prefetch_related(with_results())):
        outdated, changed = [], []
        for evaluation in batch:
            before = evaluation.spec_facts, evaluation.headline_nines
            today = _meaning_of(json.dumps([evaluation.spec, evaluation.wanted]))
            outdated += [result.pk for result in _outdated(evaluation, today) if not result.outdated]
            if today:
                evaluation.spec_facts = today.facts
            evaluation.headline_nines = _headline_nines(evaluation)
            if before != (evaluation.spec_facts, evaluation.headline_nines):
                changed.append(evaluation)
        Result.objects.filter(pk__in=outdated).update(outdated=True)
        Evaluation.objects.bulk_update(changed, ["spec_facts", "headline_nines"])


def restart_unfinished_evaluations() -> None:
    """Each goes on as if it had been submitted to this release, and fails with the reason if that would be refused."""
    for pk in list(
        Evaluation.objects.filter(status__in=UNFINISHED).order_by("created_at").values_list("pk", flat=True)
    ):
        with transaction.atomic():
            job = Job.objects.select_for_update(no_key=True).get(pk=pk)
            try:
                if not job.is_finished:
                    _restart(job, Evaluation.objects.get(pk=pk))
            except SpecError as error:
                state.fail(job, f"The server was upgraded before this job ended, and now refuses it. {error}")


@lru_cache(maxsize=256)
def _meaning_of(request: str) -> _Meaning | None:
    """None if its spec has become invalid."""
    text, wanted = json.loads(request)
    try:
        spec = parse_spec(text)
    except SpecError:
        return None
    try:
        methods = select(spec, **wanted).methods
    except SpecError:
        methods = []
    return _Meaning(fingerprint(spec), facts_of(spec), {method.name: method.engine for method in methods})


def _outdated(evaluation: Evaluation, today: _Meaning | None) -> list[Result]:
    results = list(evaluation.results.all())
    if today is None or today.fingerprint != evaluation.fingerprint:
        return results
    # An engine that had no answer then and has one now might change the headline, so no result can be trusted alone.
    skipped = {each["engine"] for each in evaluation.skipped}
    if any(engine in skipped and name not in evaluation.model_names for name, engine in today.engines.items()):
        return results
    return [result for result in results if result.is_stale or result.model not in today.engines]


def _headline_nines(evaluation: Evaluation) -> float | None:
    if evaluation.status != Status.SUCCEEDED or (best := evaluation.headline) is None:
        return None
    return value_or_bound(best["nines"], "low", 0.0)


def _restart(job: Job, evaluation: Evaluation) -> None:
    """Tallies always go: only the code that made them can add to them. Results stay, unless one of them is stale."""
    fresh = new_rerun(evaluation.owner, evaluation)
    fields: dict[str, Any] = {
        name: getattr(fresh, name) for name in ("fingerprint", "inline_normalized", "model_names", "skipped", "running")
    }
    Evaluation.objects.filter(pk=job.pk).update(**fields)
    evaluation.tallies.all().delete()
    state.forget_work(job)
    results = evaluation.results.filter(replaced=False)
    missing = [name for name in fresh.model_names if all(result.model != name for result in results)]
    if results and missing and not any(result.is_stale for result in results):
        orders.place(job, [orders.Order(name) for name in missing])
    else:
        results.update(replaced=True)
        state.add_first_task(job)
