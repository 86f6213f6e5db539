"""A server whose every connection goes through PgBouncer in transaction mode."""

import csv
import io
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import psycopg
import pytest
from django.db import Error, connection, transaction
from psycopg.conninfo import conninfo_to_dict

from service.jobs import state, waiting
from service.jobs.models import Job
from tests.cases import VAULT
from tests.deployment.servers import pgbouncer
from tests.stacks import wait_for
from workers import database

SWEEP = {"kind": "sweep", "spec": VAULT, "engine": "analytic", "vary": {"devices.count": [1200, 2400]}}
_COPY_POINT = """
    INSERT INTO studies_point (study_id, index, "values", on_frontier, nines, notes, error)
    SELECT study_id, n, "values", false, nines, notes, error FROM studies_point, generate_series(2, 1199) n
    WHERE index = 0
"""


def in_every_session(url, query):
    """Three open transactions take the whole pool."""
    with ExitStack() as cleanup:
        return [cleanup.enter_context(psycopg.connect(url)).execute(query).fetchone()[0] for _ in range(3)]


def rows_of(reply):
    return list(csv.DictReader(io.StringIO(reply.content.decode("utf-8-sig"))))


def test_jobs_waits_and_exports_work_and_leave_nothing_in_a_session(new_stack):
    stack = new_stack(["postgres", "valkey"])
    with pgbouncer(stack.environment["DATABASE_URL"]) as url:
        assert len(set(in_every_session(url, "SELECT pg_backend_pid()"))) == 3
        for name in ("web", "quick", "long"):
            stack.parts[name].environment["DATABASE_URL"] = url
            stack.start(name)
        http = stack.http()

        job = http.post("evaluations/", json={"spec": VAULT, "engines": ["analytic"]}, headers={"Prefer": "wait=60"})
        assert job.headers["Preference-Applied"] == "wait=30"
        result = stack.client().evaluations.wait(job.json()["id"], timeout_seconds=120)["headline"]
        assert [float(row["nines"]) for row in rows_of(http.get("results/?format=csv"))] == [result["nines"]["value"]]

        study = stack.client().studies.run(SWEEP)
        stack.sql(_COPY_POINT)
        points = rows_of(http.get(f"studies/{study['id']}/points/?format=csv&ordering=-index"))
        assert [int(row["index"]) for row in points] == list(reversed(range(1200)))
        assert http.get(f"studies/{study['id']}/points/?min_nines=1").status_code == 200

        leftovers = """
            SELECT (SELECT count(*) FROM pg_cursors) + (SELECT count(*) FROM pg_listening_channels())
                + (SELECT count(*) FROM pg_prepared_statements)
                + (SELECT count(*) FROM pg_locks WHERE locktype = 'advisory')
                + (SELECT count(*) FROM pg_settings WHERE source = 'session' AND name LIKE '%timeout')
        """
        assert in_every_session(url, leftovers) == [0, 0, 0]


@pytest.fixture
def _pooled(transactional_db, postgres):
    """Sends this process's own connections through the pooler."""
    connection.close()
    with pgbouncer(postgres.url) as url, pytest.MonkeyPatch.context() as patch:
        pooler = conninfo_to_dict(url)
        patch.setitem(connection.settings_dict, "HOST", pooler["host"])
        patch.setitem(connection.settings_dict, "PORT", pooler["port"])
        patch.setitem(connection.settings_dict, "OPTIONS", {})
        yield
        connection.close()


@pytest.mark.usefixtures("_pooled")
def test_a_waiter_is_woken_without_notifications(monkeypatch, django_user_model):
    monkeypatch.setattr(waiting, "_POLL_SECONDS", 100)
    monkeypatch.setattr(waiting, "_LINGER_SECONDS", 0.1)
    wait_for(lambda: not waiting._listener._is_running)
    job = Job.objects.create(kind="evaluation", owner=django_user_model.objects.create_user("ops"))

    def wait():
        try:
            return waiting.wait_for_end(job.pk, 30)
        finally:
            connection.close()

    with ThreadPoolExecutor() as pool:
        waiter = pool.submit(wait)
        wait_for(lambda: waiting._listener._waiters)
        time.sleep(0.5)  # So that the waiter has seen the job unfinished.
        state.cancel(job.pk)
        assert waiter.result(timeout=20) == waiting.Waited.ENDED
    wait_for(lambda: not waiting._listener._is_running)


@pytest.mark.usefixtures("_pooled")
def test_a_worker_that_freezes_in_a_transaction_loses_its_locks(settings, postgres):
    settings.JOB_LEASE_SECONDS = 0.5
    with connection.execute_wrapper(database._limit_idleness), transaction.atomic(), postgres.connect() as other:
        with connection.cursor() as cursor:
            [(pid,)] = cursor.execute("SELECT pg_backend_pid()")
        wait_for(lambda: not other.execute("SELECT 1 FROM pg_locks WHERE pid = %s", [pid]).fetchall())
        with pytest.raises(Error) as lost:
            Job.objects.count()
        transaction.set_rollback(True)
    assert database.is_outage(lost.value)


def test_a_direct_connection_is_not_taken_for_a_pooled_one(postgres):
    with postgres.connect() as direct:
        assert not waiting._is_pooled(direct)
