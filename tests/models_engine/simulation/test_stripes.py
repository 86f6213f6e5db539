"""Declustered stripes of a real size are placement groups that have been drawn at random, but for the map."""

import math

import pytest

from models_engine import evaluate
from models_engine.results.answer import Estimate
from tests.cases import changed
from tests.models_engine.designs import APART, copies, design, hosts, mds
from tests.models_engine.simulation.agreement import FIGURES, sigmas_apart
from tests.models_engine.simulation.frail_cluster import POLICIES

GROUPS = 600


def simulate(spec):
    return evaluate(spec, model="cluster", seed=1, precision=0.03)


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("rule", [{}, APART], ids=["anywhere", "on failing hosts"])
def test_stripes_agree_with_as_many_groups(policy, rule):
    """About a third of all sets of three devices share a stripe."""
    rebuild = {"rebuild": {"bandwidth": "50 MB/s", "policy": policy}}
    domains = [hosts(3, "1%")] if rule else []
    object_bytes = 60 * 10e12 * 4 / 6 / GROUPS
    stripes, groups = (
        simulate(changed(design(60, mds(4, 2), placement | rule, *domains), rebuild))
        for placement in (
            {"type": "declustered", "object_size": f"{object_bytes} B"},
            {"type": "groups", "count": GROUPS},
        )
    )
    for figure, most_error in FIGURES.items():
        assert sigmas_apart(getattr(stripes, figure), getattr(groups, figure), most_error) < 4, figure


def test_failed_devices_lose_data_only_if_a_stripe_lies_on_them():
    """500 stripes of two copies lie on 4,950 pairs of devices. Each pair is down together at the rate 2 λ² R."""
    spec = design(100, copies(2), {"type": "declustered", "object_size": "1 TB"})
    per_hour = 4950 * -math.expm1(-500 / 4950) * 2 * (0.02 / 8760) ** 2 * 24
    assert sigmas_apart(simulate(spec).mttdl_hours, Estimate.exact(1 / per_hour)) < 4


def test_no_symbol_is_rebuilt_faster_than_one_device_writes():
    """A symbol of 5 TB is 100,000 s of work at 50 MB/s, however many devices could help."""
    spec = design(100, mds(1, 7), {"type": "declustered", "object_size": "5 TB"})
    spec = changed(spec, {"rebuild": {"bandwidth": "50 MB/s", "policy": "shared"}, "start": {"failed": [0]}})
    result = evaluate(spec, model="cluster", seed=1, precision=0.5)
    assert result.start_risk.hours == pytest.approx(100_000 / 3600, rel=0.01)
