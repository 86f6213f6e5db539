"""The first page: the fleet, with its misses first; what is running; and what has failed.

The database ranks and sums, so that only the rows that are shown are read.
"""

from datetime import timedelta
from typing import Any

from django.db.models import Case, Count, F, Q, QuerySet, Sum, When
from django.db.models.functions import Coalesce, Now
from django.http import HttpRequest

from service.admin_site.cells import job_url
from service.admin_site.standings import as_watched, light, standings
from service.admin_site.trends import trends
from service.configurations.models import EXAMPLE_TAG, Configuration
from service.fleet.listing import EVALUATED, members
from service.fleet.models import TargetStatus
from service.fleet.yearly import nines_of
from service.jobs.models import UNFINISHED, Job, Status

_MOST_STANDINGS = 50
_MOST_LISTED = 6
_RECENT = timedelta(days=7)
# A miss stays one until a later version has been judged.
_MISSED = Q(watch__verdict=TargetStatus.MISSED)


def add_overview(request: HttpRequest, context: dict[str, Any]) -> dict[str, Any]:
    tag = request.GET.get("tag", "").replace("\0", "")
    fleet = members(tag)
    totals = _totals(fleet)
    unfinished = Job.objects.filter(status__in=UNFINISHED)
    failed = Job.objects.filter(status=Status.FAILED, finished_at__gte=Now() - _RECENT)
    return context | {
        "tag": tag,
        "totals": totals,
        "rows": _rows(fleet, totals["loss_rate"]),
        "waiting": light(fleet.exclude(EVALUATED)).order_by("-updated_at")[:_MOST_LISTED],
        "has_examples": not tag and members(EXAMPLE_TAG).exists(),
        "unfinished_count": unfinished.count(),
        "unfinished": _listed(unfinished.order_by("-status", "created_at")),
        "failed": _listed(failed.order_by("-finished_at")),
    }


def _totals(fleet: QuerySet[Configuration]) -> dict[str, Any]:
    totals = fleet.aggregate(
        count=Count("pk"),
        ranked=Count("watch__reading"),
        evaluated=Count("pk", filter=EVALUATED),
        missed=Count("pk", filter=_MISSED),
        met=Count("pk", filter=Q(watch__status=TargetStatus.MET)),
        untargeted=Count("pk", filter=Q(target__isnull=True)),
        blind=Count("pk", filter=EVALUATED & ~Q(watch__reading__blind_to=[])),
        partial=Count("pk", filter=EVALUATED & ~Q(watch__reading__left_out=[])),
        loss_rate=Sum("watch__reading__loss_rate", filter=EVALUATED),
    )
    totals["unevaluated"] = totals["count"] - totals["evaluated"]
    if totals["evaluated"]:
        totals["nines"] = nines_of(totals["loss_rate"])
    return totals


def _rows(fleet: QuerySet[Configuration], loss_rate: float | None) -> list[dict[str, Any]]:
    order = (Case(When(_MISSED, then=0), default=1), "watch__reading__nines", "name")
    worst = list(
        fleet.filter(watch__reading__isnull=False).order_by(*order).values_list("pk", flat=True)[:_MOST_STANDINGS]
    )
    shown = standings(list(as_watched(Configuration.objects.filter(pk__in=worst)).order_by(*order)))
    rows = []
    for standing, trend in zip(shown, trends(shown), strict=True):
        watch, share = standing.configuration.watch, None
        if loss_rate and watch.status != TargetStatus.UNEVALUATED:
            share = min(standing.reading.loss_rate / loss_rate, 1)
        rows.append({"standing": standing, "watch": watch, "share": share, "trend": trend})
    return rows


def _listed(jobs: QuerySet[Job]) -> list[dict[str, Any]]:
    name = Coalesce("evaluation__version__configuration__name", "study__configuration_version__configuration__name")
    named = jobs.filter(Q(evaluation__isnull=False) | Q(study__isnull=False))
    columns = ("pk", "kind", "status", "progress", "compiling", "error", "finished_at")
    rows = named.values(*columns, name=name, study_kind=F("study__study_kind"))[:_MOST_LISTED]
    return [{**row, "url": job_url(row["kind"], row["pk"])} for row in rows]
