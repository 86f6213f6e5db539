"""Small pieces of markup that lists and pages share. Each escapes what it is given."""

import math
from datetime import datetime

from django.db.models import Model
from django.urls import reverse
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString

from models_engine.evaluation.headline import blind_to
from models_engine.wording import results as wording
from models_engine.wording.doubts import doubts_in_brief, doubts_line
from models_engine.wording.phrases import Json
from service.fleet.yearly import yearly_nines

BANDS = {"bad": (0, 4), "warn": (4, 6), "good": (6, math.inf)}
"""The nines over a year from which, and up to which, each colour is used."""

_TONES = {
    **dict.fromkeys(["succeeded", "delivered", "active", "met"], "good"),
    **dict.fromkeys(["running", "queued", "pending"], "busy"),
    **dict.fromkeys(["stale", "expired", "disabled"], "warn"),
    **dict.fromkeys(["failed", "revoked", "missed"], "bad"),
}


def page_url(thing: Model) -> str:
    return reverse(f"admin:{thing._meta.app_label}_{thing._meta.model_name}_change", args=[thing.pk])


def job_url(kind: str, pk: object) -> str:
    return reverse(
        "admin:studies_study_change" if kind == "study" else "admin:evaluations_evaluation_change", args=[pk]
    )


def badge(word: str) -> SafeString:
    return format_html('<span class="nf-badge nf-{}">{}</span>', _TONES.get(word, "plain"), word)


def link(thing: Model, text: object = None) -> SafeString:
    return format_html('<a class="nf-link" href="{}">{}</a>', page_url(thing), thing if text is None else text)


def chips(words: list[str]) -> SafeString:
    return format_html_join(" ", '<span class="nf-chip">{}</span>', ([word] for word in words))


def label_chips(labels: dict[str, str]) -> SafeString:
    return chips([f"{name}={value}" for name, value in labels.items()])


def when(time: datetime | None) -> str:
    if time is None:
        return "–"
    return format_html('<time datetime="{0}" title="{0}">{1}</time>', time.isoformat(), f"{time:%Y-%m-%d %H:%M}")


def nines_cell(result: Json | None) -> str:
    if not result:
        return "–"
    remark = wording.remark(result)
    markup = '<span class="nf-nines nf-{}"><b>{}</b> <small>{}</small>{}</span>'
    if wording.ignores(result):
        markup = '<span class="nf-nines nf-{}"><b>{}</b> <small class="nf-ignores">{}</small>{}</span>'
    return format_html(markup, tone(result), wording.quoted_nines(result), remark, _doubts_remark(result))


def _doubts_remark(result: Json) -> str:
    if brief := doubts_in_brief(result):
        return format_html(' <small class="nf-doubted" title="{}">{}</small>', doubts_line(result), brief)
    return ""


def tone(result: Json) -> str:
    """The result's colour. Green is kept for one that leaves no risk out."""
    if band(result) == "good" and result.get("left_out"):
        return "partial"
    return band(result)


def band(result: Json) -> str:
    """The result's band. A blind one may lie in any band up to its own, so it has none, unless that is the worst."""
    own = next(name for name, (_, end) in BANDS.items() if yearly_nines(result) < end)
    if own != "bad" and blind_to(result):
        return "plain"
    return own
