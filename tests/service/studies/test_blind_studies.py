import pytest

from models_engine.wording.phrases import nines_figure
from tests.models_engine.planning.test_blind_figures import IGNORED, RACKS, THRESHOLD
from tests.service.admin_site.site import logged_in

ROUTE = "/api/v1/studies/"
SWEEP = {"kind": "sweep", "vary": {"domains.rack.failure": [None, {"afr": "50%"}], "rebuild.time": ["2 d"]}}


@pytest.fixture
def chain(finished):
    return lambda question: finished(question | {"spec": RACKS, "engine": "markov"})


def page(api, job):
    return logged_in(api).get(f"/admin/studies/study/{job['id']}/change/").text


def test_a_threshold_of_a_named_engine_stands_and_says_what_it_ignores(chain, planner):
    job = chain(THRESHOLD)
    assert job["threshold"]["blind_to"] == IGNORED
    assert "That gives at most 4.0 nines" in page(planner, job)
    assert "That ignores domains.0.failure." in logged_in(planner).get("/admin/studies/study/").text


def test_stored_points_that_are_blind_read_at_most(chain, planner):
    job = chain(SWEEP)
    points = planner.get(f"{ROUTE}{job['id']}/points/", {"min_nines": 4}).json()["results"]
    assert [each["blind_to"] for each in points] == [[], IGNORED]
    text, nines = page(planner, job), nines_figure(points[0]["nines"])
    assert text.count(f"<b>at most {nines}</b>") == text.count(f"<b>{nines}</b>") == 1
    assert "ignores domains.0.failure, so the design may have far fewer nines" in text
