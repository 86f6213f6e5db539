"""The headline follows the system, and not the model that happens to answer, on designs that are drawn at random.

Two cases are left out. Rebuild times are fixed, since the papers' process draws a random one for a whole episode. And
no delay grows beside a `start`: under `shared`, failures that are not yet known take no bandwidth from its rebuild.
"""

import random

import pytest

from models_engine import evaluate_all
from tests.cases import changed
from tests.models_engine.designs import copies, design, hosts, lrc, mds

POLICIES = {
    "clustered": [None, "prioritized"],
    "declustered": [None, "shared", "independent"],
    "groups": [None, "prioritized", "independent"],
}
CASES = [(placement, policy) for placement, policies in POLICIES.items() for policy in policies]
SEEDS = 2


def drawn(placement, policy, seed):
    draw = random.Random(f"{placement} {policy} {seed}")
    code = draw.choice([copies(2), copies(3), mds(4, 2), mds(3, 3), mds(10, 2), lrc(2, 2, 2)])
    section = {"type": placement} | ({"count": draw.choice([64, 512])} if placement == "groups" else {})
    spec = design(draw.choice([48, 144]), code, section, hosts(4, None))
    if placement != "clustered" and draw.random() < 0.4:
        spec["placement"]["failure_domain"] = "host"
    spec["devices"] |= {"fill": "70%", "failure": {"afr": f"{draw.uniform(0.5, 4):.2f}%"}}
    spec["rebuild"] = {"bandwidth": f"{draw.uniform(30, 150):.0f} MB/s", "detection_delay": draw.choice([0, "2 h"])}
    if policy:
        spec["rebuild"]["policy"] = policy
    if placement == "clustered" and draw.random() < 0.5:
        spec["rebuild"]["replacement_delay"] = "2 d"
    if draw.random() < 0.3:
        spec["sector_errors"] = {"bit_error_rate": 1e-16}
    if draw.random() < 0.25:
        spec["devices"]["failure"] |= {"distribution": "weibull", "shape": 1.8}
        spec["devices"]["age"] = "4 y"
    return spec


def negligible_risks(spec):
    return {
        "a burst": {"bursts": [{"name": "rare", "every": "1e11 y", "size": 1}]},
        "failing slots": {"domains": [hosts(1, "1e-9%", name="slot"), *spec["domains"]]},
        "a batch like the rest": {"devices.batches": [{"members": "0-3", "failure": spec["devices"]["failure"]}]},
        "a second's wait": {"rebuild.detection_delay": "7201 s" if spec["rebuild"]["detection_delay"] else "1 s"},
    }


def real_risks(spec):
    afr, bandwidth = spec["devices"]["failure"]["afr"], spec["rebuild"]["bandwidth"]
    return {
        "frailer devices": {"devices.failure.afr": f"{1.2 * float(afr.removesuffix('%'))}%"},
        "a slower rebuild": {"rebuild.bandwidth": f"{float(bandwidth.split()[0]) / 1.2} MB/s"},
        "slower detection": {"rebuild.detection_delay": "3 h"},
        "a longer wait": {"rebuild.replacement_delay": "3 d"},
        "read errors": {"sector_errors": {"bit_error_rate": 2e-16}},
        "bursts": {"bursts": [{"name": "pair", "every": "100 y", "size": 2}]},
        "failing hosts": {"domains.0.failure": {"afr": "0.1%"}},
        "a failed drive": {"start": {"failed": [1]}},
    }


def nines(spec):
    return evaluate_all(spec, seed=1, precision=0.05, time_limit="2 s").headline.nines


def faults(placement, policy, seed, share=1.0):
    """`share` of the changes are tried, drawn by the seed."""
    spec, draw = drawn(placement, policy, seed), random.Random(f"changes {placement} {policy} {seed}")
    before = nines(spec)
    for name, changes in negligible_risks(spec).items():
        if draw.random() < share:
            after = nines(changed(spec, changes))
            if max(after.low - before.high, before.low - after.high) >= 0.05:
                yield f"negligible, {name}: {before} became {after} in {spec}"
    for name, changes in real_risks(spec).items():
        if draw.random() < share and (after := nines(changed(spec, changes))).low > before.high + 0.005:
            yield f"{name}: {before} rose to {after} in {spec}"


@pytest.mark.parametrize("seed", range(SEEDS))
@pytest.mark.parametrize(("placement", "policy"), CASES)
def test_a_negligible_risk_moves_nothing_and_no_risk_adds_nines(placement, policy, seed):
    assert list(faults(placement, policy, seed, share=0.35)) == []
