"""What templates may call."""

from typing import Any

from django import template
from django.contrib import admin
from django.template.loader import render_to_string

from models_engine.evaluation.headline import stripe_note
from models_engine.spec.risks import omission
from models_engine.wording import details, doubts, phrases, results
from service.admin_site import cells
from service.admin_site.folding import folded_yaml

register = template.Library()

for _function in (
    *(cells.badge, cells.chips, cells.label_chips, cells.link, cells.nines_cell, cells.when, folded_yaml),
    *(results.codes, results.design_name, results.engine_name, phrases.percent, details.setting),
    *(results.chance, phrases.gain, details.heading, results.interval, results.nines),
    *(results.bare_nines, results.bound, results.ignores, results.mttdl, results.object_nines),
    *(
        phrases.rate,
        phrases.share,
        results.stripe_caveat,
        stripe_note,
        results.start,
        results.start_chance,
        cells.tone,
        results.long_run,
        phrases.chance_opening,
        phrases.mission_phrase,
        phrases.nines_figure,
        phrases.target_phrase,
        doubts.assumptions,
        doubts.doubts_line,
        omission,
        doubts.risk_title,
    ),
):
    register.filter(_function.__name__, _function)


@register.simple_tag(takes_context=True)
def notice_page(context: template.Context, title: str, text: str) -> str:
    """A whole page in the admin's style, for the templates that Django renders without the admin's context."""
    request: Any = context["request"]
    frame = admin.site.each_context(request) | {"title": title, "text": text}
    return render_to_string("admin_site/notice.html", frame, request)
