"""The fields of the cluster process, short codes and ranges of devices: how they are read, and what is refused."""

import pytest

from models_engine import SpecError
from models_engine.codes import analyze_code
from models_engine.spec import fingerprint, normalize, parse_spec
from models_engine.spec.cluster_fields import cluster_field
from models_engine.spec.differences import differences
from tests.cases import VAULT, changed
from tests.models_engine.designs import copies, hosts, lrc, mds

CUT = {"name": "power cut", "every": "1 y"}
SITES = {
    "devices": {"count": 360, "capacity": "20 TB", "failure": {"afr": "1.2%"}},
    "code": "9+9",
    "domains": [hosts(12), {"name": "site", "devices": 120}],
    "placement": {"type": "groups", "count": 2048, "per_domain": {"site": 6, "host": 1}},
    "rebuild": {"bandwidth": "30 MB/s", "policy": "shared"},
}
EVERYTHING = changed(
    SITES,
    {
        "devices.batches": [{"members": "0-119", "failure": {"afr": "4%"}}],
        "domains.0.replacement_delay": "2 d",
        "placement.share": "40%",
        "bursts": [CUT | {"within": "site", "share": "0.2%", "duration": "1 d"}],
        "start": {"failed": [203, "17-18"], "rebuilt": "40%"},
    },
)
CLUSTERED = {"placement": {"type": "clustered", "per_domain": {"site": 6}}, "rebuild.policy": None}
UNEVEN_SITES = {"name": "site", "members": ["0-119", "120-251", "252-359"]}


@pytest.mark.parametrize(
    ("changes", "pointer", "cure"),
    [
        ({"code": "raidz4"}, "/code", "raidz3"),
        ({"code": "8-3"}, "/code", "8+3"),
        ({"code": {"type": "raid6", "width": 2}}, "/code", "at least 3"),
        ({"code": {"type": "mirror", "copies": 3}}, "/code", "width"),
        ({"placement.per_domain": {}}, "/placement/per_domain", "{host: 2}"),
        ({"placement.per_domain": {"sight": 6}}, "/placement/per_domain", "'site'"),
        ({"placement.per_domain": {"site": 5}}, "/placement/per_domain", "need 4 of them, and the system has only 3"),
        ({"placement.per_domain": {"site": 6, "host": 7}}, "/placement/per_domain", "around it holds 6"),
        ({"placement.per_domain": {"host": 13}}, "/placement/per_domain", "one 'host' has only 12"),
        ({"placement.failure_domain": "site"}, "/placement/per_domain", "Remove one"),
        ({"placement.count": None, "placement.map": ["0-17"]}, "/placement/per_domain", "Group 0 has over 6"),
        (
            {"placement.count": None, "placement.type": "declustered", "placement.spread": 120},
            "/placement/per_domain",
            "spread",
        ),
        (CLUSTERED | {"domains.1": UNEVEN_SITES}, "/placement/per_domain", "use placement type groups"),
        (CLUSTERED | {"rebuild.policy": "shared"}, "/rebuild/policy", "Use independent"),
        ({"bursts": [CUT]}, "/bursts/0", "size, share"),
        ({"bursts": [CUT | {"size": 13, "within": "host"}]}, "/bursts/0/size", "at most 12"),
        ({"bursts": [CUT | {"size": 3, "within": "rack"}]}, "/bursts/0/within", "host, site"),
        ({"bursts": [CUT | {"size": 3, "duration": "1 h"}]}, "/bursts/0", "Give share"),
        ({"bursts": [CUT | {"share": 1, "duration": "1 h"}]}, "/bursts/0", "Lower share"),
        ({"start.failed": 17}, "/start/failed", "[17]"),
        ({"start.failed": "9-3"}, "/start/failed", "3-9"),
        ({"start.failed": ["osd.3"]}, "/start/failed", "0-119"),
        ({"start.failed": [1, "0-3"]}, "/start/failed", "listed twice"),
        ({"start.failed": [360]}, "/start/failed", "0 to 359"),
        ({"start": {"failed": [1], "rebuilt": "100%"}}, "/start", "remove start"),
        ({"devices.batches": [{"members": "0-9"}]}, "/devices/batches/0", "add failure"),
        (
            {"devices.batches": [{"members": "0-9", "age": "1 y"}, {"members": "9-12", "age": "2 y"}]},
            "/devices/batches/1/members",
            "one batch",
        ),
        ({"start.failed": "0-99999999"}, "/start/failed", "2,000,000"),
        ({"devices.count": 200_040}, "/devices/count", "200,000"),
        ({"bursts": [CUT | {"size": 2}] * 17}, "/bursts", "16"),
    ],
)
def test_a_mistake_is_refused_with_its_field_and_cure(changes, pointer, cure):
    with pytest.raises(SpecError) as refusal:
        parse_spec(changed(SITES, changes))
    [problem] = refusal.value.problems
    assert problem.pointer == pointer
    assert cure in problem.detail


