"""Runs tasks in the test's own process, one step at a time."""

from dataclasses import replace
from datetime import timedelta
from functools import cache

from django.db.models.functions import Now

from models_engine.evaluation.registry import all_models, load_kernels
from service.jobs.models import Task
from tests.cases import VAULT
from workers.running import run_task

EVALUATIONS, RESULTS = "/api/v1/evaluations/", "/api/v1/results/"
LONG = {"precision": 0.0015}
"""Options with which the simulation of VAULT takes several rounds of chunks."""

_load_kernels_once = cache(load_kernels)  # As a worker does, or the loading would count against a quick task's turn.


def submit(client, headers=None, **body):
    """Submits VAULT to the analytic engine, unless the body says otherwise."""
    defaults = {} if "configuration" in body else {"spec": VAULT}
    defaults |= {} if "models" in body else {"engines": ["analytic"]}
    reply = client.post(EVALUATIONS, defaults | body, headers=headers)
    assert reply.status_code == 202, reply.content
    return reply.json()


def read(client, evaluation):
    return client.get(f"{EVALUATIONS}{evaluation['id']}/").json()


def evaluated(client, **body):
    evaluation = submit(client, **body)
    work()
    return read(client, evaluation)


def work(order="id"):
    while step(order):
        pass


def step(order="id"):
    """Runs one waiting task, if there is one."""
    task = Task.objects.filter(lease_expires_at=None).order_by(order).first()
    if task:
        _load_kernels_once()
        run_task(task.pk)
    return task


def expire_leases():
    Task.objects.exclude(lease_expires_at=None).update(lease_expires_at=Now() - timedelta(milliseconds=1))


def change_model(monkeypatch, name, **changes):
    monkeypatch.setitem(all_models(), name, replace(all_models()[name], **changes))


def raise_version(monkeypatch, name):
    change_model(monkeypatch, name, version=all_models()[name].version + 1)
