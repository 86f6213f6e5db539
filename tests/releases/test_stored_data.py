"""What a release stored opens, whole, and its unfinished work is done."""

import json
import subprocess
import sys
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import httpx
import pytest
from standardwebhooks import Webhook

from models_engine import evaluate, evaluate_all, run_study
from models_engine.evaluation.registry import all_models
from ninefold.launcher.programs import postgres_programs
from tests.ninefold.command_line import Up, invoke, up
from tests.releases import breaks
from tests.releases.folders import bring_to_the_present, postgres_in, unmigrated_folder
from tests.releases.freezing import designs
from tests.releases.kept import PASSWORD, SECRETS, WEBHOOK_SECRET
from tests.releases.stored import admin_site, api, get, sql, tables
from tests.service.webhooks.receiver import Receiver
from tests.stacks import clean_environment, copy_prepared_folder, wait_for

# What a migration or the upgrade rewrites on purpose. The tests of replies show that nothing in it is lost.
REWRITTEN_COLUMNS = {
    "configurations_configuration": "revision",
    "configurations_configurationversion": "normalized fingerprint",
    "evaluations_evaluation": "spec_facts headline_nines inline_normalized",
    "evaluations_result": "document",
    "fleet_reading": "result_id merit nines nines_low object_nines_low loss_rate blind_to left_out",
    "fleet_watch": "status reason",
    "studies_study": "answer checkpoint",
    "studies_point": "notes",
}
# The work on unfinished jobs, which an upgrade starts again, by the column that names the job.
WORK = {
    "jobs_task": "job_id",
    "evaluations_storedtally": "evaluation_id",
    "studies_point": "study_id",
    "evaluations_evaluation": "job_ptr_id",
    "jobs_job": "id",
}
EFFECTS = {"hides_risk", "cautious", "none", "unknown"}
ADMIN_TABLES = {
    "configurations_configuration": "id",
    "evaluations_evaluation": "job_ptr_id",
    "studies_study": "job_ptr_id",
    "webhooks_webhook": "id",
}
# A restore regroups the brackets in a trigger's condition.
SCHEMA = """
    SELECT concat_ws(' ', table_name, column_name, udt_name, character_maximum_length, is_nullable, column_default)
        FROM information_schema.columns WHERE table_schema = 'public'
    UNION SELECT indexname FROM pg_indexes WHERE schemaname = 'public'
    UNION SELECT conname FROM pg_constraint WHERE connamespace = 'public'::regnamespace
    UNION SELECT pg_get_functiondef(oid) FROM pg_proc WHERE pronamespace = 'public'::regnamespace
    UNION SELECT translate(pg_get_triggerdef(oid), '()', '') FROM pg_trigger WHERE NOT tgisinternal
"""


@dataclass
class Upgraded:
    """Today's `ninefold up` on a release's data folder. `rows` are those that the release left."""

    running: Up
    http: httpx.Client
    receiver: Receiver
    rows: dict

    def job(self, case):
        (row,) = [row for row in self.rows["jobs_job"] if row["labels"] == {"case": case} and row["idempotency_key"]]
        return get(self.http, f"evaluations/{row['id']}/")

    def members(self):
        """The fleet, with its examples, once every job has ended."""
        wait_for(lambda: not any(self.unfinished()), seconds=600)
        fleets = get(self.http, "fleet/"), get(self.http, "fleet/?tag=example")
        return {member["name"]: member for fleet in fleets for member in fleet["configurations"]}

    def unfinished(self):
        for jobs, status in product(["evaluations", "studies"], ["queued", "running"]):
            yield from get(self.http, f"{jobs}/?status={status}&page_size=1")["results"]


def stored(release, prefix):
    """The release's own replies."""
    return {route: was for route, was in release.read("replies")["stored"].items() if route.startswith(prefix)}


def notes_in(document):
    if isinstance(document, dict):
        yield from document.get("notes") or ()
        document = list(document.values())
    if isinstance(document, list):
        for each in document:
            yield from notes_in(each)


def options_of(evaluation):
    return {name: evaluation["options"][name] for name in ("mission", "precision", "confidence", "seed", "time_limit")}


