import pytest

from models_engine import evaluate, evaluate_all
from models_engine.evaluation.context import facts_of
from models_engine.evaluation.headline import caveats
from models_engine.spec import parse_spec
from models_engine.wording.doubts import doubts_line
from tests.cases import VAULT, changed
from tests.models_engine.designs import APART, copies, design, hosts, mds, noted

UNSTATED = {"rebuild.policy": None}
CLUSTER = changed(design(96, mds(4, 2), "declustered", hosts(12, None)), UNSTATED)
FAILING_HOSTS = design(96, mds(4, 2), {"type": "groups", "count": 256, **APART}, hosts(12))
WEAR = {"devices.failure.distribution": "weibull", "devices.failure.shape": 2}


def analytic(spec, changes=None):
    return evaluate(changed(spec, changes or {}), "analytic")


def test_the_line_beside_a_headline_names_the_policy_that_was_assumed():
    assert doubts_line(analytic(CLUSTER).to_dict()) == "Assumed: the prioritized policy."
    assert doubts_line(analytic(FAILING_HOSTS, UNSTATED).to_dict()) == "Assumed: the shared policy."


def test_a_stated_policy_gives_the_same_numbers_without_the_note_which_is_no_caveat():
    assumed, stated = analytic(VAULT), analytic(VAULT, {"rebuild.policy": "prioritized"})
    assert (noted(assumed, "assumed"), noted(stated, "assumed")) == (["rebuild.policy"], [])
    assert (assumed.nines, caveats(assumed.to_dict())) == (stated.nines, [])


@pytest.mark.parametrize(
    ("spec", "policies"),
    [
        (design(24, mds(10, 2)), ["prioritized", "independent"]),
        (design(96, copies(2), "declustered"), ["prioritized", "shared", "independent"]),
        (design(96, mds(4, 1), {"type": "groups", "count": 256}), ["prioritized", "shared", "independent"]),
    ],
)
def test_where_there_is_no_note_the_policy_moves_less_than_half_a_nine(spec, policies):
    assert noted(analytic(spec, UNSTATED), "assumed") == []
    nines = [analytic(spec, {"rebuild.policy": policy}).nines.value for policy in policies]
    assert max(nines) - min(nines) < 0.5


def test_a_failing_domain_without_a_rebuild_time_is_noted_where_that_time_counts():
    assumed, stated = analytic(FAILING_HOSTS), analytic(FAILING_HOSTS, {"domains.0.rebuild_time": "12 d"})
    assert (noted(assumed, "assumed"), noted(stated, "assumed")) == (["domains.0.rebuild_time"], [])
    assert assumed.nines.value - stated.nines.value > 0.5
    assert noted(analytic(FAILING_HOSTS, {"rebuild.policy": "shared"}), "assumed") == []
    assert noted(analytic(design(24, mds(4, 2), "clustered", hosts(12))), "assumed") == []


def test_evaluate_all_lists_what_is_left_out():
    found = evaluate_all(changed(VAULT, {"sector_errors.bit_error_rate": 1e-16}), engines=["analytic"])
    assert [each["risk"] for each in found.left_out] == ["domain_failures", "bursts", "waiting"]


def test_usable_bytes_are_those_of_a_full_system():
    half = changed(design(12, mds(4, 2)), {"devices.fill": "50%"})
    pool = changed(design(30, copies(3), {"type": "declustered", "share": "40%"}), {"devices.fill": "10%"})
    both = {"parts": [{"name": "half", "spec": half}, {"name": "pool", "spec": pool}]}
    assert [analytic(spec).details["usable_bytes"] for spec in (half, pool, both)] == pytest.approx([8e13, 4e13, 12e13])


@pytest.mark.parametrize(
    ("changes", "matters"),
    [
        (WEAR, False),
        ({"devices.age": "3 y"}, False),
        (WEAR | {"devices.age": "0 h"}, True),
        (WEAR | {"devices.batches": [{"members": "0-9", "age": "3 y"}]}, True),
    ],
)
def test_an_age_sets_the_mission_apart_only_for_devices_that_age(changes, matters):
    assert facts_of(parse_spec(changed(VAULT, changes)))["has_ages"] == matters
