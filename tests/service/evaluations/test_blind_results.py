import csv
import io

import pytest
from django.utils.html import strip_tags

from service.evaluations.models import Result
from tests.blind_specs import FAILING_RACKS
from tests.cases import changed
from tests.jobs import RESULTS, evaluated
from tests.service.admin_site.site import logged_in

pytestmark = pytest.mark.django_db(transaction=True)

EXACT = ["analytic", "markov"]
HOSTS = "domains.0.failure"


def store_and_evaluate(planner, spec, engines):
    planner.put("/api/v1/configurations/frail/", {"spec": spec})
    return evaluated(planner, configuration="frail", engines=engines)


def test_blindness_is_read_from_the_stored_notes_and_shown_in_replies_and_exports(planner):
    evaluation = evaluated(planner, spec=FAILING_RACKS, engines=EXACT)
    assert evaluation["headline"]["engine"] == "analytic"
    assert [result["blind_to"] for result in evaluation["results"]] == [[], [HOSTS]]
    assert not any("blind_to" in result.document for result in Result.objects.all())
    content = b"".join(planner.get(f"{RESULTS}?format=csv&ordering=nines").streaming_content)
    assert [row["blind_to"] for row in csv.DictReader(io.StringIO(content.decode("utf-8-sig")))] == ["", HOSTS]


def test_a_comparison_shows_the_risk_that_a_new_version_adds(planner):
    store_and_evaluate(planner, changed(FAILING_RACKS, {"domains.0.failure": None}), EXACT)
    store_and_evaluate(planner, FAILING_RACKS, EXACT)
    comparison = planner.get(f"{RESULTS}compare/", {"a": "frail@1", "b": "frail@2"}).json()
    assert [comparison[side]["engine"] for side in "ab"] == ["analytic", "analytic"]
    assert comparison["nines_gained"] < -3


def test_the_admin_shows_a_blind_headline_as_a_bound_and_never_in_green(planner):
    evaluation = store_and_evaluate(planner, FAILING_RACKS, ["markov"])
    best = evaluation["headline"]
    assert best["nines"]["value"] > 6
    browser = logged_in(planner)
    for path in [
        "",
        "configurations/configuration/",
        "evaluations/evaluation/",
        f"evaluations/evaluation/{evaluation['id']}/change/",
        "evaluations/result/",
        f"evaluations/result/compare/?a={best['id']}&b={best['id']}",
    ]:
        page = browser.get(f"/admin/{path}", follow=True).text
        assert f"at most {int(best['nines']['value'])}." in strip_tags(page), path
        assert f"ignores {HOSTS}" in page, path
        assert "nf-nines nf-good" not in page, path
        assert "nf-hero nf-good" not in page, path