only_the_second_release = pytest.mark.parametrize("release", ["0a30ba9"], indirect=True)


@pytest.fixture(scope="module")
def upgraded(release, tmp_path_factory):
    root = tmp_path_factory.mktemp("upgraded") / "data"
    with Receiver() as receiver:
        with unmigrated_folder(release, root) as database_url:
            rows = tables(database_url)
            bring_to_the_present(database_url, receiver.url)
        with up(root) as running, api(running.url, SECRETS["token"]) as http:
            yield Upgraded(running, http, receiver, rows)


def test_the_folder_keeps_its_credentials_and_gets_no_examples(upgraded):
    credentials = upgraded.running.credentials
    assert (credentials["NINEFOLD_TOKEN"], credentials["NINEFOLD_ADMIN_PASSWORD"]) == (SECRETS["token"], PASSWORD)
    examples = get(upgraded.http, "configurations/?tag=example")["results"]
    assert {each["name"] for each in examples} <= {row["name"] for row in upgraded.rows["configurations_configuration"]}


def test_everything_reads_as_it_did_and_every_note_has_its_effect(release, upgraded):
    for route, was in stored(release, "").items():
        if route.endswith(("/deliveries/", "fleet/")):  # They change as soon as the server starts.
            continue
        now = get(upgraded.http, route)
        by_todays_rules = {"headline", "explanation", "stale", "blind_to", "left_out", "from_ages", "url"}
        if route.startswith("configurations/"):
            by_todays_rules |= {"normalized", "fingerprint"}
            names = [each["name"] for each in was["results"]]  # Other tests add to these lists.
            now["results"] = [each for each in now["results"] if each["name"] in names]
        assert list(breaks.in_data(was, now, ignoring=by_todays_rules, path=route)) == []
        assert {note["effect"] for note in notes_in(now)} <= EFFECTS, route


def test_a_stored_result_is_blind_to_what_it_was_and_to_a_dropped_wait(release, upgraded):
    blind = set()
    for route, was in stored(release, "results/").items():
        now = get(upgraded.http, route)
        dropped = ["rebuild.replacement_delay"] * (now["configuration"] == "wait")
        assert now["blind_to"] == was.get("blind_to", now["blind_to"]) + dropped
        assert now["start_risk"] == was.get("start_risk")
        assert now["details"]["usable_bytes"] >= now["details"]["user_bytes"]
        blind.update(now["blind_to"])
    assert "domains.0.failure" in blind


def test_a_result_that_is_not_stale_is_what_todays_code_gives(release, upgraded):
    for route in stored(release, "evaluations/"):
        job = get(upgraded.http, route)
        for result in job["results"]:
            assert result["stale"] or result["model"].split("+")[0] in all_models()
            if not result["stale"] and "not_converged" not in [note["code"] for note in result["notes"]]:
                today = evaluate(job["spec"], model=result["model"], **options_of(job)).to_dict()
                assert list(breaks.in_data(result["nines"], today["nines"], exact=False)) == [], job["labels"]


@only_the_second_release
def test_results_that_rested_on_a_corrected_default_are_stale(release, upgraded):
    corrected = {"groups", "hosts", "wait", "wear", "host-time", "follower", "no-target", "archived", "sample"}
    for route, was in stored(release, "results/").items():
        if was["configuration"] in corrected or (was["configuration"], was["model"]) == ("proactive", "bricks"):
            assert get(upgraded.http, route)["stale"], (was["configuration"], was["model"])
    studies = [get(upgraded.http, route) for route, was in stored(release, "studies/").items() if "labels" in was]
    assert [study["stale"] for study in studies if "pool" in study["labels"]["case"]] == [True] * 5


def test_the_fleet_is_evaluated_again_by_itself(release, upgraded):
    was = stored(release, "fleet/").get("fleet/", {"configurations": [{"name": "tiers", "nines": "any"}]})
    members = upgraded.members()
    for name in [member["name"] for member in was["configurations"] if member["nines"]]:
        assert members[name]["status"] != "unevaluated", members[name]
        job = get(upgraded.http, f"evaluations/{members[name]['evaluation']}/")
        assert not any(result["stale"] for result in job["results"]), name


