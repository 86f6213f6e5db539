"""Racks fail often here. The chain, which answers only by name, ignores them. With them there is hardly a nine."""

import pytest

from models_engine import evaluate, run_study
from models_engine.planning import evaluator
from models_engine.planning.registry import KINDS
from tests.blind_specs import FAILING_RACKS
from tests.cases import changed

RACKS = changed(FAILING_RACKS, {"domains.0.rebuild_time": "10 d", "rebuild.time": "2 d"})
IGNORED = ["domains.0.failure"]
SWEEP = {"kind": "sweep", "vary": {"rebuild.time": ["2 d"]}, "goal": {"min_nines": 4}}
THRESHOLD = {"kind": "threshold", "solve": "rebuild.time", "goal": {"min_nines": 4}, "between": ["1 d", "60 d"]}
SENSITIVITY = {"kind": "sensitivity"}


def run(study, **fields):
    return run_study({"spec": RACKS, "seed": 1, "precision": "10%"} | study | fields)


def lines(study):
    return "\n".join(block for block in KINDS[study["kind"]].report(study, False) if isinstance(block, str))


def test_a_study_quotes_no_blind_chain_by_itself(monkeypatch):
    study = run(SWEEP)
    [point] = study["points"]
    assert (point["blind_to"], study["recommended"]) == ([], None)
    assert point["nines"] < 1 < 4 < evaluate(RACKS, "markov").nines.value
    monkeypatch.setattr(evaluator, "ENGINES", ("markov",))
    assert IGNORED[0] in run(SWEEP)["points"][0]["error"]
    assert run(THRESHOLD)["threshold"] is None


def test_the_simulation_rejects_a_point_that_only_the_blind_chain_passes():
    study = run(SWEEP, engine="markov")
    assert (study["recommended"], [each["engine"] for each in study["rejected"]]) == (None, ["simulation"])


def test_naming_the_engine_lets_them_meet_it_and_they_still_read_at_most():
    study = run(THRESHOLD, engine="markov")
    assert study["threshold"]["blind_to"] == IGNORED
    assert evaluate(changed(RACKS, {"rebuild.time": study["threshold"]["text"]}), "markov").nines.value >= 4
    assert "That gives at most 4.0 nines a year" in lines(study)
    assert "which ignores domains.0.failure." in lines(study)


def test_a_blind_point_pushes_no_true_figure_off_the_frontier():
    vary = {"domains.rack.failure": [None, {"afr": "50%"}], "code.copies": [2, 3]}
    points = run(SWEEP, vary=vary, goal=None, engine="markov")["points"]
    assert [(point["blind_to"], point["on_frontier"]) for point in points] == [([], True)] * 2 + [(IGNORED, False)] * 2


@pytest.mark.parametrize("question", [SWEEP | {"goal": None}, THRESHOLD, SENSITIVITY])
def test_the_report_and_the_table_of_every_kind_say_what_is_ignored(question):
    study = run(question, engine="markov")
    assert "at most" in lines(study)
    assert "ignores domains.0.failure" in lines(study)
    columns, rows = KINDS[study["kind"]].table(study, study.get("points", ()))
    assert columns[-2:] == ["bound", "blind_to"]
    assert {tuple(row[-2:]) for row in rows} == {("at most", "domains.0.failure")}
