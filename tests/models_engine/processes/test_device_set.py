import numpy as np
import pytest
from scipy import special

from models_engine.first_order.device_set.shares_left import log_read_error_chances, mean_least_share
from models_engine.processes.device_set import DeviceSetProcess, process_notes
from models_engine.spec import parse_spec
from tests.cases import changed
from tests.models_engine.designs import APART, copies, design, hosts, mds

ONE_DEVICE_HOURS = 100  # 9 TB at 25 MB/s.
RING = {"type": "groups", "map": [[0, 1], [1, 2], [2, 3], [3, 0]]}


def process_of(spec, **rebuild):
    changes = {"devices.capacity": "9 TB", "rebuild": {"bandwidth": "25 MB/s", "policy": "independent", **rebuild}}
    return DeviceSetProcess.of(parse_spec(changed(spec, changes)))


@pytest.mark.parametrize(
    ("spec", "limit", "devices_worth"),
    [
        (design(12, mds(4, 2)), None, 1),
        (design(12, mds(4, 2)), "50 MB/s", 2),
        (design(42, mds(4, 2), {"type": "declustered", "spread": 21}), None, 5 / 20),
        (design(42, mds(4, 2), "declustered"), "250 MB/s", 5 / 10),
        (design(42, mds(4, 2), {"type": "declustered", **APART}, hosts(7)), None, 5 / 35),
        (design(40, copies(2), "rack_aware", hosts(10)), None, 2 / 30),
        (design(4, copies(2), "rack_aware", hosts([[0], [1, 2, 3]])), None, 2 / 1.5),
        (design(40, copies(3), "rack_aware", hosts(10)), None, 2 / 39),
        (design(4, copies(2), RING), None, 2 / 2),
        (design(9, copies(2), RING), None, 2 / 2),
        (design(8, copies(8), {"type": "groups", "count": 2}), None, 1 / 2),
    ],
)
def test_a_rebuild_takes_as_long_as_its_placement_allows(spec, limit, devices_worth):
    process = process_of(spec, **({"network_limit": limit} if limit else {}))
    assert process.rebuild_hours == pytest.approx(devices_worth * ONE_DEVICE_HOURS)


def test_only_a_clustered_device_waits_for_its_replacement():
    delays = {"detection_delay": "1 h", "replacement_delay": "10 h"}
    clustered = process_of(
        design(12, mds(4, 2), "clustered", hosts(2), hosts(4, name="rack", rebuild_time="5 h")), **delays
    )
    assert clustered.down_hours == pytest.approx(111)
    assert [clustered.domain_down_hours(each) for each in clustered.system.domains] == pytest.approx([111, 16])
    assert process_of(design(12, mds(4, 2), "declustered"), **delays).delay_hours == 1


def test_devices_in_no_group_are_noted():
    assert [note.field for note in process_notes(parse_spec(design(9, copies(2), RING)))] == ["devices.count"]


@pytest.mark.parametrize("bursts", [1e-3, 0.5, 30, 1e4])
@pytest.mark.parametrize("rebuilds", [0, 1, 5])
def test_without_a_delay_a_read_error_has_the_hypergeometric_chance(bursts, rebuilds):
    chance = np.exp(log_read_error_chances(np.log([bursts]), [(1.0, rebuilds)]))
    assert chance == pytest.approx(1 - special.hyp1f1(1, rebuilds + 1, -bursts), rel=1e-9)


def test_shares_left_match_drawn_ones():
    rng = np.random.default_rng(1)
    down_hours = np.array([4, 4, 10])
    least = np.minimum(1, rng.random((200_000, 3)) * down_hours / (down_hours - 2)).min(axis=1)
    parts = [(0.5, 2), (0.8, 1)]
    assert mean_least_share(parts) == pytest.approx(least.mean(), rel=0.01)
    assert np.exp(log_read_error_chances(np.log([3]), parts)) == pytest.approx(1 - np.exp(-3 * least).mean(), rel=0.01)
    assert mean_least_share([(0.5, 2)]) == pytest.approx(mean_least_share([(0.5, 1), (0.5, 1)]))