@only_the_second_release
def test_webhooks_hear_of_the_verdicts_that_changed_and_of_no_other(release, upgraded):
    members = upgraded.members()
    were = {each["name"]: each["last_status"] for each in stored(release, "fleet/")["fleet/"]["configurations"]}
    changed = {name: members[name]["status"] for name, was in were.items() if was and was != members[name]["status"]}
    assert {"groups": "missed", "wait": "missed", "hosts": "met"}.items() <= changed.items()

    def told():
        bodies = [json.loads(message.body) for message in list(upgraded.receiver.received)]
        return sorted((each["data"]["name"], each["data"]["status"]) for each in bodies if "target" in each["data"])

    wait_for(lambda: len(told()) >= len(changed))
    assert told() == sorted(changed.items())


@only_the_second_release
def test_edits_imports_and_device_models_go_by_what_the_texts_mean_now(release, upgraded):
    upgraded.members()
    pool = get(upgraded.http, "configurations/unevaluated/")["spec"]
    as_it_was_meant = pool | {"rebuild": pool["rebuild"] | {"policy": "independent"}}
    assert upgraded.http.put("configurations/unevaluated/", json={"spec": as_it_was_meant}).json()["version"] == 2
    assert upgraded.http.put("configurations/edited/", json={"spec": pool}).json()["version"] == 2
    model = upgraded.http.put("device-models/HDD-16T/", json={"failure": {"afr": "9%"}})
    assert model.json()["configurations"] == []
    again = upgraded.http.post("imports/zfs/", params=designs.LISTING_OPTIONS, content=designs.LISTING)
    assert again.json()["configurations"][0]["spec"]["rebuild"]["replacement_delay"] == "5 d"


def test_a_stored_evaluation_says_what_it_leaves_out(upgraded):
    evaluation = upgraded.job("blind chain")
    risks = [each["risk"] for each in evaluation["left_out"]]
    assert "bursts" in risks
    assert "domain_failures" not in risks
    assert evaluation["headline"]["left_out"] == evaluation["left_out"]


def test_queued_and_half_done_jobs_end_as_if_they_had_been_submitted_today(release, upgraded):
    later = release.read("replies")["finished_later"]
    left = sorted(row["status"] for row in upgraded.rows["jobs_job"] if not row["finished_at"])
    assert (set(left), len(left)) == ({"queued", "running"}, len(later))
    upgraded.members()
    for route, was in later.items():
        job = get(upgraded.http, route)
        if was["labels"].get("case") == "queued model":
            assert job["status"] == "succeeded" or "Unknown model 'device_set'" in job["error"]
        elif "results" in was:
            today = evaluate_all(job["spec"], **options_of(job)).results
            assert [each["nines"] for each in job["results"]] == [each.to_dict()["nines"] for each in today], route
        else:
            today = run_study(job["question"] | {"spec": job["spec"], "seed": job["options"]["seed"]})
            if "points" in today:
                job["points"] = get(upgraded.http, f"{route}points/")["results"]
            assert list(breaks.in_data(json.loads(json.dumps(today)), job)) == [], route


def test_pending_deliveries_go_out_as_they_were_written_and_signed_with_the_same_secret(upgraded):
    pending = [row for row in upgraded.rows["webhooks_delivery"] if row["status"] == "pending"]
    assert pending

    def arrived():
        return {message.headers["webhook-id"]: message for message in list(upgraded.receiver.received)}

    wait_for(lambda: all(row["id"] in arrived() for row in pending))
    for row in pending:
        message = arrived()[row["id"]]
        assert message.body.decode() == row["body"]
        assert Webhook(WEBHOOK_SECRET).verify(message.body, dict(message.headers))["type"] == row["event"]


