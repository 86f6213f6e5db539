"""Cluster fields that the rest of a spec leaves without effect get a note, which blinds no result."""

import pytest

from models_engine.evaluation.headline import blind_to
from models_engine.evaluation.unused_inputs import unused_inputs
from models_engine.spec import parse_spec
from tests.cases import changed
from tests.models_engine.designs import design, hosts, mds

PLAIN = design(24, mds(4, 2), "clustered", hosts(4, None))
FOLLOWED = {"placement.per_domain": {"host": 2}}
WEARING = {"afr": "2%", "distribution": "weibull", "shape": 2}
WAITING = {"rebuild.policy": "prioritized", "rebuild.replacement_delay": "1 d"}


def batch(members, **fields):
    return FOLLOWED | {"devices.batches": [{"members": members, **fields}]}


@pytest.mark.parametrize(
    ("changes", "fields"),
    [
        ({}, ["domains.0"]),
        (FOLLOWED, []),
        ({"bursts": [{"name": "cut", "every": "1 y", "within": "host", "size": 2}]}, []),
        (FOLLOWED | WAITING, []),
        (FOLLOWED | WAITING | {"placement.type": "declustered"}, ["rebuild.replacement_delay"]),
        (
            FOLLOWED | {"domains.0.detection_delay": 0, "domains.0.replacement_delay": "1 d"},
            ["domains.0.detection_delay", "domains.0.replacement_delay"],
        ),
        ({"domains": [hosts(4, detection_delay="1 h")]}, []),
        (batch("0-5", age="2 y"), ["devices.batches.0.age"]),
        (batch("0-5", age="2 y") | {"devices.failure": WEARING}, []),
        (batch("0-5", failure=WEARING) | {"devices.age": "2 y"}, []),
        (batch("0-5", failure=WEARING, age="1 y") | {"devices.age": "2 y"}, ["devices.age"]),
        (batch("0-23", failure=WEARING, age="1 y") | {"devices.age": "2 y"}, ["devices.failure", "devices.age"]),
    ],
)
def test_only_moot_fields_are_noted_and_none_blinds(changes, fields):
    notes = list(unused_inputs(parse_spec(changed(PLAIN, changes))))
    assert [note.field for note in notes] == fields
    assert blind_to({"notes": [vars(note) for note in notes]}) == []
