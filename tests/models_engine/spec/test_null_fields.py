"""A field that is null, as a YAML key with no value is, counts as absent wherever it stands."""

import copy

import pytest

from models_engine import SpecError, run_study
from models_engine.spec import normalize, parse_spec
from tests.cases import VAULT, changed

FULL = {
    "devices": {
        "count": 48,
        "capacity": "8 TB",
        "fill": "60%",
        "age": "1 y",
        "failure": {"afr": "2%", "distribution": "exponential"},
        "batches": [{"name": "old", "members": "0-7", "age": "5 y"}],
    },
    "code": {"type": "product", "inner": {"data": 1, "parity": 1}, "outer": {"data": 2, "parity": 1}},
    "placement": {"type": "declustered", "per_domain": {"host": 1, "rack": 2}, "share": "50%"},
    "domains": [{"name": "host", "devices": 4, "detection_delay": "1 h"}, {"name": "rack", "devices": 12}],
    "rebuild": {"time": "1 d", "policy": "shared", "detection_delay": "5 min", "replacement_delay": "1 h"},
    "sector_errors": {"probability": 1e-9, "sector_size": "512 B", "burst_length": 2},
    "outages": {"mean_uptime": "30 d", "mean_downtime": "5 min", "timeout": "15 min"},
    "bursts": [{"name": "cut", "every": "1 y", "size": 2}],
    "start": {"failed": [3], "rebuilt": "10%", "waiting": "1 d"},
}
SPECS = [
    normalize(parse_spec(FULL)),
    changed(VAULT, {"code": {"type": "raid6", "width": 12}, "placement": {"type": "clustered"}}),
    changed(VAULT, {"code": {"type": "mirror", "width": 3}, "placement": {"type": "random", "object_size": "1 GB"}}),
    {"parts": [{"name": "a", "spec": VAULT}]},
]


def paths(node, prefix=()):
    entries = node.items() if isinstance(node, dict) else enumerate(node) if isinstance(node, list) else ()
    for step, child in entries:
        if isinstance(node, dict):
            yield (*prefix, step)
        yield from paths(child, (*prefix, step))


def outcome(spec, path, *, as_null):
    spec = section = copy.deepcopy(spec)
    for step in path[:-1]:
        section = section[step]
    section[path[-1]] = None
    if not as_null:
        del section[path[-1]]
    try:
        return normalize(parse_spec(spec))
    except SpecError as error:
        return error.problems


@pytest.mark.parametrize("spec", [*SPECS, normalize(parse_spec(SPECS[2]))])
def test_null_gives_the_same_spec_or_the_same_refusal_as_no_field(spec):
    differ = [path for path in paths(spec) if outcome(spec, path, as_null=True) != outcome(spec, path, as_null=False)]
    assert differ == []


def test_a_misspelt_field_is_refused_even_without_a_value():
    with pytest.raises(SpecError, match="fill"):
        parse_spec(VAULT | {"devices": VAULT["devices"] | {"fil": None}})


def test_the_same_holds_in_a_study():
    study = {"kind": "sweep", "spec": VAULT, "engine": "analytic", "seed": 1, "vary": {"devices.fill": ["50%"]}}
    assert run_study(study | {"goal": {"minimize": None}}) == run_study(study)
