"""A threshold study as people read it."""

from collections.abc import Iterator

from models_engine.wording import studies
from models_engine.wording.phrases import Json


def sentence(study: Json) -> str:
    return studies.qualified(_requirement(study["threshold"]), study["threshold"])


def report(study: Json, every_point: bool) -> Iterator[str]:
    if study["reason"]:
        yield study["reason"]
        yield from studies.study_notes(study)
        return
    found = study["threshold"]
    yield _requirement(found)
    yield f"That gives {studies.durability(found, study['options'])}."
    yield from studies.study_notes(study)
    yield from studies.note_lines([found])


def _requirement(found: Json) -> str:
    return f"{found['path']} must be {found['direction'].replace('_', ' ')} {found['text']}."
