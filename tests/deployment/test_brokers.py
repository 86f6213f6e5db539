"""Each form of REDIS_URL, against a real server."""

import socket
from contextlib import ExitStack
from datetime import UTC, datetime
from types import SimpleNamespace

import pytest
import redis
from kombu import pools

from service.jobs import broker
from service.jobs.models import Task
from tests.cases import VAULT
from tests.deployment.servers import free_port, new_certificates, sentinel, valkey
from tests.ninefold.command_line import invoke
from tests.stacks import wait_for

PASSWORD, QUOTED = "p@ss;w/rd%", "p%40ss;w%2Frd%25"
_SECURED = (f"requirepass {PASSWORD}", f"masterauth {PASSWORD}", 'save ""')
_WATCHING = (f"sentinel auth-pass jobs {PASSWORD}", "requirepass watch")


@pytest.fixture(autouse=True)
def _new_connections():
    """kombu shares connections among URLs that differ only in TLS. A real process has one URL."""
    yield
    pools.reset()
    broker._producer.cache_clear()


@pytest.fixture(scope="module")
def certificates(tmp_path_factory):
    return new_certificates(tmp_path_factory.mktemp("certificates"))


@pytest.fixture(scope="module")
def plain():
    with (
        valkey(*_SECURED, "unixsocket FOLDER/socket", "user ops on >secret ~* &* +@all") as server,
        sentinel(server, _WATCHING[0]) as watcher,
    ):
        names = {"port": server.port, "socket": server.folder / "socket", "sentinel": watcher.port}
        yield names | {"password": QUOTED, "dead": free_port()}


@pytest.fixture(scope="module")
def secure(certificates):
    with (
        valkey(*_SECURED, certificates=certificates) as server,
        sentinel(server, *_WATCHING, certificates=certificates) as watcher,
    ):
        yield SimpleNamespace(port=server.port, sentinel=watcher.port, ca=certificates / "ca.pem")


@pytest.mark.parametrize(
    ("url", "database"),
    [
        ("redis://:{password}@127.0.0.1:{port}", 0),
        ("REDIS://ops:secret@127.0.0.1:{port}/3", 3),
        ("valkey://:{password}@127.0.0.1:{port}/2", 2),
        ("valkey://127.0.0.1:{port}?db=4&username=ops&password=secret", 4),
        ("unix://:{password}@{socket}", 0),
        ("unix://ops@{socket}?db=5&password=secret", 5),
        ("redis+socket://:{password}@{socket}?virtual_host=6", 6),
        ("valkey+unix://ops:secret@{socket}?db=7", 7),
        ("sentinel://:{password}@127.0.0.1:{sentinel}?master_name=jobs", 0),
        ("sentinel://:{password}@127.0.0.1:{dead};sentinel://127.0.0.1:{sentinel}/8?master_name=jobs", 8),
        ("redis+sentinel://ops:secret@127.0.0.1:{dead},127.0.0.1:{sentinel}/jobs/9", 9),
        ("redis-sentinel://:{password}@127.0.0.1:{sentinel}/10#jobs", 10),
    ],
)
def test_a_message_reaches_the_database_that_the_url_names(plain, settings, monkeypatch, url, database):
    monkeypatch.setattr(broker, "_paused_until", 0)
    monkeypatch.setenv("CELERY_BROKER_URL", f"redis://127.0.0.1:{plain['dead']}")
    settings.REDIS_URL, now = url.format(**plain), datetime.now(UTC)
    with redis.Redis("127.0.0.1", plain["port"], database, PASSWORD) as client:
        client.flushall()
        broker.publish([Task(id=1, queue="quick", published_at=now)])
        assert client.llen("quick") == 1
    assert broker.oldest_message_time("quick") == now


_SENTINEL = "127.0.0.1:{sentinel}/jobs?sentinel_password=watch"
_UNKNOWN_ISSUER, _OTHER_NAME = "certificate verify failed", "Hostname mismatch"


