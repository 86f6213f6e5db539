"""The conditions on results that are more than a comparison with a column."""

from django.db import connection
from django.db.models import Exists, OuterRef, Q

from models_engine.evaluation.registry import has_changed
from service.evaluations.models import NewestResult, Result

# When each version of each model last gave a result. It hops through the index, where GROUP BY would read all of it.
_LAST_USES = """
    WITH RECURSIVE uses AS (
        (SELECT model, model_version, created_at FROM evaluations_result ORDER BY 1 DESC, 2 DESC, 3 DESC LIMIT 1)
        UNION ALL
        SELECT earlier.* FROM uses, LATERAL (
            SELECT model, model_version, created_at FROM evaluations_result
            WHERE (model, model_version) < (uses.model, uses.model_version) ORDER BY 1 DESC, 2 DESC, 3 DESC LIMIT 1
        ) earlier
    )
    SELECT * FROM uses
"""


def stale() -> Q:
    """As `Result.is_stale`."""
    with connection.cursor() as cursor:
        cursor.execute(_LAST_USES)
        uses = [(name, version, at) for name, version, at in cursor if has_changed(name, version)]
    last_marked = Result.objects.filter(outdated=True).values_list("created_at", flat=True)[:1]
    if not (times := [*last_marked, *(at for *_, at in uses)]):
        return Q(pk__in=[])
    reasons = [Q(outdated=True), *(Q(model=name, model_version=version) for name, version, _ in uses)]
    # The time adds nothing to the meaning, but lets a list that is newest first skip all that came after.
    return Q(*reasons, _connector=Q.OR) & Q(created_at__lte=max(times))


def latest(*, in_any_version: bool = False) -> Q:
    """The result is its model's newest for its inline spec, or for its configuration's last evaluated version.

    One that an upgrade found stale also yields to a later result of its engine, which may come from another model.
    """
    newest = NewestResult.objects.all()
    if not in_any_version:
        newest = newest.filter(~Exists(newest.filter(subject=OuterRef("subject"), version__gt=OuterRef("version"))))
    successors = NewestResult.objects.filter(
        subject=OuterRef("subject"),
        version=OuterRef("version"),
        result__engine=OuterRef(OuterRef("engine")),
        result__outdated=False,
    )
    own = newest.filter(result=OuterRef("pk"))
    return Q(Exists(own)) & (Q(outdated=False) | Q(Exists(own.filter(~Exists(successors)))))
