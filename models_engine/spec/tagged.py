"""Sections that come in several kinds, told apart by their `type`."""

from pydantic import BeforeValidator

from models_engine.spec.fields import fold_choice


def tag_reader(kinds: str, default: str | None = None) -> BeforeValidator:
    """Folds the tag's letter case, and reads a bare word as a mapping that holds only its tag."""

    def read(value: object) -> object:
        section = {"type": value} if isinstance(value, str) else value
        if not isinstance(section, dict):
            return section
        tag = section.get("type")
        if tag is None:
            tag = default
        if not isinstance(tag, str):
            raise ValueError(f"Add type, one of: {kinds}.")
        return section | {"type": fold_choice(tag)}

    return BeforeValidator(read)
