import pytest

from models_engine.planning import run_study
from service.jobs import state
from service.jobs.models import Task
from service.studies import running
from service.studies.models import Point, Study
from tests.cases import VAULT
from tests.stacks import wait_for
from workers.running import run_task

ROUTE = "/api/v1/studies/"
SWEEP = {"kind": "sweep", "spec": VAULT, "vary": {"code.parity": [2, 3, 4]}, "goal": {"min_nines": 9}, "seed": 3}


@pytest.fixture
def _shortest_turns(monkeypatch):
    monkeypatch.setattr(running, "SAVE_SECONDS", 0)
    monkeypatch.setattr(running, "TURN_SECONDS", 0)
    monkeypatch.setattr(running, "TURN_OVER_SETUP", 0)


@pytest.mark.usefixtures("_shortest_turns")
def test_a_study_gives_way_to_waiting_work_and_resumes_with_the_same_numbers(planner):
    address = planner.post(ROUTE, SWEEP)["Location"]
    task = Task.objects.get()
    planner.post(ROUTE, SWEEP)
    shares = []
    while (job := planner.get(address).json())["status"] in ("queued", "running"):
        assert not Point.objects.filter(on_frontier=True).exists()
        shares.append(job["progress"])
        run_task(task.pk)
    assert (job["status"], job["error"]) == ("succeeded", None)
    assert shares[:4] == pytest.approx([0, 0.3, 0.6, 0.9])
    assert len(shares) > 4
    expected = run_study(SWEEP)
    assert planner.get(f"{address}points/").json()["results"] == expected["points"]
    assert job["recommended"] == expected["recommended"]


@pytest.mark.usefixtures("_shortest_turns")
def test_a_cancelled_study_stops_and_keeps_the_points_that_it_had(planner, monkeypatch):
    job_id = planner.post(ROUTE, SWEEP).json()["id"]
    record = state.record_progress
    monkeypatch.setattr(state, "record_progress", lambda *arguments: record(*arguments) or state.cancel(job_id))
    run_task(Task.objects.get().pk)
    study = Study.objects.get()
    assert (study.status, study.answer, study.points.count()) == ("cancelled", {}, 1)


def test_a_sweep_of_ten_thousand_points_is_one_task_and_survives_a_killed_worker(new_stack):
    vary = {
        "code.data": {"from": 6, "to": 25},
        "code.parity": {"from": 1, "to": 4},
        "rebuild.bandwidth": {"from": "50 MB/s", "to": "174 MB/s"},
    }
    study = SWEEP | {"vary": vary}
    server = new_stack(["postgres", "valkey", "web", "long", "sweeper"], environment={"NINEFOLD_LEASE_SECONDS": "4"})
    studies = server.client().studies
    job_id = studies.submit(study)["id"]
    wait_for(lambda: server.sql("SELECT 1 FROM studies_point WHERE index = 100"))
    server.kill("long")
    assert server.sql("SELECT count(*) < 10000 FROM studies_point") == [(True,)]
    server.start("long")
    expected = run_study(study)
    job = studies.wait(job_id, timeout_seconds=300)
    assert job["lost_attempts"] >= 1
    assert job["recommended"] == expected["recommended"]
    assert list(studies.points(job_id, page_size=1000)) == expected["points"]
    assert len(expected["points"]) == 10_000
    assert server.sql("SELECT last_value FROM jobs_task_id_seq") == [(1,)]
