"""A figure that must not be relied on is not offered as the answer, on any page or in the terminal."""

import re

import pytest

from models_engine.wording.evaluations import in_full
from models_engine.wording.results import STALE, UNKNOWN_RISK
from tests.cases import VAULT, changed
from tests.jobs import EVALUATIONS, change_model, evaluated, raise_version
from tests.service.admin_site.site import logged_in

pytestmark = pytest.mark.django_db(transaction=True)

# Drives fail faster than they are rebuilt, so no formula or chain holds.
SWAMPED = changed(VAULT, {"devices.failure": {"afr": "40%"}, "rebuild": {"bandwidth": "0.2 MB/s"}})


def page(planner, evaluation):
    return logged_in(planner).get(f"/admin/evaluations/evaluation/{evaluation['id']}/change/").text


def answer_on(html):
    return re.search(r'<section class="nf-card nf-hero.*?</section>', html, re.DOTALL)[0]


def test_a_stale_answer_says_so_beside_its_figure(planner, monkeypatch):
    evaluation = evaluated(planner, engines=["markov"])
    assert STALE not in page(planner, evaluation)
    raise_version(monkeypatch, evaluation["headline"]["model"])
    html = page(planner, evaluation)
    assert STALE in answer_on(html)
    assert "the one to quote" not in html


def test_a_headline_that_is_only_a_bound_quotes_no_result(planner, monkeypatch):
    for model in ("exposure", "cluster"):
        change_model(monkeypatch, model, obstacle=lambda system: "Too large.")
    evaluation = evaluated(planner, spec=SWAMPED, engines=None)
    assert evaluation["headline"]["nines"]["value"] is None
    html = page(planner, evaluation)
    report = planner.get(f"{EVALUATIONS}{evaluation['id']}/?format=html").text
    terminal = "\n".join(map(str, in_full("swamped", evaluation)))
    for shown in (answer_on(html), report, terminal):
        assert UNKNOWN_RISK in shown
    assert not re.search(r"\d\.\d|100%", answer_on(html))
    assert not re.search("to quote|quoted above", html + report + terminal)
