import pytest

from models_engine.evaluation.headline import agreement, blind_to, headline, may_meet_goal

IGNORES_AGE = {"code": "ignored_input", "message": "…", "field": "devices.age", "effect": "unknown"}
IGNORES_OUTAGES = {"code": "ignored_input", "message": "…", "field": "outages", "effect": "none"}
NOT_CONVERGED = {"code": "not_converged", "message": "…", "effect": "unknown"}
OUTSIDE = {"code": "outside_validity", "message": "…", "effect": "unknown"}


def result(engine, *notes, mttdl=100.0, nines=5.0, low=None, high=None):
    return {
        "engine": engine,
        "model": f"{engine}_model",
        "notes": list(notes),
        "mttdl_hours": {"value": mttdl},
        "nines": {"value": nines, "low": low or nines, "high": high or nines},
    }


def ignores(field, effect="hides_risk"):
    return {"code": "ignored_input", "message": "…", "field": field, "effect": effect}


def quoted(*results):
    return headline(results)["engine"]


def test_a_converged_simulation_is_the_headline():
    assert quoted(result("analytic"), result("markov"), result("simulation", IGNORES_AGE)) == "simulation"
    assert headline([]) is None


def test_an_unconverged_simulation_yields_only_to_a_result_without_caveats_inside_its_interval():
    cut_short = result("simulation", NOT_CONVERGED, low=4.5, high=5.5)
    assert quoted(result("analytic"), result("markov"), cut_short) == "markov"
    assert quoted(result("analytic", IGNORES_OUTAGES), result("markov", OUTSIDE), cut_short) == "analytic"
    assert quoted(result("analytic", nines=5.6), result("markov", nines=4.4), cut_short) == "simulation"
    assert quoted(result("markov", IGNORES_AGE), cut_short) == "simulation"


def test_a_simulation_that_saw_no_loss_has_no_upper_end():
    saw_nothing = result("simulation", NOT_CONVERGED, nines=None, low=6.0)
    assert quoted(result("markov", nines=30.0), saw_nothing) == "markov"
    assert quoted(result("markov", nines=0.0), saw_nothing) == "simulation"


def test_a_blind_simulation_yields_to_fewer_nines_that_are_not_blind():
    blind = result("simulation", ignores("placement.backlog"))
    assert quoted(result("markov", OUTSIDE, nines=4.0), blind) == "markov"
    assert quoted(result("markov", nines=6.0), blind) == "simulation"
    assert quoted(result("markov", ignores("bursts"), nines=4.0), blind) == "simulation"


def test_without_a_simulation_the_blind_go_last_and_by_their_nines():
    hosts = ignores("domains.0.failure")
    assert quoted(result("analytic", OUTSIDE, IGNORES_AGE, nines=9.0), result("markov", hosts)) == "analytic"
    assert quoted(result("analytic", hosts, OUTSIDE, nines=0.0), result("markov", hosts)) == "analytic"
    assert quoted(result("analytic", hosts), result("markov", hosts, nines=None)) == "analytic"


def test_otherwise_the_fewest_caveats_win_and_markov_breaks_a_tie():
    assumed = {"code": "assumed", "message": "…", "field": "rebuild.policy"}
    assert quoted(result("analytic"), result("markov", OUTSIDE)) == "analytic"
    assert quoted(result("analytic"), result("markov", assumed)) == "markov"


def test_a_result_is_blind_to_the_ignored_fields_that_hide_a_risk():
    blind = result("markov", ignores("bursts"), ignores("bursts"), ignores("prediction", "cautious"))
    assert blind_to(blind) == ["bursts"]
    assert not may_meet_goal(blind, named=False)
    assert may_meet_goal(blind, named=True)


@pytest.mark.parametrize(
    "note",
    [
        *(ignores("bursts", effect) for effect in ("cautious", "none", "unknown")),
        OUTSIDE | {"field": "bursts", "effect": "hides_risk"},
    ],
)
def test_no_other_note_blinds_a_result(note):
    assert may_meet_goal(result("markov", note), named=False)


def test_close_results_need_no_explanation():
    assert agreement([result("analytic"), result("markov", mttdl=105.0)]) == {"ratio": 1.05, "explanation": None}


def test_distant_results_are_explained_by_their_notes():
    found = agreement([result("analytic", OUTSIDE, IGNORES_AGE, mttdl=200.0), result("simulation")])
    assert found["ratio"] == 2
    assert "analytic_model is outside its validity; analytic_model ignores devices.age" in found["explanation"]
