"""A threshold study as people read it."""

from collections.abc import Iterator

from models_engine.wording import studies
from models_engine.wording.phrases import Json


def sentence(study: Json) -> str:
    found = study["threshold"]
    return studies.qualified(f"{found['path']} must be {found['direction'].replace('_', ' ')} {found['text']}.", found)


def explanation(study: Json) -> str:
    return f"That gives {studies.durability(study['threshold'], study['options'])}."


def report(study: Json, every_point: bool) -> Iterator[str]:
    if study["reason"]:
        yield study["reason"]
        yield from studies.study_notes(study)
        return
    yield sentence(study)
    yield explanation(study)
    yield from studies.study_notes(study)
    yield from studies.note_lines([study["threshold"]])
