import pytest

from models_engine import NotApplicable, evaluate
from models_engine.markov import bricks
from tests.cases import changed

BRICKS = {
    "devices": {"count": 1024, "capacity": "3 TB", "failure": {"mttf": "3 y"}},
    "code": {"type": "replication", "copies": 3},
    "placement": {"type": "random", "object_size": "4 MB"},
    "rebuild": {"bandwidth": "20 MB/s", "network_limit": "3 GB/s"},
}
PROACTIVE = {"placement.proactive": {"copies": 1, "share": "1%"}}


def mttdl(changes, engine="markov"):
    return evaluate(changed(BRICKS, changes), engine).mttdl_hours.value


def test_one_copy_is_lost_with_its_brick():
    assert mttdl({"code.copies": 1}) == pytest.approx(3 * 8760 / 1024, rel=1e-9)


def test_two_copies_on_two_bricks_are_a_mirror_that_only_filling_restores():
    failures, fills = 1 / (3 * 8760), 0.1 * 20e6 * 3600 / 3e12
    mirror = (3 * failures + fills) / (2 * failures**2)
    assert mttdl({"devices.count": 2, "code.copies": 2}) == pytest.approx(mirror, rel=1e-9)


@pytest.mark.parametrize(
    "changes", [{}, {"placement.object_size": "10 TB"}, PROACTIVE | {"rebuild.detection_delay": "2 min"}]
)
def test_leaving_out_unlikely_states_changes_nothing(monkeypatch, changes):
    spec = changed(BRICKS, changes)
    whole = evaluate(spec, "markov")
    monkeypatch.setattr(bricks, "_UNCUT_STATES", 0)
    cut = evaluate(spec, "markov")
    assert whole.details["truncation_error"] == 0
    assert cut.details["truncation_error"] < 1e-9
    assert cut.mttdl_hours.value == pytest.approx(whole.mttdl_hours.value, rel=1e-9)


def test_the_reported_error_bounds_that_of_skipping_the_drift_to_a_far_equilibrium(monkeypatch):
    spec = changed(BRICKS, {"placement.object_size": "10 TB", "code.copies": 2})
    whole = evaluate(spec, "markov")
    monkeypatch.setattr(bricks, "_UNCUT_STATES", 0)
    monkeypatch.setattr(bricks, "_MOST_DRIFT_STATES", 0)
    cut = evaluate(spec, "markov")
    assert cut.details["states"] < whole.details["states"] / 2
    assert 0 < abs(cut.mttdl_hours.value / whole.mttdl_hours.value - 1) <= cut.details["truncation_error"] < 0.1


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"code.copies": 2, "placement.object_size": "100 GB"},
        {"prediction": {"detection_rate": "80%", "lead_time": "1 h"}},
        {"sector_errors": {"bit_error_rate": 1e-15}},
        {"sector_errors": {"bit_error_rate": 1e-14}, "placement.object_size": "10 GB"},
        {"rebuild": {"time": "1 h"}},
    ],
)
def test_with_slow_filling_and_reliable_bricks_the_chain_meets_the_first_order_formula(changes):
    changes = {"devices.failure.mttf": "30000 y", "placement.repair_share": "99.9%"} | changes
    assert mttdl(changes) == pytest.approx(mttdl(changes, "analytic"), rel=0.01)


def test_the_whole_backlog_is_the_cautious_choice():
    assert mttdl({"placement.backlog": "all"}) < mttdl({}) / 2


def test_a_loss_takes_the_shared_objects_that_neither_of_two_repairs_has_reached():
    result = evaluate(BRICKS, "markov")
    per_set = 8760 / result.mttdl_hours.value / result.details["independent_objects"]
    least_of_two_uniform_shares = 1 / 3
    assert result.annual_fraction_lost.value == pytest.approx(per_set * least_of_two_uniform_shares, rel=1e-9, abs=0)


def test_the_replacement_delay_is_used_and_not_noted():
    result = evaluate(changed(BRICKS, {"rebuild.replacement_delay": "7 d"}), "markov")
    assert result.mttdl_hours.value < mttdl({})
    assert not result.notes


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"devices.count": 100_000}, "filled too slowly"),
        ({"devices.count": 9000}, "backlog: all"),
        ({"placement.object_size": "4 TB"}, "larger than what one device holds"),
    ],
)
def test_a_system_that_the_paper_does_not_describe_is_outside_validity(changes, words):
    notes = evaluate(changed(BRICKS, changes), "markov").notes
    assert any(words in note.message for note in notes if note.code == "outside_validity")


def test_too_many_copies_are_refused():
    with pytest.raises(NotApplicable, match="at most 32 copies"):
        mttdl({"code.copies": 33})


def test_proactive_copies_are_flagged_since_the_simulation_gives_them_less():
    notes = evaluate(changed(BRICKS, PROACTIVE), "markov").notes
    assert [(note.code, note.field) for note in notes] == [("outside_validity", "placement.proactive")]
