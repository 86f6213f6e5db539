import re

import pytest

from models_engine.wording.fleet import fleet_report
from service.configurations.models import Configuration, DeviceModel
from service.evaluations.models import Evaluation
from service.fleet.upgrading import upgrade
from tests.cases import changed
from tests.jobs import evaluated, work
from tests.service.admin_site.site import logged_in
from tests.service.fleet.support import FRAIL, SHELF, SIX, fleet, member, put

CONFIGURATIONS, MODELS = "/admin/configurations/configuration/", "/admin/configurations/devicemodel/"


def names_in(page):
    return re.findall(r">(frail|sound|strict|sample)(?: v1)?</a>", page.text)


def as_shown(browser, url):
    return {field.name: field.value() or "" for field in browser.get(url).context["form"]}


@pytest.fixture
def three(planner):
    put(planner, "sound", target=SIX)
    put(planner, "strict", changed(SHELF, {"rebuild.time": "2 h"}), target={"min_nines": 12})
    put(planner, "frail", FRAIL)
    evaluated(planner, configuration="frail")


def test_home_puts_misses_first_and_leaves_examples_out(planner, three):
    put(planner, "sample", changed(FRAIL, {"rebuild.time": "9 d"}), tags=["example"])
    evaluated(planner, configuration="sample")
    browser = logged_in(planner)
    home, listed = browser.get("/admin/"), fleet(planner)
    assert names_in(home) == ["strict", "frail", "sound"]
    assert home.context["totals"]["nines"] == pytest.approx(listed["nines"])
    shares = {row["standing"].configuration.name: row["share"] for row in home.context["rows"]}
    assert shares == pytest.approx(
        {row["name"]: row["share_of_risk"] for row in listed["configurations"]}, abs=0, rel=1e-9
    )
    assert "left out of 3 of the figures" in home.text
    assert names_in(browser.get("/admin/?tag=example")) == ["sample"]


def test_a_trend_crosses_its_target_where_the_version_does(planner):
    for spec in (SHELF, FRAIL):
        put(planner, "shelf", spec, target=SIX)
        work()
    [row] = logged_in(planner).get("/admin/").context["rows"]
    first, second = map(float, re.fullmatch(r"M0 (.*)H.*V(.*)H120", row["trend"].path).groups())
    assert first < float(row["trend"].target_y) < second  # Down the page.


@pytest.mark.parametrize(("url", "column"), [(CONFIGURATIONS, 3), ("/admin/evaluations/evaluation/", 3)])
def test_lists_sort_by_nines(planner, three, url, column):
    browser = logged_in(planner)
    assert names_in(browser.get(url, {"o": column})) == ["frail", "sound", "strict"]
    assert names_in(browser.get(url, {"o": -column})) == ["strict", "sound", "frail"]


def test_configurations_are_tagged_given_a_target_and_archived_in_bulk(planner, viewer, three):
    chosen = Configuration.objects.filter(name__in=["frail", "strict"])

    def act(user, action, **fields):
        form = {"action": action, "_selected_action": list(chosen.values_list("pk", flat=True)), **fields}
        return logged_in(user).post(CONFIGURATIONS, form)

    assert "Archive 2 configurations" in act(planner, "archive_selected", index=0).text
    act(viewer, "archive_selected", confirmed="")
    act(planner, "tag_selected", add="east, cold", confirmed="")
    act(planner, "tag_selected", remove="cold", confirmed="")
    assert "Use at most 299" in act(planner, "target_selected", min_nines=999, confirmed="").text
    act(planner, "target_selected", min_nines=6, confirmed="")
    work()
    assert list(chosen.values_list("tags", flat=True)) == [["east"], ["east"]]
    assert [member(planner, name)["status"] for name in ("frail", "strict")] == ["missed", "met"]
    act(planner, "archive_selected", confirmed="")
    assert [row["name"] for row in fleet(planner)["configurations"]] == ["sound"]


