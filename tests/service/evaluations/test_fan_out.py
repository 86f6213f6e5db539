import pytest

from service.evaluations import fan_out, running
from service.evaluations.models import StoredTally
from service.jobs import state
from service.jobs.models import Task
from tests.cases import VAULT, changed
from tests.jobs import EVALUATIONS, LONG, raise_version, read, step, submit, work
from tests.same_numbers import assert_same_as_library

pytestmark = pytest.mark.django_db(transaction=True)

ENDLESS = {"precision": 1e-6, "time_limit": "1 h"}


@pytest.fixture(autouse=True)
def _short_quick_turn(monkeypatch):
    """So that a simulation fans out without having to be slow."""
    monkeypatch.setattr(running, "QUICK_CPU_SECONDS", 0.02)


def fanned_out(client, **options):
    evaluation = submit(client, engines=["analytic", "simulation"], seed=3, **options)
    while Task.objects.count() < 2:
        assert step()
    return evaluation


def test_a_simulation_that_converges_in_its_first_chunks_is_one_task(planner, monkeypatch):
    monkeypatch.undo()
    evaluation = submit(planner, engines=["simulation"], precision=0.05)
    step()
    assert read(planner, evaluation)["status"] == "succeeded"


def test_chunks_run_in_reverse_by_forgetful_workers_give_the_numbers_of_the_library(planner):
    evaluation = fanned_out(planner, **LONG)
    assert set(Task.objects.values_list("queue", flat=True)) == {"long"}
    while step("-id"):
        fan_out._run_of.cache_clear()
    assert_same_as_library(read(planner, evaluation)["headline"], VAULT, seed=3, **LONG)
    assert not StoredTally.objects.exists()


def test_a_long_simulation_shows_progress_and_an_estimate_until_it_ends(planner, monkeypatch):
    monkeypatch.setattr(fan_out, "_REPORT_SECONDS", 0)
    evaluation = fanned_out(planner, **LONG)
    seen = [read(planner, evaluation)]
    while step():
        seen.append(read(planner, evaluation))
    *unfinished, done = seen
    progress = [each["progress"] for each in seen]
    assert progress == sorted(progress)
    assert 0 < progress[0] < progress[-2] < progress[-1] == 1
    for each in unfinished:
        assert each["estimate"]["mttdl_hours"]["value"] == pytest.approx(1.87e13, rel=0.1)
    assert done["estimate"] is None


def test_a_spec_of_several_cases_fans_out_before_each_has_a_tally(planner, monkeypatch):
    monkeypatch.setattr(fan_out, "_REPORT_SECONDS", 0)
    spec = changed(VAULT, {"devices.failure": {"observed": {"failures": 30, "device_time": "2000 y"}}})
    with monkeypatch.context() as patch:
        patch.setattr(running, "_ends_quickly", run_one_chunk)
        evaluation = fanned_out(planner, spec=spec)
    assert "not_converged" in [note["code"] for note in read(planner, evaluation)["estimate"]["notes"]]
    work()
    assert_same_as_library(read(planner, evaluation)["headline"], spec, seed=3)


def test_a_degraded_cluster_fans_out_to_forgetful_workers_with_the_numbers_of_the_library(planner):
    spec = {
        "devices": {"count": 48, "capacity": "8 TB", "fill": "60%", "failure": {"afr": "2%"}},
        "code": "4+2",
        "placement": {"type": "groups", "count": 128, "failure_domain": "host"},
        "domains": [{"name": "host", "devices": 6, "failure": {"afr": "2%"}}],
        "rebuild": {"bandwidth": "40 MB/s", "policy": "shared"},
        "start": {"failed": [7]},
    }
    evaluation = fanned_out(planner, spec=spec)
    while step("-id"):
        fan_out._run_of.cache_clear()
    headline = read(planner, evaluation)["headline"]
    assert headline["model"] == "cluster"
    assert headline["start_risk"]["loss_probability"]["value"] > 0
    assert_same_as_library(headline, spec, seed=3)


def run_one_chunk(simulation, tallies):
    tallies.append(simulation.run(simulation.next_chunks([])[0]))


def test_only_a_few_chunks_wait_in_line(planner, monkeypatch):
    monkeypatch.setattr(fan_out, "CHUNKS_IN_LINE", 2)
    fanned_out(planner, **ENDLESS)
    for _ in range(6):
        step()
        assert 1 <= Task.objects.count() <= 2


def test_the_line_grows_with_the_workers_that_take_chunks(planner, monkeypatch):
    monkeypatch.setattr(fan_out, "CHUNKS_IN_LINE", 4)
    monkeypatch.setattr("models_engine.simulation.adaptive._CHUNK_SECONDS", 0.0005)
    monkeypatch.setattr("models_engine.simulation.adaptive._GROWTH", 64)  # So that a round has chunks to spare.
    fanned_out(planner, **ENDLESS)
    for _ in range(4):
        for task in Task.objects.filter(lease_expires_at=None).order_by("id")[1:]:
            state.claim(task.pk)
        step()
    assert Task.objects.count() > 16


def test_the_time_limit_ends_a_simulation_that_has_fanned_out(planner):
    evaluation = fanned_out(planner, precision=1e-6, time_limit="0.7 s")
    work()
    done = read(planner, evaluation)
    assert done["status"] == "succeeded"
    assert done["results"][1]["details"]["cpu_seconds"] >= 0.7


def test_cancelling_drops_the_chunks_and_keeps_what_is_known(planner):
    evaluation = fanned_out(planner, **ENDLESS)
    in_hand = state.claim(Task.objects.first().pk)
    cancelled = planner.post(f"{EVALUATIONS}{evaluation['id']}/cancel/").json()
    assert (cancelled["status"], len(cancelled["results"]), cancelled["headline"]) == ("cancelled", 1, None)
    assert cancelled["estimate"]["engine"] == "simulation"
    assert not Task.objects.exists()
    assert not StoredTally.objects.exists()
    assert not state.renew(in_hand)


def test_a_simulation_starts_again_when_its_model_changes(planner, monkeypatch):
    evaluation = fanned_out(planner, **LONG)
    StoredTally.objects.update(text="sums of the old version, which must not be read")
    raise_version(monkeypatch, "exposure")
    fan_out._run_of.cache_clear()
    work()
    assert_same_as_library(read(planner, evaluation)["headline"], VAULT, seed=3, **LONG)
