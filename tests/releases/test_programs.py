"""A program that was written against a release keeps working."""

import json

import pytest

from tests.releases import breaks, surface
from tests.releases.kept import RELEASES
from tests.releases.openapi_breaks import in_openapi

EXAMPLES = [
    pytest.param(release, file, answer, id=f"{name}-{file}")
    for name, release in RELEASES.items()
    for file, answer in release.read("answers").items()
]


def test_every_release_is_among_those_tested():
    assert {"0310cbe", "0a30ba9"} <= RELEASES.keys()


def test_every_route_takes_and_gives_what_it_did(release):
    assert list(in_openapi(release.read("openapi"), surface.openapi())) == []


def test_every_command_takes_what_it_did(release):
    today = json.loads(json.dumps(surface.commands()))
    assert list(breaks.in_commands(release.read("commands"), today)) == []


def test_every_public_python_name_is_used_as_it_was(release):
    assert list(breaks.in_python(release.read("python"), surface.python_names())) == []


@pytest.mark.parametrize(("source", "file", "answer"), EXAMPLES)
def test_an_example_keeps_its_fingerprint_and_its_seeded_results(source, file, answer):
    assert list(breaks.in_answer(answer, surface.answer_to(source.examples / file))) == []
