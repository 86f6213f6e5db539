import json

import pytest

from models_engine.errors import NotApplicable
from service.evaluations.models import Evaluation
from service.jobs.models import Task
from tests.cases import VAULT, changed
from tests.jobs import EVALUATIONS, change_model, evaluated, read, step, submit, work
from tests.same_numbers import assert_same_as_library

pytestmark = pytest.mark.django_db(transaction=True)


def test_a_submission_is_accepted_and_can_be_followed(planner):
    reply = planner.post(EVALUATIONS, {"spec": VAULT, "labels": {"commit": "abc"}, "mission": "5 years"})
    assert reply.status_code == 202
    queued = planner.get(reply["Location"]).json()
    assert queued == reply.json()
    assert (queued["status"], queued["progress"], queued["results"], queued["headline"]) == ("queued", 0, [], None)
    assert (queued["spec"], queued["labels"], queued["configuration"]) == (VAULT, {"commit": "abc"}, None)
    assert queued["normalized"]["rebuild"]["policy"] == "prioritized"


def test_each_engine_gives_what_the_library_gives_for_the_drawn_seed(planner):
    done = evaluated(planner, engines=None)
    assert (done["status"], done["progress"], done["error"]) == ("succeeded", 1, None)
    assert [result["engine"] for result in done["results"]] == ["analytic", "markov", "simulation"]
    for result in done["results"]:
        assert_same_as_library(result, VAULT, seed=done["options"]["seed"])
    assert done["headline"] == done["results"][2]
    assert done["headline"]["seed"] == done["options"]["seed"]
    assert 1 < done["agreement"]["ratio"] < 1.1
    assert done["created_at"] < done["started_at"] < done["finished_at"]


def test_huge_and_tiny_figures_keep_their_form(planner):
    spec = changed(VAULT, {"code.data": 12, "code.parity": 8})
    (result,) = evaluated(planner, spec=spec)["results"]
    assert result["mttdl_hours"]["value"] > 1e25
    assert_same_as_library(result, spec)


def test_an_evaluation_stays_pinned_to_the_version_that_was_current(planner, vault):
    first = submit(planner, configuration="vault")
    slower = changed(VAULT, {"rebuild.bandwidth": "25 MB/s"})
    planner.put("/api/v1/configurations/vault/", {"spec": slower})
    second, old = submit(planner, configuration="vault"), submit(planner, configuration="vault", version=1)
    work()
    for evaluation, version, spec in [(first, 1, VAULT), (second, 2, slower), (old, 1, VAULT)]:
        done = read(planner, evaluation)
        assert done["configuration_version"] == done["results"][0]["configuration_version"] == version
        assert_same_as_library(done["results"][0], spec)


@pytest.mark.parametrize(
    ("body", "pointer", "cure"),
    [
        ({}, "/spec", "Give a spec"),
        ({"spec": VAULT, "configuration": "vault"}, "/spec", "not both"),
        ({"spec": VAULT, "version": 1}, "/version", "Leave this field out"),
        ({"configuration": "valt"}, "/configuration", "vault"),
        ({"configuration": "vault", "version": 9}, "/version", "1"),
        ({"spec": changed(VAULT, {"devices.capacity": 20})}, "/spec/devices/capacity", "TB"),
        ({"spec": VAULT, "engine": "markov"}, "/engine", "engines"),
        ({"spec": VAULT, "engines": ["markof"]}, "/engines/0", "markov"),
        ({"spec": VAULT, "engines": []}, "/engines", "at least one"),
        ({"spec": VAULT, "engines": ["markov"], "models": ["direct_path"]}, "/models", "not both"),
        ({"spec": VAULT, "models": ["racks"]}, "/models", "Nothing can evaluate"),
        ({"spec": VAULT, "time_limit": "2 h"}, "/time_limit", "at most 1 h"),
        ({"spec": VAULT, "seed": -1}, "/seed", ""),
        ({"spec": VAULT, "labels": ["a"]}, "/labels", "mapping"),
        ({"spec": VAULT, "labels": {"build": 7}}, "/labels/build", "quotes"),
    ],
)
@pytest.mark.django_db
def test_a_bad_request_names_the_field_and_the_cure_and_stores_nothing(planner, vault, body, pointer, cure):
    reply = planner.post(EVALUATIONS, body)
    assert reply.status_code == 400
    assert reply.json()["errors"][0]["pointer"] == pointer
    assert cure in reply.json()["errors"][0]["detail"]
    assert not Evaluation.objects.exists()


def test_a_model_that_does_not_apply_is_skipped_with_its_reason(planner):
    done = evaluated(planner, models=["direct_path", "racks"])
    assert [result["model"] for result in done["results"]] == ["direct_path"]
    assert [each["reason"].partition(":")[0] for each in done["skipped"]] == ["racks"]


def too_large(*_):
    raise NotApplicable("The chain has too many states.")


def test_a_model_that_gives_up_while_solving_is_skipped(planner, monkeypatch):
    change_model(monkeypatch, "exposure_levels", solve=too_large)
    done = evaluated(planner, engines=["analytic", "markov"])
    assert (done["status"], len(done["results"])) == ("succeeded", 1)
    assert done["skipped"] == [{"engine": "markov", "reason": "exposure_levels: The chain has too many states."}]


def test_an_evaluation_fails_if_every_model_gives_up(planner, monkeypatch):
    change_model(monkeypatch, "exposure_levels", solve=too_large)
    done = evaluated(planner, engines=["markov"])
    assert done["status"] == "failed"
    assert "too many states" in done["error"]


def test_a_fault_in_a_model_fails_its_job_and_no_other(planner, monkeypatch):
    change_model(monkeypatch, "exposure_levels", solve=lambda *_: 1 / 0)
    broken, sound = submit(planner, engines=["markov"]), submit(planner)
    work()
    assert "ZeroDivisionError" in read(planner, broken)["error"]
    assert read(planner, sound)["status"] == "succeeded"


def test_a_slow_exact_model_moves_to_the_long_queue_and_leaves_the_quick_results(planner, monkeypatch):
    def endless(*_):
        while True:
            json.dumps(VAULT)

    with monkeypatch.context() as patch:
        change_model(patch, "exposure_levels", solve=endless)
        evaluation = submit(planner, engines=["markov", "analytic"])
        step()
    midway = read(planner, evaluation)
    assert (midway["status"], len(midway["results"]), midway["headline"]) == ("running", 1, None)
    assert Task.objects.get().queue == "long"
    work()
    assert [result["engine"] for result in read(planner, evaluation)["results"]] == ["analytic", "markov"]
