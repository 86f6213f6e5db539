"""`format=html` on an evaluation or a study."""

import pytest
from django.utils.html import escape

from tests.cases import VAULT, changed
from tests.jobs import EVALUATIONS, evaluated, raise_version, submit, work
from tests.service.fleet.support import SHELF

pytestmark = pytest.mark.django_db(transaction=True)

STUDIES = "/api/v1/studies/"


def report(client, route, job):
    reply = client.get(f"{route}{job['id']}/?format=html")
    assert (reply.status_code, reply["Content-Type"]) == (200, "text/html; charset=utf-8")
    return reply.text


def studied(client, **study):
    job = client.post(STUDIES, {"kind": "stress", "spec": VAULT, "engine": "analytic"} | study).json()
    work()
    return job


def test_every_role_reads_a_report_and_a_stranger_does_not(stranger, viewer, planner, admin):
    for route, job in [(EVALUATIONS, evaluated(planner)), (STUDIES, studied(planner))]:
        assert all("9.3" in report(client, route, job) for client in (viewer, planner, admin))
        assert stranger.get(f"{route}{job['id']}/?format=html").status_code == 401


def test_the_waterfall_is_that_of_the_same_spec_and_mission_with_every_risk(planner, vault):
    evaluation = evaluated(planner, configuration="vault")
    studied(planner, spec=changed(VAULT, {"code.parity": 7}))
    studied(planner, mission="5 y")
    studied(planner, assume={"bursts": None})
    assert "This report holds no stress study" in report(planner, EVALUATIONS, evaluation)

    stress = studied(planner, mission="365 d")
    html = report(planner, EVALUATIONS, evaluation)

    assert stress["id"] in html
    assert "All together" in html


def test_the_report_of_a_sweep_lists_its_points(planner):
    sweep = studied(planner, kind="sweep", vary={"rebuild.bandwidth": ["25 MB/s", "75 MB/s"]})

    assert "<td>75 MB/s</td>" in report(planner, STUDIES, sweep)


def test_names_and_labels_stay_text(planner):
    markup = "<img src=x onerror=alert(1)>"
    planner.put(f"/api/v1/configurations/{markup}/", {"spec": VAULT})
    html = report(planner, EVALUATIONS, evaluated(planner, configuration=markup, labels={"why": markup}))

    assert html.count(escape(markup)) == 3  # The title, the heading and the label.
    assert "<img" not in html


def test_an_unfinished_job_has_no_report(planner):
    reply = planner.get(f"{EVALUATIONS}{submit(planner)['id']}/?format=html")

    assert reply.status_code == 409
    assert "queued" in reply.json()["detail"]


def test_a_client_that_accepts_html_among_the_rest_still_gets_json(planner):
    reply = planner.get(f"{EVALUATIONS}{evaluated(planner)['id']}/", headers={"Accept": "text/html, */*"})

    assert reply.json()["status"] == "succeeded"


def test_a_report_says_when_its_figure_is_stale(planner, monkeypatch):
    evaluation = evaluated(planner)
    assert "An upgrade has changed" not in report(planner, EVALUATIONS, evaluation)
    raise_version(monkeypatch, evaluation["headline"]["model"])
    assert "An upgrade has changed" in report(planner, EVALUATIONS, evaluation)


def test_a_domain_given_by_its_members_is_described_in_whole_sentences(planner):
    hosts = {"name": "host", "members": [[0, 1, 2], [3, 4, 5, 6, 7]]}
    html = report(planner, EVALUATIONS, evaluated(planner, spec=SHELF | {"domains": [hosts]}, engines=["markov"]))
    assert "divided by host, into 2. No host is taken to fail as a whole." in html