@pytest.mark.parametrize(
    ("scheme", "rest", "with_ca", "refusal"),
    [
        ("rediss", "127.0.0.1:{port}", True, None),
        ("valkeys", "127.0.0.1:{port}", True, None),
        ("redis", "127.0.0.1:{port}?ssl=true", True, None),
        ("rediss", "127.0.0.1:{port}?ssl_ca_certs={ca}", False, None),
        ("rediss", "127.0.0.1:{port}", False, _UNKNOWN_ISSUER),
        ("valkeys", "127.0.0.1:{port}", False, _UNKNOWN_ISSUER),
        ("rediss", "127.0.0.1:{port}?ssl_check_hostname=false", False, _UNKNOWN_ISSUER),
        ("rediss", "127.0.0.1:{port}?ssl_cert_reqs=none", False, None),
        ("redis", "127.0.0.1:{port}?ssl_cert_reqs=CERT_NONE", False, None),
        ("rediss", "localhost:{port}", True, _OTHER_NAME),
        ("rediss", "localhost:{port}?ssl_check_hostname=false", True, None),
        ("sentinels", _SENTINEL, True, None),
        ("rediss+sentinel", _SENTINEL, False, _UNKNOWN_ISSUER),
        ("valkeys+sentinel", _SENTINEL.replace("127.0.0.1", "localhost"), True, _OTHER_NAME),
    ],
)
def test_tls_is_verified_unless_the_url_says_otherwise(secure, settings, scheme, rest, with_ca, refusal):
    settings.REDIS_URL = f"{scheme}://:{QUOTED}@{rest.format(**vars(secure))}"
    settings.REDIS_CA_FILE = str(secure.ca) if with_ca else ""
    if refusal:
        with pytest.raises(broker.BrokerUnavailable, match=refusal):
            broker.ping()
    else:
        assert broker.queue_depths() == {"quick": 0, "long": 0}


def test_a_silent_sentinel_is_given_up(plain, settings):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        addresses = f"127.0.0.1:{silent.getsockname()[1]},127.0.0.1:{plain['sentinel']}"
        settings.REDIS_URL = f"sentinel://:{QUOTED}@{addresses}/jobs/11"
        assert broker.queue_depths() == {"quick": 0, "long": 0}


def test_a_worker_verifies_tls_and_follows_the_sentinels_to_a_new_master(certificates, new_stack):
    ca, tls = str(certificates / "ca.pem"), {"certificates": certificates}
    with ExitStack() as cleanup:
        old = cleanup.enter_context(valkey(*_SECURED, "repl-diskless-sync-delay 0", **tls))
        new = cleanup.enter_context(valkey(*_SECURED, f"replicaof 127.0.0.1 {old.port}", **tls))
        wait_for(lambda: "sync: Finished with success" in new.log.read_text())
        watcher = cleanup.enter_context(sentinel(old, *_WATCHING, "sentinel down-after-milliseconds jobs 2000", **tls))
        url = f"sentinels://:{QUOTED}@{_SENTINEL.format(sentinel=watcher.port)}"
        stack = new_stack(["postgres", "web"], environment={"REDIS_URL": url, "NINEFOLD_REDIS_CA_FILE": ca})
        worker = stack.parts["quick"]
        trusting, worker.environment = worker.environment, worker.environment | {"NINEFOLD_REDIS_CA_FILE": ""}
        stack.start("quick")
        wait_for(lambda: _UNKNOWN_ISSUER in worker.log.read_text())

        worker.environment = trusting
        stack.start("quick")
        evaluations = stack.client().evaluations

        def status_of_a_job():
            job = evaluations.submit(VAULT, engines=["analytic"])
            return evaluations.wait(job["id"], timeout_seconds=120)["status"]

        assert status_of_a_job() == "succeeded"
        old.kill()
        stack.start("sweeper")
        assert status_of_a_job() == "succeeded"
        assert "+switch-master" in watcher.log.read_text()


@pytest.mark.parametrize("command", ["web", "worker", "sweeper", "manage check", "up --port 0"])
def test_each_role_refuses_another_kind_of_broker_before_it_starts(command, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("REDIS_URL", "amqp://guest:secret@127.0.0.1//")
    refused = invoke(*command.split())
    assert refused.exit_code == 3
    assert refused.stderr.startswith("REDIS_URL: amqp:// is not supported.")
