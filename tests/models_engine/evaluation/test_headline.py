import math

import pytest

from models_engine import evaluate, evaluate_all
from models_engine.evaluation.headline import agreement, blind_to, headline
from models_engine.planning.figures import figures_of, headline_figures
from tests.cases import changed
from tests.models_engine.designs import copies, design

NOT_CONVERGED = {"code": "not_converged", "message": "…", "effect": "unknown"}
OUTSIDE = {"code": "outside_validity", "message": "…", "effect": "unknown"}


def result(engine, *notes, mttdl=100.0, nines=5.0, low=None):
    low = low or nines
    safety = {"value": nines, "low": low, "high": nines}
    risk = {"value": nines and 10**-nines, "low": 0.0, "high": 10**-low}
    return {
        "engine": engine,
        "model": f"{engine}_model",
        "notes": list(notes),
        "mttdl_hours": {"value": mttdl, "low": mttdl, "high": mttdl},
        **dict.fromkeys(["nines", "object_nines"], safety),
        **dict.fromkeys(["loss_probability", "annual_fraction_lost", "loss_events_per_pb_year"], risk),
        "curve": [{"hours": 1.0, "loss_probability": risk["value"], "low": 0.0, "high": risk["high"]}],
        "start_risk": {"loss_probability": risk, "hours": 1.0},
    }


def ignores(field, effect="hides_risk"):
    return {"code": "ignored_input", "message": "…", "field": field, "effect": effect}


def quoted(*results, named=False):
    best = headline(results, named=named)
    return best["engine"], best["nines"]["value"], best["nines"]["low"]


def test_a_simulation_that_reached_its_precision_is_the_headline_as_it_stands():
    simulated = result("simulation", low=4.99)
    assert headline([result("analytic", nines=4.0), result("markov"), simulated], named=False) == simulated
    assert headline([], named=False) is None


def test_otherwise_the_fewest_valid_nines_are_quoted_down_to_the_lowest_low_end():
    cut_short = result("simulation", NOT_CONVERGED, nines=5.8, low=5.0)
    assert quoted(result("analytic", nines=4.4), result("markov", nines=4.5), cut_short) == ("analytic", 4.4, 4.4)
    assert quoted(result("analytic", nines=5.5), cut_short) == ("analytic", 5.5, 5.0)
    assert quoted(result("analytic", nines=7.0), cut_short) == ("simulation", 5.8, 5.0)
    assert quoted(result("analytic", OUTSIDE, nines=1.0), cut_short) == ("simulation", 5.8, 5.0)
    assert quoted(result("analytic", nines=6.0), result("markov", nines=6.1)) == ("analytic", 6.0, 6.0)
    assert quoted(result("analytic"), result("markov")) == ("markov", 5.0, 5.0)


def test_every_figure_of_the_headline_reaches_as_far_and_the_results_stay_as_they_were():
    formula = result("analytic", nines=5.5)
    best = headline([formula, result("simulation", NOT_CONVERGED, nines=5.8, low=5.0, mttdl=40.0)], named=False)
    risks = [best["loss_probability"], best["annual_fraction_lost"], *best["curve"]]
    assert {risk["high"] for risk in [*risks, best["start_risk"]["loss_probability"]]} == {1e-5}
    assert (best["object_nines"]["low"], best["mttdl_hours"]["low"]) == (5.0, 40.0)
    assert formula == result("analytic", nines=5.5)


def test_a_simulation_that_saw_no_loss_gives_only_its_bound():
    saw_nothing = result("simulation", NOT_CONVERGED, nines=None, low=6.0)
    assert quoted(result("markov", nines=30.0), saw_nothing) == ("markov", 30.0, 6.0)
    assert quoted(result("markov", OUTSIDE, nines=30.0), saw_nothing) == ("simulation", None, 6.0)


def test_a_result_outside_its_validity_is_quoted_only_by_name_and_for_want_of_another():
    invalid = [result("analytic", OUTSIDE, nines=130.0), result("markov", OUTSIDE, nines=120.0)]
    assert quoted(*invalid) == ("markov", None, 0.0)
    assert quoted(*invalid, named=True) == ("markov", 120.0, 120.0)
    assert quoted(invalid[1], result("analytic", nines=125.0), named=True) == ("analytic", 125.0, 125.0)
    assert quoted(result("markov", OUTSIDE | {"field": "outages", "effect": "none"})) == ("markov", 5.0, 5.0)


def test_a_blind_result_is_quoted_only_for_want_of_another():
    blind = result("simulation", ignores("placement.backlog"))
    assert quoted(result("markov", nines=4.0), blind, named=True) == ("markov", 4.0, 4.0)
    assert quoted(blind, named=True) == ("simulation", 5.0, 5.0)


def test_python_and_studies_get_only_a_bound_where_no_model_holds():
    """Only the chain counts the backlog, and with an object larger than a device it does not hold."""
    spec = design(24, copies(2), {"type": "random", "object_size": "20 TB", "backlog": "all"})
    found = evaluate_all(spec)
    assert [each["engine"] for each in found.skipped] == ["analytic", "simulation"]
    best = found.headline
    assert (best.nines.value, best.nines.low, best.object_nines.value, best.mttdl_hours.value) == (0, 0, 0, 0)
    assert (best.loss_probability.value, best.loss_events_per_pb_year.value) == (1, math.inf)
    assert found.headline.to_dict() == headline([found.results[0].to_dict()], named=False) == evaluate(spec).to_dict()
    assert evaluate_all(spec, engines=["markov"]).headline == found.results[0]
    figures = headline_figures([figures_of(found.results[0])], named=False)
    assert (figures["nines"], figures["nines_low"], figures["object_nines_low"]) == (None, 0, 0)
    assert evaluate(changed(spec, {"placement.object_size": "1 GB"})).nines.low > 0


@pytest.mark.parametrize("effect", ["cautious", "none", "unknown"])
def test_a_result_is_blind_only_to_the_ignored_fields_that_hide_a_risk(effect):
    notes = ignores("bursts"), ignores("bursts"), ignores("prediction", effect), OUTSIDE | {"effect": "hides_risk"}
    assert blind_to(result("markov", *notes)) == ["bursts"]


def test_close_results_need_no_explanation():
    assert agreement([result("analytic"), result("markov", mttdl=105.0)]) == {"ratio": 1.05, "explanation": None}


def test_distant_results_are_explained_by_their_notes():
    found = agreement([result("analytic", OUTSIDE, ignores("devices.age"), mttdl=200.0), result("simulation")])
    assert found["ratio"] == 2
    assert "analytic_model is outside its validity; analytic_model ignores devices.age" in found["explanation"]
