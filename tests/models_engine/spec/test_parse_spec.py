import mpmath
import pytest

from models_engine import SpecError
from models_engine.spec import parse_spec
from tests.cases import VAULT, changed

HOSTS = [{"name": "host", "devices": 10}]
COPIES = {"type": "replication", "copies": 3}
OBJECTS = {"type": "random", "object_size": "4 MB"}
CLUSTERED_APART = {"type": "clustered", "failure_domain": "host"}


@pytest.mark.parametrize(
    ("changes", "pointer", "cure"),
    [
        ({"rebuild": None}, "/rebuild", "bandwidth: 50 MB/s"),
        ({"devices.capacty": "1 TB"}, "/devices/capacty", "'capacity'"),
        ({"placement.sprad": 1}, "/placement/sprad", "'spread'"),
        ({"code.type": "mdss"}, "/code/type", "'mds'"),
        ({"code.type": None}, "/code", "Add type"),
        ({"rebuild.policy": "prioritised"}, "/rebuild/policy", "'prioritized'"),
        ({"devices.count": True}, "/devices/count", "such as 12"),
        ({"devices.count": 10_000_020}, "/devices/count", "10,000,000"),
        ({"devices.200": 1}, "/devices/200", "Use one of"),
        ({"code.data": 1022}, "/code", "1,024"),
        ({"devices.failure.mttf": "1 y"}, "/devices/failure", "Keep one"),
        ({"devices.failure.distribution": "weibull"}, "/devices/failure", "needs a shape"),
        ({"rebuild.shape": 2}, "/rebuild", "Remove shape"),
        ({"placement.spread": 110}, "/placement/spread", "100 or 120"),
        ({"placement.spread": 10}, "/placement/spread", "Use 20"),
        ({"placement": "clustered", "devices.count": 1210}, "/devices/count", "1200 or 1220"),
        ({"code": {"type": "lrc", "data": 12, "local_groups": 5, "global_parity": 2}}, "/code", "4 or 6"),
        ({"code": {"type": "xor", "generator": ["101", "011", "110"]}}, "/code/generator", "Row 2"),
        ({"code": {"type": "profile", "data": 2, "parity": 2, "recoverable": [1, 1]}}, "/code", "3 entries"),
        ({"placement": OBJECTS, "code": COPIES, "rebuild.policy": "restart"}, "/rebuild/policy", "Use independent"),
        ({"placement.object_size": "400 TB"}, "/placement/object_size", "8 MB"),
        ({"placement": OBJECTS, "code": COPIES, "devices.count": 2}, "/devices/count", "Use 3"),
        ({"devices.count": 10, "placement.spread": 5}, "/placement/spread", "all 10 devices"),
        (
            {"devices.count": 2, "code": COPIES, "placement": {"type": "groups", "map": [[0, 0, 0]]}},
            "/placement/map/0",
            "all 2 devices",
        ),
        ({"sector_errors": {"errors_per_device_year": 1}}, "/sector_errors", "Add scrub_interval"),
        ({"sector_errors": {"probability": 1e-9, "scrub_interval": "7 d"}}, "/sector_errors", "Remove it"),
        ({"domains": [{"name": "host", "devices": 7}]}, "/domains/0/devices", "6 or 8"),
        ({"domains": [{"name": "host", "members": [[0, 1], [1]]}]}, "/domains/0/members", "Device 1"),
        ({"domains": [*HOSTS, {"name": "rack", "devices": 15}]}, "/domains/1", "inner to outer"),
        ({"domains": HOSTS, "placement.failure_domain": "hots"}, "/placement/failure_domain", "'host'"),
        ({"domains": HOSTS, "placement.failure_domain": "host"}, "/placement/failure_domain", "placement.spread"),
        (
            {"domains": [{"name": "host", "devices": 40}], "placement": CLUSTERED_APART},
            "/placement/failure_domain",
            "800",
        ),
        (
            {"domains": HOSTS, "placement": CLUSTERED_APART, "rebuild.policy": "shared"},
            "/rebuild/policy",
            "Use ind",
        ),
        ({"placement": "rack_aware", "domains": HOSTS}, "/code", "2 or 3 copies"),
        ({"placement": "rack_aware", "code": COPIES}, "/domains", "name: rack"),
        ({"placement": {"type": "groups", "map": [[0, 1, 1]]}, "code": COPIES}, "/placement/map/0", "3 different"),
        ({"placement": {"type": "groups", "map": [[0, 1, 1200]]}, "code": COPIES}, "/placement/map/0", "0 to 1199"),
    ],
)
def test_a_wrong_spec_is_refused_with_the_field_and_the_cure(changes, pointer, cure):
    with pytest.raises(SpecError) as refusal:
        parse_spec(changed(VAULT, changes))
    [problem] = refusal.value.problems
    assert problem.pointer == pointer
    assert cure in problem.detail


def test_a_problem_in_a_part_is_found_under_that_part():
    parts = [{"name": "a", "spec": VAULT}, {"name": "a", "spec": changed(VAULT, {"placement.spread": 110})}]
    with pytest.raises(SpecError) as refusal:
        parse_spec({"parts": parts})
    assert [each.pointer for each in refusal.value.problems] == ["/parts/1/name", "/parts/1/spec/placement/spread"]


def test_the_timeout_is_the_detection_delay_unless_one_is_given():
    spec = changed(VAULT, {"outages": {"mean_uptime": "7 d", "mean_downtime": "5 min", "timeout": "15 min"}})
    assert parse_spec(spec).rebuild.detection_hours == 0.25
    assert parse_spec(changed(spec, {"rebuild.detection_delay": 0})).rebuild.detection_hours == 0


@pytest.mark.parametrize("access_hours", [1e9, 2e5, 1e5, 100, 0.01])
def test_write_errors_keep_their_digits_however_seldom_a_sector_is_used(access_hours):
    errors = {
        "write_error_probability": 1e-9,
        "write_fraction": "50%",
        "sector_access_interval": f"{access_hours} h",
        "scrub_interval": "7 d",
    }
    with mpmath.workdps(50):
        x = mpmath.mpf(168) / access_hours
        expected = float((1 - (1 - mpmath.exp(-x)) / x) * 0.5e-9 / 4096)
    found = parse_spec(changed(VAULT, {"sector_errors": errors})).bursts_per_byte
    assert found == pytest.approx(expected, rel=1e-11, abs=0)


def test_scrubbed_errors_wait_half_an_interval():
    errors = {"errors_per_device_year": 4, "scrub_interval": "0.5 y"}
    found = parse_spec(changed(VAULT, {"sector_errors": errors})).bursts_per_byte
    assert found == pytest.approx(1 / 20e12, rel=1e-12, abs=0)


def test_any_value_in_any_field_is_read_or_refused_but_never_crashes():
    values = [None, True, -1, 0, 2, 1e308, "", "x", "5 h", [], [[]], [{}], {}, {"type": []}, {"type": "groups"}, {1: 2}]
    paths = ["devices", "devices.count", "devices.failure", "devices.failure.observed", "code", "code.type"]
    paths += ["placement", "placement.map", "rebuild.policy", "rebuild.redraw", "domains", "sector_errors", "parts"]
    refusals = 0
    for path in paths:
        for value in values:
            spec = changed(VAULT, {path: "placeholder"})
            *parents, last = path.split(".")
            section = spec
            for parent in parents:
                section = section[parent]
            section[last] = value
            try:
                parse_spec(spec)
            except SpecError:
                refusals += 1
    assert refusals > 0.9 * len(paths) * len(values)
