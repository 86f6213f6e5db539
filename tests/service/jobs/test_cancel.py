import time

import pytest

from service.jobs import state
from service.jobs.models import Job, Task
from tests.cases import VAULT
from tests.jobs import EVALUATIONS, change_model, evaluated, read, step, submit
from workers.running import run_task

pytestmark = pytest.mark.django_db(transaction=True)


def cancel(client, job):
    return client.post(f"{EVALUATIONS}{job['id']}/cancel/")


def test_a_cancelled_job_never_runs_and_can_be_cancelled_again(planner):
    job = submit(planner)
    task = Task.objects.get()
    cancelled = cancel(planner, job).json()
    run_task(task.pk)
    assert (cancelled["status"], cancelled["started_at"]) == ("cancelled", None)
    assert cancel(planner, job).json() == cancelled


def test_a_finished_job_cannot_be_cancelled(planner):
    reply = cancel(planner, evaluated(planner))
    assert reply.status_code == 409
    assert "succeeded" in reply.json()["detail"]


def cancelled_while_solving(*_):
    state.cancel(Job.objects.get().pk)
    time.sleep(60)
    pytest.fail("The computation went on.")


def test_cancelling_interrupts_a_computation(planner, monkeypatch, settings):
    settings.JOB_LEASE_SECONDS = 1
    change_model(monkeypatch, "direct_path", solve=cancelled_while_solving)
    job = submit(planner)
    step()
    assert read(planner, job)["status"] == "cancelled"


def test_cancelling_interrupts_a_study_in_the_middle_of_a_formula(planner, monkeypatch, settings):
    settings.JOB_LEASE_SECONDS = 1
    change_model(monkeypatch, "direct_path", solve=cancelled_while_solving)
    study = {"kind": "sweep", "spec": VAULT, "engine": "analytic", "vary": {"code.parity": [2, 3]}}
    address = planner.post("/api/v1/studies/", study)["Location"]
    step()
    assert planner.get(address).json()["status"] == "cancelled"