def test_deliveries_that_had_ended_are_listed_and_not_sent_again(release, upgraded):
    lists = {route: was for route, was in release.read("replies")["stored"].items() if route.endswith("/deliveries/")}
    ended = [(route, each) for route, was in lists.items() for each in was["results"] if each["status"] != "pending"]
    assert {each["status"] for _, each in ended} == {"delivered", "failed"}
    for route, was in ended:
        now = {each["id"]: each for each in get(upgraded.http, route)["results"]}
        assert list(breaks.in_data(was, now[was["id"]], ignoring={"created_at"})) == []


def test_the_same_request_again_makes_no_new_job_or_version(upgraded):
    body = {"configuration": "tiers", "labels": {"case": "cancelled"}}
    again = upgraded.http.post("evaluations/", json=body, headers={"Idempotency-Key": "cancelled"})
    assert again.json()["id"] == upgraded.job("cancelled")["id"]
    for name in ("shelf", "tiers"):
        stored = get(upgraded.http, f"configurations/{name}/")
        again = upgraded.http.put(f"configurations/{name}/", json={"spec": stored["spec"]})
        assert again.json()["version"] == stored["version"]


def test_a_password_still_opens_the_admin_which_shows_every_design_and_job(upgraded):
    pages = [""]
    for table, key in ADMIN_TABLES.items():
        route = table.replace("_", "/")
        pages += [f"{route}/", *(f"{route}/{row[key]}/change/" for row in upgraded.rows[table])]
    with admin_site(upgraded.running.url, "planner", PASSWORD) as browser:
        assert {page: browser.get(page).status_code for page in pages} == dict.fromkeys(pages, 200)


def test_every_stored_job_has_its_report_and_its_export(release, upgraded):
    routes = ["results/?format=csv"]
    for route, was in stored(release, ("evaluations/", "studies/")).items():
        if was.get("status") == "succeeded":
            routes += [f"{route}?format=html", *[f"{route}?format=csv"] * ("question" in was)]
    assert {route: upgraded.http.get(route).status_code for route in routes} == dict.fromkeys(routes, 200)


def test_the_releases_client_works_against_todays_server(release, upgraded):
    program = [sys.executable, "-P", Path(__file__).with_name("client_program.py"), release.client]
    environment = clean_environment() | upgraded.running.credentials | {"PYTHONPATH": str(release.client)}
    outcome = subprocess.run(program, env=environment, capture_output=True, text=True, timeout=300)
    assert outcome.returncode == 0, outcome.stderr


def test_a_backup_is_restored_with_every_row_and_the_schema_of_a_new_database(release, upgraded, tmp_path):
    assert invoke("restore", release.backup, "--data-dir", tmp_path / "restored").exit_code == 0
    with postgres_in(tmp_path / "restored") as postgres:
        rows, schema = tables(postgres.url), sql(postgres.url, SCHEMA)
    ignoring = {f"{table}.{column}" for table, columns in REWRITTEN_COLUMNS.items() for column in columns.split()}
    unfinished = {job["id"] for job in upgraded.rows["jobs_job"] if not job["finished_at"]}
    settled = {
        table: [row for row in old if row.get(WORK.get(table)) not in unfinished]
        for table, old in upgraded.rows.items()
    }
    assert list(breaks.in_tables(settled, rows, {"accounts_user.password", *ignoring})) == []
    waiting = {task["job_id"] for task in rows["jobs_task"]} | {job["id"] for job in rows["jobs_job"] if job["error"]}
    assert unfinished <= waiting
    passwords = {user["password"] for user in rows["accounts_user"]}
    changed = [user["username"] for user in upgraded.rows["accounts_user"] if user["password"] not in passwords]
    assert changed == ["admin"], "A new data folder gives a new password to admin alone."

    copy_prepared_folder(tmp_path / "new")
    with postgres_in(tmp_path / "new") as postgres:
        assert set(schema) == set(sql(postgres.url, SCHEMA))


def test_the_backup_names_no_folder_of_the_machine_that_made_it(release):
    text = subprocess.check_output([postgres_programs() / "pg_restore", "--file=-", release.backup], text=True)
    assert "blind chain" in text
    assert [folder for folder in ("/tmp/", "/home/", "/root/", "/Users/", "/var/") if folder in text] == []
