"""What a release stored opens, whole, and its unfinished work is done."""

import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import httpx
import pytest
from standardwebhooks import Webhook

from ninefold.launcher.programs import postgres_programs
from tests.ninefold.command_line import Up, invoke, up
from tests.releases import breaks
from tests.releases.folders import bring_to_the_present, postgres_in, unmigrated_folder
from tests.releases.kept import PASSWORD, SECRETS, WEBHOOK_SECRET
from tests.releases.stored import admin_site, api, get, sql, tables
from tests.service.webhooks.receiver import Receiver
from tests.stacks import clean_environment, copy_prepared_folder, wait_for

# Each `table.column` that a migration rewrites on purpose. Test that migration by itself.
REWRITTEN_COLUMNS = set()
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

    def finished(self, route):
        wait_for(lambda: get(self.http, route)["finished_at"], seconds=300)
        return get(self.http, route)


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
    assert get(upgraded.http, "configurations/?tag=example")["results"] == []


def test_everything_reads_as_it_did(release, upgraded):
    for route, was in release.read("replies")["stored"].items():
        if route.endswith("/deliveries/"):  # They change as soon as the server starts, and have tests of their own.
            continue
        now = get(upgraded.http, route)
        if route.startswith("configurations/") and "/versions/" not in route:
            names = [each["name"] for each in was["results"]]  # Other tests add to these lists.
            now["results"] = [each for each in now["results"] if each["name"] in names]
        assert list(breaks.in_data(was, now, ignoring={"headline", "explanation", "stale", "url"}, path=route)) == []
        assert list(breaks.in_headline(was, now)) == [], route


def test_a_stored_blind_chain_is_no_longer_the_headline(upgraded):
    evaluation = upgraded.job("blind chain")
    results = {result["engine"]: result for result in evaluation["results"]}
    assert breaks.ignores_an_input(results["markov"])
    assert "not_converged" in [note["code"] for note in results["simulation"]["notes"]]
    assert evaluation["headline"] == results["simulation"]


def test_a_stored_evaluation_says_what_it_leaves_out(upgraded):
    evaluation = upgraded.job("blind chain")
    risks = [each["risk"] for each in evaluation["left_out"]]
    assert "bursts" in risks
    assert "domain_failures" not in risks
    assert evaluation["headline"]["left_out"] == evaluation["left_out"]


def test_what_the_release_evaluated_is_in_the_fleet(upgraded):
    rows = get(upgraded.http, "fleet/")["configurations"]
    stored = {job["id"] for job in upgraded.rows["jobs_job"] if job["status"] == "succeeded"}
    assert [row for row in rows if row["evaluation"] in stored and row["status"] == "no_target"]


def test_queued_and_half_done_jobs_end_as_they_would_have(release, upgraded):
    later = release.read("replies")["finished_later"]
    left = sorted(row["status"] for row in upgraded.rows["jobs_job"] if not row["finished_at"])
    assert (set(left), len(left)) == ({"queued", "running"}, len(later))
    for route, was in later.items():
        assert list(breaks.in_answer(was, upgraded.finished(route))) == [], route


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


def test_the_releases_client_works_against_todays_server(release, upgraded):
    program = [sys.executable, "-P", Path(__file__).with_name("client_program.py"), release.client]
    environment = clean_environment() | upgraded.running.credentials | {"PYTHONPATH": str(release.client)}
    outcome = subprocess.run(program, env=environment, capture_output=True, text=True, timeout=300)
    assert outcome.returncode == 0, outcome.stderr


def test_a_backup_is_restored_with_every_row_and_the_schema_of_a_new_database(release, upgraded, tmp_path):
    assert invoke("restore", release.backup, "--data-dir", tmp_path / "restored").exit_code == 0
    with postgres_in(tmp_path / "restored") as postgres:
        rows, schema = tables(postgres.url), sql(postgres.url, SCHEMA)
    ignoring = {"accounts_user.password", *REWRITTEN_COLUMNS}
    assert list(breaks.in_tables(upgraded.rows, rows, ignoring)) == []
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
