"""The migrations of notes, on what the frozen releases hold and on cases that they lack."""

from importlib import import_module
from types import SimpleNamespace

import pytest

from service.jobs.migrations._note_effects import with_effects
from tests.releases.kept import RELEASES

HOSTS_IGNORED = {"code": "ignored_input", "field": "domains.0.failure", "message": "domains.0.failure is ignored: …"}


def stored_job(release, case):
    replies = RELEASES[release].read("replies")["stored"].values()
    return next(job for job in replies if job.get("labels") == {"case": case})


@pytest.mark.parametrize(
    ("case", "part", "field", "effect"),
    [
        ("idle inputs", None, "devices.age", "none"),
        ("idle inputs", None, "rebuild.network_limit", "none"),
        ("spare space", None, "rebuild.replacement_delay", "none"),
        ("no room", None, "devices.fill", "hides_risk"),
        ("noted parts", "old", "devices.age", "hides_risk"),
        ("noted parts", "old", "devices.failure.distribution", "unknown"),
        ("noted parts", "it's new", "devices.age", "none"),
        ("noted parts", "pool", "domains.0.failure", "hides_risk"),
    ],
)
def test_a_note_gets_the_effect_that_its_words_meant(case, part, field, effect):
    job = stored_job("0a30ba9", case)
    [chain] = [result for result in job["results"] if result["engine"] == "markov"]
    notes = with_effects(chain["notes"], job["normalized"])
    assert [note["effect"] for note in notes if (note.get("part"), note.get("field")) == (part, field)] == [effect]


@pytest.mark.parametrize(("kind", "field"), [("sweep", "recommended"), ("threshold", "threshold")])
@pytest.mark.parametrize("is_named", [True, False])
def test_a_conclusion_that_rests_on_blind_figures_is_withdrawn_unless_their_engine_was_named(kind, field, is_named):
    job = stored_job("0310cbe", kind)
    found = job[field] | {"notes": [HOSTS_IGNORED]}
    question = job["question"] | {"engine": found["engine"].upper() if is_named else None}
    study = SimpleNamespace(spec=job["spec"], question=question, answer={field: found, "rejected": [], "reason": None})
    import_module("service.studies.migrations.0004_note_effects").complete_study(study)
    assert found["blind_to"] == ["domains.0.failure"]
    if is_named:
        assert (study.answer[field], study.answer["reason"]) == (found, None)
    else:
        assert study.answer[field] is None
        assert "domains.0.failure" in study.answer["reason"]
        assert study.answer["rejected"] == [found] * (kind == "sweep")
