"""Prints a study. Each kind words its own report."""

from models_engine.planning.figures import Json
from models_engine.planning.registry import KINDS
from models_engine.wording.advice import changes_report
from ninefold.terminal.output import show


def show_study(study: Json, *, every_point: bool) -> None:
    """`study` is in its JSON form, with its `points` if it has any."""
    show(*KINDS[study["kind"]].report(study, every_point))


def show_stress_and_advice(studies: Json) -> None:
    """What follows a design's headline: its `stress` study, its `advice` study, or both."""
    if "stress" in studies:
        show()
        show_study(studies["stress"], every_point=False)
    if "advice" in studies:
        show()
        show(*changes_report(studies["advice"]))
