import pytest

from service.studies.models import Point, Study
from tests.models_engine.planning.test_blind_figures import HOSTS, IGNORED, THRESHOLD
from tests.service.admin_site.site import logged_in

ROUTE = "/api/v1/studies/"
SWEEP = {"kind": "sweep", "vary": {"domains.host.failure": [None, {"afr": "50%"}], "rebuild.time": ["10 d"]}}


@pytest.fixture
def chain(finished):
    return lambda question: finished(question | {"spec": HOSTS, "engine": "markov"})


def as_if_unnamed(job):
    study = Study.objects.get(pk=job["id"])
    del study.question["engine"]
    study.save()


def page(api, job):
    return logged_in(api).get(f"/admin/studies/study/{job['id']}/change/").text


def test_a_threshold_of_a_named_engine_stands_and_says_what_it_ignores(chain, planner):
    job = chain(THRESHOLD)
    assert job["threshold"]["blind_to"] == IGNORED
    assert "That gives at most 4.0 nines" in page(planner, job)
    assert "That ignores domains.0.failure." in logged_in(planner).get("/admin/studies/study/").text


def test_stored_points_read_at_most_and_pass_min_nines_only_if_their_engine_was_named(chain, planner):
    job = chain(SWEEP)

    def reaching():
        return [
            each["index"] for each in planner.get(f"{ROUTE}{job['id']}/points/", {"min_nines": 4}).json()["results"]
        ]

    assert reaching() == [0, 1]
    as_if_unnamed(job)
    assert reaching() == [0]
    assert Point.objects.filter(nines_low__gte=4).count() == 2
    text = page(planner, job)
    assert text.count("<b>at most 4.6</b>") == text.count("<b>4.6</b>") == 1
    assert "ignores domains.0.failure, so the design may have far fewer nines" in text
