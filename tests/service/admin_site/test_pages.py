import re
from html import escape

import pytest
from django.contrib.admin import site
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from service.accounts.models import User
from service.accounts.tokens import issue_token
from service.configurations.models import Configuration, DeviceModel
from service.evaluations.models import Evaluation, Result
from service.jobs.models import Job
from service.studies.models import Study
from service.webhooks.models import Webhook
from tests.cases import VAULT, changed
from tests.jobs import evaluated
from tests.service.admin_site.site import MARKUP, RECORDS, crawl, logged_in, populate, upload

LISTS = [reverse(f"admin:{model._meta.app_label}_{model._meta.model_name}_changelist") for model in site._registry]


def test_every_page_opens_with_no_data(admin):
    assert set(LISTS) <= set(crawl(logged_in(admin)))


def test_markup_stays_text_on_every_page(admin):
    populate(admin)
    issue_token(admin.user, name=MARKUP)
    browser = logged_in(admin)
    pages = crawl(browser)
    imported = browser.post("/admin/configurations/configuration/import/failures/", {"file": upload(RECORDS, "a.csv")})
    pages["import"] = imported.text
    pages |= {f"search of {url}": browser.get(url, {"q": MARKUP}, follow=True).text for url in LISTS}
    assert escape(MARKUP) in imported.text
    assert sum(escape(MARKUP) in html for html in pages.values()) > 20
    assert [url for url, html in pages.items() if "<img src=x" in html or "<b class=injected" in html] == []


def test_a_viewer_sees_nothing_that_writes(planner, viewer):
    populate(planner)

    def writing(client):
        html = "".join(crawl(logged_in(client)).values())
        forms = re.findall(r'<form method="post" action="[^"]*/([\w-]+)/"', html)
        links = re.findall(r'href="/admin/[^"]*/(add|edit|import|copy|delete)/', html)
        actions = re.findall(r'<option value="(\w+_selected)"', html)
        return {*forms, *links, *actions} - {"logout", "compare_selected", "export_selected"}

    assert writing(planner) >= {"add", "edit", "import", "evaluate", "rerun", "cancel", "archive", "rerun_selected"}
    assert writing(viewer) == set()


def test_a_viewer_cannot_write_by_posting(planner, viewer):
    populate(planner)
    queued, browser = Evaluation.objects.get(status="queued"), logged_in(viewer)
    routes = {
        "configurations/configuration/": ["add", "import/zfs", "evaluate-new"],
        f"configurations/configuration/{Configuration.objects.first().pk}/": ["edit", "evaluate", "archive", "delete"],
        f"configurations/devicemodel/{DeviceModel.objects.get().pk}/": ["edit", "remove", "delete"],
        "configurations/devicemodel/": ["add"],
        f"evaluations/evaluation/{queued.pk}/": ["rerun", "explain", "cancel", "change"],
        f"studies/study/{Study.objects.first().pk}/": ["copy", "cancel"],
        f"webhooks/webhook/{Webhook.objects.get().pk}/": ["remove"],
        "accounts/": ["user/add", "token/add"],
    }
    before = list(Job.objects.order_by("pk").values_list("pk", "status"))
    urls = [f"/admin/{start}{end}/" for start, ends in routes.items() for end in ends]
    assert {url: browser.post(url).status_code for url in urls} == dict.fromkeys(urls, 403)
    for action in ("rerun_selected", "cancel_selected"):
        browser.post("/admin/evaluations/evaluation/", {"action": action, "_selected_action": queued.pk})
    assert list(Job.objects.order_by("pk").values_list("pk", "status")) == before


@pytest.mark.parametrize("ending", ["change", "delete"])
def test_not_even_an_admin_can_alter_a_result(admin, ending):
    evaluated(admin)
    url = f"/admin/evaluations/result/{Result.objects.get().pk}/{ending}/"
    assert logged_in(admin).post(url, {"nines": 20, "post": "yes"}).status_code == 403


def test_lists_run_as_many_queries_for_more_rows(admin):
    browser = logged_in(admin)

    def counts():
        found = {}
        for url in ["/admin/", *LISTS]:
            with CaptureQueriesContext(connection) as queries:
                assert browser.get(url).status_code == 200
            found[url] = len(queries)
        return found

    populate(admin)
    few = counts()
    for name in ("east", "west"):
        populate(admin, name)
        issue_token(User.objects.create_user(name))
    assert counts() == few


def test_home_puts_the_worst_first(planner):
    for name, parity in [("middling", 2), ("sound", 3), ("frail", 1)]:
        planner.put(f"/api/v1/configurations/{name}/", {"spec": changed(VAULT, {"code.parity": parity})})
        evaluated(planner, configuration=name)
    assert re.findall(r">(frail|middling|sound)<", logged_in(planner).get("/admin/").text) == [
        "frail",
        "middling",
        "sound",
    ]


@pytest.mark.parametrize(
    ("query", "wanted"),
    [
        ("q=sou", {"sound"}),
        ("q=team%3Dfrail", {"frail"}),
        ("configuration=frail", {"frail"}),
        ("tag=p3", {"sound"}),
        ("engine=markov", {"sound"}),
        ("min_nines=6", {"sound"}),
        ("max_nines=6", {"frail"}),
        ("status=succeeded", {"frail", "sound"}),
        ("status=failed", set()),
        ("created_after=2020-01-01", {"frail", "sound"}),
        ("created_before=2020-01-01", set()),
    ],
)
@pytest.mark.parametrize("kind", ["evaluation", "result"])
def test_lists_are_searched_and_filtered(planner, kind, query, wanted):
    for name, parity, engine in [("frail", 1, "analytic"), ("sound", 3, "markov")]:
        body = {"spec": changed(VAULT, {"code.parity": parity}), "tags": [f"p{parity}"]}
        planner.put(f"/api/v1/configurations/{name}/", body)
        evaluated(planner, configuration=name, engines=[engine], labels={"team": name})
    reply = logged_in(planner).get(f"/admin/evaluations/{kind}/?{query}")
    assert reply.status_code == 200
    assert set(re.findall(r">(frail|sound)(?: v|@)1<", reply.text)) == wanted


def test_a_later_run_of_a_model_that_ignores_a_risk_does_not_hide_it(admin):
    spec = changed(VAULT, {"devices.count": 20, "placement": None, "rebuild": {"time": "24 h"}})
    spec["domains"] = [{"name": "shelf", "devices": 10, "failure": {"afr": "0.1%"}}]
    admin.put("/api/v1/configurations/shelves/", {"spec": spec})
    whole = evaluated(admin, configuration="shelves", engines=["simulation"], mission="10 y")
    blind = evaluated(admin, configuration="shelves", models=["profile"])
    assert blind["headline"]["nines"]["value"] > 6
    home = logged_in(admin).get("/admin/").text
    assert whole["id"] in home
    assert re.search(r"<b>2\.[67]</b> nines", home)
    assert re.search(r"2\.[67] for one year", home)  # Either of two shelves, at 0.1% a year: 2.70 nines.
