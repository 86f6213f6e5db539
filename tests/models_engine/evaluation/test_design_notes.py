"""Notes that every model's result carries: a domain that is a fatal set, and the groups that give whole stripes."""

import pytest

from models_engine import evaluate, evaluate_all
from models_engine.evaluation.design_notes import with_design_notes
from models_engine.spec import parse_spec
from tests.cases import changed
from tests.models_engine.designs import APART, copies, design, grid, hosts, lrc, mds, racks

RANDOM = {"type": "random", "object_size": "1 GB"}
LOCAL_GROUP = [[0, 1, 2], [3], [4], [5], [6]]


@pytest.mark.parametrize(
    ("spec", "field", "words"),
    [
        (design(60, mds(6, 4), "clustered", hosts(20)), "domains.0", "per_domain: {host: 4}"),
        (design(24, mds(4, 2), "clustered", hosts(3)), "domains.0", "holds 3 of a codeword's 6"),
        (design(24, mds(4, 2), "clustered", hosts(2)), None, ""),
        (design(24, mds(4, 2), "clustered", hosts(12, None)), None, ""),
        (design(24, mds(4, 2), "clustered", hosts(12)), "domains.0", "too few of them"),
        (design(24, mds(4, 2), "declustered", hosts(3)), "domains.0", "failure_domain: host"),
        (design(24, mds(4, 2), {"type": "groups", "count": 64} | APART, hosts(4), racks(12)), "domains.1", "'rack'"),
        (design(24, mds(4, 2), {"type": "declustered"} | APART, hosts(4), racks(8)), None, ""),
        (design(24, mds(4, 2), {"type": "declustered"} | APART, hosts(2), racks(6)), "domains.1", "holds 3"),
        (design(24, mds(4, 2), {"type": "declustered", "per_domain": {"host": 2}}, hosts(8)), None, ""),
        (design(24, mds(4, 2), {"type": "clustered", "per_domain": {"host": 3}}, hosts(6)), "domains.0", "{host: 2}"),
        (design(7, lrc(4, 2, 1), "clustered", hosts(LOCAL_GROUP)), "domains.0", "holds 3"),
        (design(9, grid((2, 1), (2, 1)), "clustered", hosts(3)), None, ""),
        (design(24, copies(3), {"type": "rack_aware", "domain": "host"}, hosts(4), racks(8)), "domains.1", "'rack'"),
        (design(24, copies(3), "rack_aware", hosts(4)), None, ""),
        (design(24, copies(3), RANDOM, hosts(4)), "domains.0", "failure_domain"),
    ],
)
def test_a_failing_domain_that_holds_a_fatal_set_is_named_with_the_cure(spec, field, words):
    notes = [note for note in with_design_notes([], parse_spec(spec)) if note.code != "no_room"]
    assert [(note.code, note.field) for note in notes] == [("fatal_domain", field)] * bool(field)
    assert all(words in note.message for note in notes)


SPREAD = design(48, mds(4, 2), {"type": "groups", "count": 64} | APART, hosts(6))


@pytest.mark.parametrize(
    ("changes", "field", "words"),
    [
        ({"devices.fill": "90%"}, "devices.fill", "a lost host. Lower devices.fill to 87.5%"),
        ({"devices.fill": "87.5%"}, None, ""),
        ({"devices.fill": "100%", "domains": [hosts(6, None)]}, None, ""),
        ({"devices.fill": "100%", "domains": [hosts(6) | {"replacement_delay": "7 d"}]}, None, ""),
        ({"devices.fill": "10%", "domains": [hosts(8)]}, "domains.0.replacement_delay", "needs every host"),
        ({"devices.fill": "10%", "domains": [hosts(8) | {"rebuild_time": "7 d"}]}, None, ""),
    ],
)
def test_a_result_says_when_a_lost_domain_has_nowhere_to_be_rebuilt(changes, field, words):
    notes = [note for note in evaluate(changed(SPREAD, changes)).notes if note.code == "no_room"]
    assert [note.field for note in notes] == [field] * bool(field)
    assert all(words in note.message for note in notes)


def test_every_result_has_the_note_and_it_blinds_none():
    found = evaluate_all(design(60, mds(6, 4), "clustered", hosts(20)), seed=1, precision=0.3)
    assert [sum(note.code == "fatal_domain" for note in result.notes) for result in found.results] == [1, 1, 1]
    assert (found.headline.engine, found.blind_to) == ("simulation", ())
