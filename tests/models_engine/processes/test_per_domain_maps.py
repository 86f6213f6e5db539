"""Maps that follow `placement.per_domain`."""

from functools import cache
from itertools import combinations_with_replacement, groupby, permutations

import numpy as np
import pytest

from models_engine.processes.maps import group_map
from models_engine.processes.rebuilds import mean_peers
from models_engine.spec import parse_spec
from models_engine.spec.dealing import blocks_of, deal_groups
from models_engine.spec.devices import Domain
from models_engine.spec.membership import domain_of_each_device
from models_engine.spec.system import Quota
from tests.models_engine.designs import design, hosts, racks

EVEN = (hosts(6, None), racks(36, None))
UNEVEN = (hosts(6, None), racks(["0-23", "24-59", "60-101", "102-143"], None))


def system_of(placement, code, per_domain, domains=EVEN):
    return parse_spec(design(144, code, placement | {"per_domain": per_domain}, *domains))


def runs(domains):
    """The lengths of the runs of one domain, none of which may come twice."""
    found = [(domain, len(list(run))) for domain, run in groupby(domains)]
    assert len(dict(found)) == len(found)
    return [length for _, length in found]


CASES = [
    ("8+4", {"rack": 4}, EVEN, {"rack": [4, 4, 4]}),
    ("6+3", {"rack": 3, "host": 1}, EVEN, {"rack": [3, 3, 3], "host": [1] * 9}),
    ("5+3", {"rack": 3}, EVEN, {"rack": [3, 3, 2]}),
    ("4+2", {"rack": 4, "host": 2}, EVEN, {"rack": [4, 2], "host": [2, 2, 2]}),
    ("1+2", {"rack": 2, "host": 1}, EVEN, {"rack": [2, 1], "host": [1, 1, 1]}),
    ("4+2", {"rack": 6, "host": 1}, EVEN, {"rack": [6], "host": [1] * 6}),
    ("4+2", {"rack": 2, "host": 1}, UNEVEN, {"rack": [2, 2, 2], "host": [1] * 6}),
    ("1+2", {"rack": 2}, UNEVEN, {"rack": [2, 1]}),
]


@pytest.mark.parametrize("placement", [{"type": "groups", "count": 1024}, {"type": "clustered"}])
@pytest.mark.parametrize(("code", "per_domain", "domains", "expected"), CASES)
def test_symbols_fill_the_domains_in_order_and_loads_are_even(placement, code, per_domain, domains, expected):
    system = system_of(placement, code, per_domain, domains)
    groups = group_map(system)
    for name, lengths in expected.items():
        rows = domain_of_each_device(system.level_named(name), 144)[groups.devices].tolist()
        assert all(runs(row) == lengths for row in rows)
    assert all(len(set(row)) == len(row) for row in groups.devices.tolist())
    if placement["type"] == "clustered":
        assert set(groups.loads) == {1}
    elif len(set(expected["rack"])) == 1:
        assert np.ptp(groups.loads) <= 2
    else:  # Which domain gets the short block is drawn. Hashed placement would have a variance as large as the mean.
        assert groups.loads.var() < groups.loads.mean() / 10


def test_a_drawn_map_mixes_devices_as_a_random_one_does():
    """A device's 64 groups each hold 2 of the 30 on other hosts of its rack, and 6 of the 108 in other racks."""
    system = system_of({"type": "groups", "count": 1024}, "6+3", {"rack": 3, "host": 1})
    expected = 30 * (1 - (1 - 2 / 30) ** 64) + 108 * (1 - (1 - 6 / 108) ** 64)
    assert mean_peers(system) == pytest.approx(expected, rel=0.03)


def test_declustered_codewords_that_stay_in_one_rack_have_their_peers_there():
    assert mean_peers(system_of({"type": "declustered"}, "4+2", {"rack": 6, "host": 1})) == 30


@cache
def can_be_dealt(sizes, blocks):
    """By trying every way."""
    if not any(sizes):
        return True
    for domains in permutations(range(len(sizes)), len(blocks)):
        taken = dict(zip(domains, blocks, strict=True))
        rest = sorted(size - taken.get(domain, 0) for domain, size in enumerate(sizes))
        if rest[0] >= 0 and can_be_dealt(tuple(rest), blocks):
            return True
    return False


@pytest.mark.parametrize(("width", "each"), [(3, 2), (4, 2), (5, 2), (5, 3), (6, 4), (7, 3)])
def test_disjoint_groups_are_found_whenever_there_are_any(width, each):
    outcomes = set()
    for sizes in combinations_with_replacement(range(1, 10), 4):
        if sum(sizes) % width == 0:
            members = np.split(np.arange(sum(sizes)), np.cumsum(sizes)[:-1])
            level = Domain(name="rack", members=[domain.tolist() for domain in members])
            groups = deal_groups((Quota(level, each),), sum(sizes), width)
            assert (groups is not None) == can_be_dealt(sizes, tuple(blocks_of(width, each))), sizes
            outcomes.add(groups is None)
    assert outcomes == {True, False}
