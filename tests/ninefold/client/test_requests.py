import gzip
import os
import uuid

import pytest

from models_engine import SpecError
from ninefold import ApiError, Client, JobFailed
from tests.cases import VAULT, changed


@pytest.fixture
def client(server):
    return server.client()


@pytest.fixture
def name():
    return f"pool é.{uuid.uuid4().hex}"


def test_the_address_and_token_come_from_the_environment(server, monkeypatch, name):
    monkeypatch.setenv("NINEFOLD_URL", f"{server.url}/api/v1/")
    monkeypatch.setenv("NINEFOLD_TOKEN", server.tokens["planner"] + "\n")
    with Client() as client:
        assert client.configurations.put(name, VAULT)["name"] == name


@pytest.mark.parametrize(
    ("url", "token"), [("127.0.0.1:8000", "t"), ("", "t"), ("http://127.0.0.1", ""), ("http://127.0.0.1:port", "t")]
)
def test_a_wrong_address_or_no_token_is_refused_before_any_request(url, token):
    with pytest.raises(SpecError, match="Set NINEFOLD_"):
        Client(url, token)


def test_lists_follow_every_page_and_keep_their_filters(client, name):
    for number in range(5):
        client.configurations.put(f"{name} {number}", VAULT, tags=[name] if number != 3 else [])
    listed = client.configurations.list(tag=name, page_size=1)
    assert [each["name"] for each in listed] == [f"{name} {number}" for number in (0, 1, 2, 4)]


def test_two_versions_are_evaluated_compared_and_kept_after_archiving(client, name):
    headlines = []
    for spread in (120, 60):
        client.configurations.put(name, changed(VAULT, {"placement.spread": spread}))
        headlines.append(client.evaluations.run(configuration=name, engines=["markov"])["headline"])
    assert client.results.get(headlines[0]["id"]) == headlines[0]
    assert list(client.results.list(configuration=name, version=2, latest=True)) == headlines[1:]
    comparison = client.results.compare(*(each["id"] for each in headlines))
    assert [each["path"].endswith("placement.spread") for each in comparison["differences"]] == [True]
    client.configurations.archive(name)
    assert [each["version"] for each in client.configurations.versions(name)] == [2, 1]
    with pytest.raises(ApiError) as refused:
        client.configurations.get(name)
    assert refused.value.status == 404


def test_a_key_of_ones_own_gives_the_same_job_and_a_rerun_a_new_one(client):
    key = uuid.uuid4().hex
    first, again = (client.evaluations.submit(VAULT, engines=["analytic"], idempotency_key=key) for _ in range(2))
    assert first["id"] == again["id"]
    assert client.evaluations.rerun(first["id"])["rerun_of"] == first["id"]


def test_a_bad_spec_raises_what_the_library_raises(client):
    with pytest.raises(SpecError) as refused:
        client.evaluations.submit(changed(VAULT, {"devices.capacity": 20}))
    assert [problem.pointer for problem in refused.value.problems] == ["/spec/devices/capacity"]


def test_waiting_reports_progress_can_time_out_and_raises_for_a_cancelled_job(client):
    job = client.evaluations.submit(VAULT, engines=["simulation"], precision=1e-6, time_limit="10 min")
    shares = []
    try:
        with pytest.raises(TimeoutError):
            client.evaluations.wait(job["id"], timeout_seconds=0.1, on_progress=shares.append)
    finally:
        client.evaluations.cancel(job["id"])
    assert 0 <= max(shares) < 1
    with pytest.raises(JobFailed, match="was cancelled"):
        client.evaluations.wait(job["id"])


def test_a_sweep_is_run_and_its_points_are_paged(client):
    study = client.studies.run({"kind": "sweep", "spec": VAULT, "vary": {"placement.spread": [40, 60, 120]}})
    points = client.studies.points(study["id"], page_size=2)
    assert [point["values"] for point in points] == [{"placement.spread": spread} for spread in (40, 60, 120)]


def _plain(path, content):
    path.write_bytes(content)
    return path.open("rb")


def _unflushed(path, content):
    file = path.open("w+b")
    file.write(content)
    return file


def _unzipping(path, content):
    path.write_bytes(gzip.compress(content))
    return gzip.open(path)


def _piped(path, content):
    reading, writing = os.pipe()
    os.write(writing, content)
    os.close(writing)
    return os.fdopen(reading, "rb")


@pytest.mark.parametrize("opened", [_plain, _unflushed, _unzipping, _piped])
def test_an_open_file_of_any_kind_is_uploaded_whole(client, tmp_path, opened):
    with opened(tmp_path / "drives.csv", b"model,drive_days,failures\nbig,365000,15\n") as records:
        (model,) = client.imports.upload("failures", records)["device_models"]
    assert (model["name"], model["failures"]) == ("big", 15)