def test_the_editor_sets_keeps_and_ends_a_target_and_a_device_model(planner):
    planner.put("/api/v1/device-models/hdd/", {"failure": {"afr": "3%"}})
    put(planner, "shelf")
    browser, url = logged_in(planner), f"{CONFIGURATIONS}{Configuration.objects.get().pk}/edit/"

    def save(**fields):
        browser.post(url, as_shown(browser, url) | fields)
        return Configuration.objects.values_list("target", "device_model__name", "current__number").get()

    assert save(stress="on") == (None, None, 1)
    assert save(min_nines="6", stress="on", device_model="hdd", evaluate="") == (SIX | {"stress": True}, "hdd", 2)
    assert Evaluation.objects.count() == 2, "One as it is, and one under stress."
    assert save(description="Kept") == (SIX | {"stress": True}, "hdd", 2)
    assert save(min_nines="", stress="", device_model="") == (None, None, 2)


def test_a_device_model_is_added_tried_and_changed(planner):
    browser = logged_in(planner)
    assert "Line 1" in browser.post(f"{MODELS}add/", {"name": "hdd", "text": "afr: 2 TB"}).text
    browser.post(f"{MODELS}add/", {"name": "hdd", "text": "afr: 2%"})
    assert "has this name" in browser.post(f"{MODELS}add/", {"name": "hdd", "text": "afr: 9%"}).text
    put(planner, "shelf", device_model="hdd")
    url = f"{MODELS}{DeviceModel.objects.get().pk}/"
    assert "would give 1 configuration a" in browser.post(f"{url}edit/", {"text": "afr: 4%", "dry_run": ""}).text
    assert member(planner)["version"] == 1
    assert "4% a year" in browser.post(f"{url}edit/", {"text": "afr: 4%"}, follow=True).text
    assert member(planner)["version"] == 2
    assert "is followed by" in browser.post(f"{url}remove/", follow=True).text


def test_evaluations_sort_by_their_headline_where_that_is_not_the_lowest(planner):
    """With drives this bad, the closed form is far under the Markov chain, which is the headline."""
    ranges = {}
    for name, hours, engines in [("sound", 400, ["analytic", "markov"]), ("frail", 410, ["markov"])]:
        put(planner, name, changed(SHELF, {"devices.failure.afr": "50%", "rebuild.time": f"{hours} h"}))
        results = evaluated(planner, configuration=name, engines=engines)["results"]
        ranges[name] = [result["nines"]["value"] for result in results]
    assert ranges["sound"][0] < ranges["frail"][0] < ranges["sound"][1]
    browser, url = logged_in(planner), "/admin/evaluations/evaluation/?o=3"
    assert names_in(browser.get(url)) == ["frail", "sound"]
    stored = dict(Evaluation.objects.values_list("pk", "headline_nines"))
    Evaluation.objects.update(headline_nines=None)
    upgrade()
    assert dict(Evaluation.objects.values_list("pk", "headline_nines")) == stored


def test_a_version_that_only_drops_a_risk_shows_no_green_gain(planner):
    unreadable = changed(SHELF, {"sector_errors": {"bit_error_rate": 1e-15}})
    for spec, is_green in [(unreadable, False), (SHELF, False), (changed(SHELF, {"rebuild.time": "2 h"}), True)]:
        put(planner, "shelf", spec)
        evaluated(planner, configuration="shelf", engines=["markov"])
        page = logged_in(planner).get(f"{CONFIGURATIONS}{Configuration.objects.get().pk}/change/").text
        assert ("nf-gain nf-good" in page) == is_green
    assert page.count("now leaves out") == 1


def test_the_total_is_only_a_bound_while_a_configuration_is_unevaluated(planner):
    put(planner, "sound")
    put(planner, "frail", FRAIL)
    for name, is_bound in [("sound", True), ("frail", False)]:
        evaluated(planner, configuration=name, engines=["markov"])
        assert ("in the fleet is at least 1 in" in fleet_report(fleet(planner))[0]) == is_bound
        assert ("in the fleet is <b>at least" in logged_in(planner).get("/admin/").text) == is_bound
