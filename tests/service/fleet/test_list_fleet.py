import math

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from prometheus_client.parser import text_string_to_metric_families

from tests.cases import changed
from tests.jobs import RESULTS, evaluated, work
from tests.service.fleet.support import FRAIL, SHELF, SIX, fleet, member, put


def gauges(api):
    families = text_string_to_metric_families(api.get("/metrics").text)
    samples = [sample for family in families for sample in family.samples if "configuration" in sample.labels]
    return {(sample.name.removeprefix("ninefold_"), sample.labels["configuration"]): sample.value for sample in samples}


def test_the_fleet_is_lost_when_any_of_its_members_is(planner, viewer):
    chances = {}
    for name, afr in [("bad", "200%"), ("worst", "400%"), ("fair", "100%")]:
        put(planner, name, changed(FRAIL, {"devices.failure.afr": afr}), tags=["east"] * (name != "worst"))
        chances[name] = evaluated(planner, configuration=name)["headline"]["loss_probability"]["value"]
    put(planner, "new")
    whole = fleet(viewer)
    assert [(row["name"], row["status"]) for row in whole["configurations"]] == [
        *[(name, "no_target") for name in ("worst", "bad", "fair")],
        ("new", "unevaluated"),
    ]
    assert 10 ** -whole["nines"] == pytest.approx(1 - math.prod(1 - chance for chance in chances.values()), abs=0)
    assert whole["unevaluated"] == 1
    # The formula's rate of loss goes with the square of the rate of failure.
    assert [row["share_of_risk"] for row in whole["configurations"][:3]] == pytest.approx([16 / 21, 4 / 21, 1 / 21])
    assert [row["share_of_risk"] for row in fleet(viewer, tag="east")["configurations"]] == pytest.approx([0.8, 0.2])


def test_tiny_and_certain_risks_keep_their_figures(planner):
    put(planner, "wide", changed(SHELF, {"devices.count": 120, "code.data": 20, "code.parity": 100}))
    evaluated(planner, configuration="wide")
    assert fleet(planner)["nines"] == pytest.approx(member(planner, "wide")["nines"])
    assert fleet(planner)["nines"] > 290
    put(planner, "doomed", changed(FRAIL, {"devices.failure.afr": "9000%"}))
    evaluated(planner, configuration="doomed")
    assert (fleet(planner)["nines"], member(planner, "doomed")["share_of_risk"]) == pytest.approx((0, 1))


def test_examples_and_the_archive_stay_out(planner):
    assert "out of the fleet" in put(planner, "sample", tags=["example"], target=SIX)["notes"][0]["message"]
    put(planner, "gone")
    planner.delete("/api/v1/configurations/gone/")
    assert fleet(planner) == {"nines": None, "unevaluated": 0, "blind": 0, "configurations": []}
    assert [row["name"] for row in fleet(planner, tag="example")["configurations"]] == ["sample"]


@pytest.mark.parametrize("spec", [SHELF, SHELF | {"start": {"failed": [0, 1]}}], ids=["healthy", "degraded"])
def test_another_mission_is_brought_to_a_year(planner, spec):
    put(planner, "shelf", spec)
    evaluated(planner, configuration="shelf", engines=["markov"], mission="10 y")
    year = evaluated(planner, spec=spec, engines=["markov"])["headline"]["nines"]["value"]
    assert member(planner)["nines"] == pytest.approx(year, abs=0.01)


def test_the_gauges_keep_a_name_as_text_and_a_miss_while_the_next_version_waits(planner):
    name = 'a"} 1 {b="é'
    put(planner, name, FRAIL, target=SIX)
    work()
    row = member(planner, name)
    wanted = {"nines": row["nines"], "nines_low": row["nines_low"], "target_nines": 6, "target_missed": 1}
    assert gauges(planner) == {(gauge, name): value for gauge, value in (wanted | {"target_unevaluated": 0}).items()}
    put(planner, name, SHELF)
    assert gauges(planner) == {("target_nines", name): 6, ("target_missed", name): 1, ("target_unevaluated", name): 1}


def test_more_configurations_take_no_more_queries(planner):
    def counts(names):
        for name in names:
            put(planner, name, target=SIX)
        work()
        found = []
        for url in ("/api/v1/fleet/", "/metrics", "/api/v1/configurations/"):
            with CaptureQueriesContext(connection) as queries:
                assert planner.get(url).status_code == 200
            found.append(len(queries))
        return found

    assert counts("a") == counts("bcd")


@pytest.mark.parametrize(
    ("query", "wanted"),
    [("", {"kept", "gone", None}), ("&archived=false", {"kept", None}), ("&archived=true", {"gone"})],
)
def test_the_latest_results_can_leave_the_archive_out(planner, query, wanted):
    for name in ("kept", "gone"):
        put(planner, name)
        evaluated(planner, configuration=name)
    evaluated(planner)
    planner.delete("/api/v1/configurations/gone/")
    assert {row["configuration"] for row in planner.get(f"{RESULTS}?latest=true{query}").json()["results"]} == wanted
