import csv
import io

import pytest
from django.db import IntegrityError, connection

from service.evaluations.models import Result
from tests.cases import VAULT, changed
from tests.jobs import RESULTS, evaluated

pytestmark = pytest.mark.django_db(transaction=True)

BEYOND_RANGE = changed(VAULT, {"code": {"type": "replication", "copies": 100}})


def ids(client, query):
    reply = client.get(f"{RESULTS}?{query}")
    assert reply.status_code == 200, reply.content
    return [result["id"] for result in reply.json()["results"]]


def with_parity(parity):
    return changed(VAULT, {"code.data": 20 - parity, "code.parity": parity})


def test_the_database_refuses_to_change_or_delete_a_result(planner):
    evaluated(planner)
    for statement in ("UPDATE evaluations_result SET nines = 11", "DELETE FROM evaluations_result"):
        with pytest.raises(IntegrityError, match="never change"), connection.cursor() as cursor:
            cursor.execute(statement)


def test_each_filter_keeps_what_it_names(planner):
    def evaluate_version(parity, **body):
        planner.put("/api/v1/configurations/cold/", {"spec": with_parity(parity), "tags": ["archive"]})
        return [result["id"] for result in evaluated(planner, configuration="cold", **body)["results"]]

    weak, weak_markov = evaluate_version(1, engines=["analytic", "markov"])
    (older,), (newer,) = evaluate_version(3), evaluate_version(3, labels={"run": "2"})
    inline = evaluated(planner, spec=with_parity(5))["headline"]
    for query, expected in {
        "configuration=cold": [newer, older, weak_markov, weak],
        "configuration=unknown": [],
        "tag=archive&engine=markov": [weak_markov],
        "version=1&model=direct_path": [weak],
        "label=run=2": [newer],
        f"evaluation={inline['evaluation']}": [inline["id"]],
        f"fingerprint={inline['fingerprint']}": [inline["id"]],
        "min_nines=9&max_nines=10": [newer, older],
        f"created_after={inline['created_at']}": [inline["id"]],
        f"created_after={inline['created_at'].replace('Z', '+00:00')}": [inline["id"]],
        f"created_before={inline['created_at']}&version=2": [newer, older],
        "latest=true": [inline["id"], newer],
        "latest=false": [older, weak_markov, weak],
        "latest=true&version=1": [weak_markov, weak],
    }.items():
        assert ids(planner, query) == expected, query


@pytest.mark.parametrize(
    "query",
    ["min_nines=nan", "version=1.5", "engine=markof", "latest=maybe", "created_after=monday", "ordering=seed",
     "label=x", "nines=9", "format=csv&page_size=5", "evaluation=7"],
)  # fmt: skip
@pytest.mark.django_db
def test_a_filter_that_cannot_be_read_is_refused(viewer, query):
    reply = viewer.get(f"{RESULTS}?{query}")
    assert reply.status_code == 400
    assert reply.json()["errors"][0]["pointer"] == "/" + query.split("&")[-1].partition("=")[0]


def test_pages_in_any_order_hold_every_result_once_despite_ties_and_nulls(planner):
    specs = [with_parity(2), BEYOND_RANGE, with_parity(1), with_parity(2), BEYOND_RANGE, with_parity(2)]
    made = [evaluated(planner, spec=spec)["headline"] for spec in specs]
    assert made[1]["nines"]["value"] is None
    rising = [made[position]["id"] for position in (2, 0, 3, 5, 1, 4)]
    assert ids(planner, "min_nines=200") == rising[:-3:-1]
    for ordering, expected in {
        "nines": rising,
        "-mttdl_hours": rising[::-1],
        "object_nines": rising,
        "loss_probability": [*rising[4:], *rising[1:4], rising[0]],
    }.items():
        seen, url = [], f"{RESULTS}?ordering={ordering}&page_size=2"
        while url:
            page = planner.get(url).json()
            seen, url = seen + [result["id"] for result in page["results"]], page["next"]
        assert seen == expected, ordering


def test_a_page_takes_the_same_few_queries_however_long_it_is(planner, vault, django_assert_max_num_queries):
    for _ in range(3):
        evaluated(planner, configuration="vault", engines=["analytic", "markov"])
    with django_assert_max_num_queries(4):
        assert len(ids(planner, "")) == 6


def test_csv_streams_every_match_with_all_its_digits_and_no_formula(planner):
    planner.put("/api/v1/configurations/=1+1, Zürich/", {"spec": VAULT})
    named = evaluated(planner, configuration="=1+1, Zürich", engines=["analytic", "markov"])["results"][0]
    evaluated(planner, spec=BEYOND_RANGE)
    reply = planner.get(f"{RESULTS}?format=csv&engine=analytic&ordering=nines")
    assert reply["Content-Type"] == "text/csv; charset=utf-8"
    content = b"".join(reply.streaming_content)
    assert content.startswith(b"\xef\xbb\xbfid,")
    first, second = csv.DictReader(io.StringIO(content.decode("utf-8-sig"), newline=""))
    assert first["configuration"] == "'=1+1, Zürich"
    assert float(first["loss_probability_high"]) == named["loss_probability"]["high"]
    assert (second["nines"], float(second["nines_low"])) == ("", 300)
    assert "beyond_range" in second["notes"]
    assert Result.objects.count() == 3


def test_csv_marks_the_headline_of_each_evaluation_also_among_filtered_rows(planner):
    def marked(query):
        content = b"".join(planner.get(f"{RESULTS}?format=csv{query}").streaming_content)
        rows = csv.DictReader(io.StringIO(content.decode("utf-8-sig"), newline=""))
        return {int(row["id"]) for row in rows if row["headline"].lower() == "true"}

    both, alone = evaluated(planner, engines=["analytic", "markov"]), evaluated(planner)

    assert marked("") == {both["headline"]["id"], alone["headline"]["id"]}
    assert marked("&engine=analytic") == {both["headline"]["id"], alone["headline"]["id"]}
    assert marked("&engine=markov") == set()  # Its row is alone in this export, but the formula has fewer nines.
