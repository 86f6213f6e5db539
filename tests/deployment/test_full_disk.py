"""A real server whose disk fills up: a small tmpfs."""

import shutil
import subprocess
from contextlib import suppress

import psycopg
import pytest

from tests.cases import VAULT
from tests.programs import need
from tests.stacks import running_stack, wait_for


@pytest.fixture
def disk(tmp_path):
    mounting = subprocess.run([need("mount"), "-t", "tmpfs", "-o", "size=150m", "none", tmp_path], capture_output=True)
    if mounting.returncode:  # Many containers forbid it, so this is no fault of a CI machine.
        pytest.skip("This test needs the right to `mount` a tmpfs, which usually only root has.")
    yield tmp_path
    subprocess.run([need("umount"), "--lazy", tmp_path], check=True)


def fill(path):
    with path.open("ab", buffering=0) as filler, suppress(OSError):
        while True:
            filler.write(bytes(2**20))
    assert shutil.disk_usage(path).free == 0


def says(reply, words):
    return reply.status_code == 503 and words in reply.json()["detail"]


def test_writes_and_the_probe_name_a_full_disk_also_once_postgres_has_stopped_and_nothing_is_lost(disk):
    with running_stack(["postgres", "valkey"], under=disk, environment={"TMPDIR": str(disk)}) as server:
        # As for a database on another machine, only Postgres can tell this web server about the disk.
        web = server.parts["web"]
        embedded, web.environment = web.environment, web.environment | {"NINEFOLD_DATABASE_FOLDER": ""}
        server.start("web")
        http, probe, stored = server.http(), f"{server.url}/readyz", []

        def write():
            reply = http.put(f"configurations/c{len(stored)}/", json={"spec": VAULT})
            if reply.is_success:
                stored.append(reply.json()["name"])
            return reply

        def upload():
            return http.post("imports/", files={"file": bytes(4 * 10**6)})

        assert (write().status_code, upload().status_code, http.get(probe).status_code) == (201, 400, 200)
        fill(disk / "filler")
        assert says(http.get(probe), "database's disk is full")
        refused = next(reply for _ in range(1000) if not (reply := write()).is_success)
        assert says(refused, "database's disk is full")
        assert says(upload(), "is full")
        assert http.get("configurations/c0/").status_code == 200

        (disk / "filler").unlink()
        assert (write().status_code, http.get(probe).status_code) == (201, 200)

        web.environment = embedded
        server.start("web")
        fill(disk / "filler")
        with suppress(psycopg.OperationalError):
            server.sql("CHECKPOINT")  # Postgres makes one every five minutes, and stops if it cannot.
        server.kill("postgres")
        fill(disk / "filler")
        assert says(http.get(probe), "database's disk is full")
        assert says(write(), "database's disk is full")

        (disk / "filler").unlink()
        server.start("postgres")
        wait_for(lambda: http.get(probe).is_success)
        assert {each["name"] for each in server.client().configurations.list()} == set(stored)