RACK_AWARE = {"code": copies(3), "placement": {"type": "rack_aware", "domain": "site"}}
RANDOM = {"code": copies(3), "placement": {"type": "random", "object_size": "4 MB", "domain": "site"}}


@pytest.mark.parametrize(
    "changes",
    [
        *(
            placement | {"rebuild.policy": policy}
            for placement in ({}, CLUSTERED, {"placement": "declustered"}, RACK_AWARE)
            for policy in ("prioritized", "independent", "restart", "restart_progressive")
        ),
        RACK_AWARE,
        RANDOM | {"rebuild.policy": "independent"},
        {"code": "1000+24", "devices.count": 1200, "placement.per_domain": None},
        {"code": "250+150", "placement.per_domain": None},
        {"placement.count": 1_000_000},
    ],
)
def test_bursts_batches_and_a_start_go_with_any_placement_policy_and_width(changes):
    system = parse_spec(changed(EVERYTHING, changes))
    assert parse_spec(normalize(system)) == system


def test_the_default_size_of_a_stripe_is_a_megabyte_for_each_data_symbol():
    unstated, same, other = (
        fingerprint(parse_spec(changed(VAULT, {"placement.object_size": size} if size else {})))
        for size in (None, "17 MB", "1 MB")
    )
    assert unstated == same != other


@pytest.mark.parametrize(
    ("short", "long"),
    [
        ("8 + 4", mds(8, 4)),
        ({"type": "4+2"}, mds(4, 2)),
        ("RAID 6", mds(10, 2)),
        ({"type": "raid5", "width": 4}, mds(3, 1)),
        ("raidz", mds(11, 1)),
        ({"type": "RAID-Z3", "width": "6"}, mds(3, 3)),
        ("raid10", copies(2)),
        ({"type": "mirror", "width": 3}, copies(3)),
    ],
)
def test_a_short_code_is_its_long_form_also_in_a_part(short, long):
    shelf = changed(VAULT, {"devices.count": 12, "placement": None})
    specs = [changed(shelf, {"code": code}) for code in (short, long)]
    assert normalize(parse_spec(specs[0]))["code"] == long
    assert len({fingerprint(parse_spec({"parts": [{"name": "a", "spec": spec}]})) for spec in specs}) == 1


def test_a_short_code_can_be_analyzed_once_its_width_is_known():
    assert analyze_code({"code": "8+3"}) == analyze_code({"code": {"type": "raidz3", "width": 11}})
    with pytest.raises(SpecError, match="width: 8"):
        analyze_code({"code": "raid6"})


def test_the_normalized_spec_lists_plain_devices_and_means_the_same():
    spec = parse_spec(EVERYTHING)
    normalized = normalize(spec)
    assert normalized["start"]["failed"] == [17, 18, 203]
    assert normalized["devices"]["batches"][0]["members"] == list(range(120))
    assert parse_spec(normalized) == spec
    assert fingerprint(
        parse_spec(changed(EVERYTHING, {"placement.per_domain": {"host": 1, "site": 6}}))
    ) == fingerprint(spec)


def test_fields_at_their_defaults_change_neither_the_form_nor_the_process():
    plain = parse_spec(VAULT)
    spelled = parse_spec(
        changed(VAULT, {"bursts": [], "devices.batches": [], "placement.share": "100%"}) | {"start": None}
    )
    assert (fingerprint(spelled), normalize(spelled)) == (fingerprint(plain), normalize(plain))
    assert cluster_field(spelled) is None


@pytest.mark.parametrize(
    "changes",
    [{"placement": {"type": "groups", "count": 64}}, {"domains": [hosts(12)]}, {"code": lrc(12, 2, 2)}],
)
def test_priorities_beyond_the_papers_need_the_cluster_process(changes):
    assert cluster_field(parse_spec(changed(VAULT, changes | {"rebuild.policy": "prioritized"}))) == "rebuild.policy"


def test_versions_differ_by_the_fields_that_changed():
    later = changed(EVERYTHING, {"placement.per_domain.host": 2, "bursts.0.every": "2 y", "start.failed": [17]})
    found = differences(*(normalize(parse_spec(spec)) for spec in (EVERYTHING, later)))
    assert [each["path"] for each in found] == ["placement.per_domain.host", "bursts.0.every", "start.failed"]
