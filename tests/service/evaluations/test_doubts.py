import csv
import io

import pytest
from django.utils.html import strip_tags

from models_engine import evaluate
from service.admin_site.charts import cause_chart
from tests.cases import VAULT, changed
from tests.jobs import RESULTS, evaluated, read, submit, work
from tests.service.admin_site.site import logged_in

pytestmark = pytest.mark.django_db(transaction=True)

STATED = changed(VAULT, {"rebuild.policy": "prioritized"})
ALL_FOUR = ["read_errors", "domain_failures", "bursts", "waiting"]


def text_of(browser, path):
    return " ".join(strip_tags(browser.get(f"/admin/{path}", follow=True).text).split())


@pytest.mark.parametrize("specs", [(VAULT, STATED), (STATED, VAULT)])
def test_a_reused_result_has_the_notes_of_its_own_spec(planner, specs):
    first, second = (evaluated(planner, spec=spec, engines=["markov"])["headline"] for spec in specs)
    assert second["reused_from"] == first["id"]
    assert [first["notes"], second["notes"]] == [evaluate(spec).to_dict()["notes"] for spec in specs]
    assert first["notes"] != second["notes"]


def test_what_is_left_out_is_in_replies_and_exports(planner):
    evaluation = submit(planner, engines=["markov"])
    assert [each["risk"] for each in evaluation["left_out"]] == ALL_FOUR
    work()
    assert read(planner, evaluation)["left_out"] == evaluation["left_out"]
    assert planner.get(RESULTS).json()["results"][0]["left_out"] == evaluation["left_out"]
    content = b"".join(planner.get(f"{RESULTS}?format=csv").streaming_content)
    [row] = csv.DictReader(io.StringIO(content.decode("utf-8-sig")))
    assert row["left_out"].split() == ALL_FOUR


def test_every_page_with_the_headline_says_what_it_leaves_out_and_none_is_green(planner, vault):
    evaluation = evaluated(planner, configuration="vault", engines=["markov"])
    best, browser = evaluation["headline"], logged_in(planner)
    for path in ["", "configurations/configuration/", "evaluations/evaluation/", "evaluations/result/"]:
        assert "4 risks left out, policy assumed" in text_of(browser, path), path
        assert "nf-nines nf-good" not in browser.get(f"/admin/{path}").text, path
    line = "Left out: read errors, domain failures, bursts, waiting. Assumed: the prioritized policy."
    for path in [
        f"configurations/configuration/{vault.pk}/change/",
        f"evaluations/evaluation/{evaluation['id']}/change/",
        f"evaluations/result/{best['id']}/change/",
        f"evaluations/result/compare/?a={best['id']}&b={best['id']}",
    ]:
        assert line in text_of(browser, path), path
        assert "nf-hero nf-good" not in browser.get(f"/admin/{path}").text, path


def test_a_risk_that_was_not_modelled_is_not_drawn_and_flatters_its_side_of_a_comparison(planner):
    specs = VAULT, changed(VAULT, {"sector_errors.bit_error_rate": 1e-17})
    a, b = (evaluated(planner, spec=spec, engines=["markov"])["headline"] for spec in specs)
    assert cause_chart([a]).y.labels == ["Device failures"]
    assert "read errors" in cause_chart([a]).caption
    assert sorted(cause_chart([b]).y.labels) == ["Device failures", "Sector errors"]
    page = text_of(logged_in(planner), f"evaluations/result/compare/?a={a['id']}&b={b['id']}")
    assert "Only A leaves out read errors" in page
