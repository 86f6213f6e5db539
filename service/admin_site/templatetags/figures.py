"""What templates may call."""

from typing import Any

from django import template
from django.contrib import admin
from django.template.loader import render_to_string

from models_engine.results import doubts, phrases
from models_engine.spec.risks import omission
from service.admin_site import cells, wording
from service.admin_site.folding import folded_yaml

register = template.Library()

for _function in (
    *(cells.badge, cells.chips, cells.label_chips, cells.link, cells.nines_cell, cells.when, folded_yaml),
    *(wording.codes, wording.design_name, wording.engine_name, wording.percent, wording.setting),
    *(wording.chance, wording.gain, wording.heading, wording.interval, wording.nines),
    *(wording.bare_nines, wording.bound, wording.ignores, wording.mttdl, wording.object_nines),
    *(
        wording.rate,
        wording.share,
        wording.start,
        wording.start_chance,
        wording.tone,
        wording.long_run,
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
