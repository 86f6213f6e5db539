"""Makes evaluations. The `new_` functions return unsaved ones, for `service.jobs.submission.submit`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet

from models_engine.errors import SpecError
from models_engine.evaluation.context import facts_of
from models_engine.evaluation.selection import select
from models_engine.spec import fingerprint, normalize, parse_spec
from models_engine.spec.options import parse_options
from service.accounts.models import User
from service.api.serializers import CheckedSpec
from service.configurations.models import ConfigurationVersion
from service.evaluations.models import Evaluation, Result
from service.evaluations.queries import stale
from service.jobs.models import UNFINISHED, Status
from service.jobs.submission import TooManyJobs, submit

MOST_RERUNS_AT_ONCE = 500


def new_evaluation(
    owner: User,
    subject: ConfigurationVersion | CheckedSpec,
    *,
    engines: Sequence[str] | None = None,
    models: Sequence[str] | None = None,
    options: Mapping[str, Any] | None = None,
    labels: Mapping[str, str] | None = None,
) -> Evaluation:
    """`options` are as users write them. Raises `SpecError` for a wrong one, or if no model applies."""
    seed = parse_options(options or {}).seed
    evaluation = Evaluation(
        owner=owner,
        options={**(options or {}), "seed": seed},
        wanted={name: value for name, value in [("engines", engines), ("models", models)] if value is not None},
        labels=dict(labels or {}),
    )
    if isinstance(subject, CheckedSpec):
        evaluation.inline_spec, evaluation.inline_normalized, spec = subject.typed, subject.normalized, subject.parsed
        evaluation.fingerprint = subject.fingerprint
    else:
        evaluation.version, spec = subject, parse_spec(subject.spec)
        evaluation.fingerprint = fingerprint(spec)
        if evaluation.fingerprint != subject.fingerprint:  # An upgrade reads only the current versions anew.
            evaluation.inline_normalized = normalize(spec)
    evaluation.spec_facts = facts_of(spec)
    selection = select(spec, engines, models)
    evaluation.model_names, evaluation.skipped = [method.name for method in selection.methods], selection.skipped
    return evaluation


def new_rerun(owner: User, original: Evaluation) -> Evaluation:
    """The same spec, options and seed under today's models, so that any difference comes from the models."""
    subject = original.version or CheckedSpec(original.spec, parse_spec(original.spec))
    evaluation = new_evaluation(owner, subject, options=original.options, labels=original.labels, **original.wanted)
    evaluation.rerun_of = original
    return evaluation


@dataclass
class Reruns:
    submitted: list[Evaluation] = field(default_factory=list)
    refused: list[tuple[Evaluation, str]] = field(default_factory=list)
    """Those that today's models cannot evaluate, each with the reason."""
    remaining: int = 0
    """Those left for a later call, by its own limit or the owner's."""


def rerun_stale(owner: User, results: QuerySet[Result]) -> Reruns:
    """Reruns each evaluation that gave one of these results that is stale, unless it has been rerun already."""
    live_reruns = Evaluation.objects.filter(rerun_of=OuterRef("pk"), status__in=[*UNFINISHED, Status.SUCCEEDED])
    due = Evaluation.objects.filter(~Exists(live_reruns), pk__in=results.filter(stale()).values("evaluation"))
    reruns = Reruns()
    ids = list(due.order_by("created_at").values_list("pk", flat=True))
    for position, pk in enumerate(ids):
        try:
            if len(reruns.submitted) == MOST_RERUNS_AT_ONCE:
                raise TooManyJobs
            with transaction.atomic():
                # The lock, and the second look after it, keep two callers from both rerunning one evaluation.
                original = Evaluation.objects.select_for_update(no_key=True).get(pk=pk)
                if Evaluation.objects.filter(~Exists(live_reruns), pk=pk).exists():
                    reruns.submitted.append(submit(new_rerun(owner, original)))
        except SpecError as error:
            reruns.refused.append((original, str(error)))
        except TooManyJobs:
            if not reruns.submitted:
                raise
            reruns.remaining = len(ids) - position
            break
    return reruns
