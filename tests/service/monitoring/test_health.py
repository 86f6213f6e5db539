import pytest
from django.db import connection

from tests.cases import VAULT


@pytest.fixture
def _no_broker(settings, tmp_path):
    settings.REDIS_URL = f"redis+socket://{tmp_path}/none"


@pytest.fixture
def _no_database(transactional_db, viewer, tmp_path):
    connection.close()
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(connection.settings_dict, "HOST", str(tmp_path))
        yield


def test_probes_need_no_login_and_no_https(stranger, settings):
    settings.SECURE_SSL_REDIRECT = True

    assert [stranger.get(path).status_code for path in ("/healthz", "/readyz", "/api/docs/")] == [200, 200, 301]


@pytest.mark.usefixtures("_no_broker")
def test_without_the_broker_the_server_is_alive_but_not_ready(viewer):
    reply = viewer.get("/readyz")

    assert (reply.status_code, reply.json()["detail"]) == (503, "The broker is unavailable.")
    assert viewer.get("/healthz").status_code == 200
    assert "ninefold_broker_up 0.0" in viewer.get("/metrics").text


@pytest.mark.usefixtures("_no_database")
def test_without_the_database_all_that_needs_it_says_to_try_again(viewer):
    replies = [viewer.get(path) for path in ("/readyz", "/api/v1/configurations/", "/metrics")]

    for reply in [*replies, viewer.post("/admin/login/", {"username": "admin"}, "multipart")]:
        assert (reply.status_code, reply["Content-Type"], reply["Retry-After"]) == (
            503,
            "application/problem+json",
            "5",
        )
        assert reply.json()["detail"].startswith("The database is unavailable.")
    assert viewer.get("/healthz").status_code == 200


def test_a_read_only_database_is_named_by_writes_and_by_the_probe(planner):
    with connection.cursor() as cursor:
        cursor.execute("SET CONSTRAINTS ALL IMMEDIATE")  # Checking them takes locks, which then would be refused.
        cursor.execute("SET LOCAL transaction_read_only = on")

    for reply in (planner.get("/readyz"), planner.put("/api/v1/configurations/vault/", {"spec": VAULT})):
        assert (reply.status_code, "read-only" in reply.json()["detail"]) == (503, True)


def test_a_database_that_allows_no_temporary_file_is_ready(stranger):
    with connection.cursor() as cursor:
        cursor.execute("SET LOCAL temp_file_limit = 0")

    assert stranger.get("/readyz").status_code == 200
