"""Prints a study. Each kind words its own report."""

from collections.abc import Iterable

from rich.table import Table

from models_engine.planning.figures import Json
from models_engine.planning.registry import KINDS
from models_engine.wording.advice import changes_report
from models_engine.wording.blocks import Listing
from ninefold.terminal.output import new_table, show


def show_study(study: Json, *, every_point: bool) -> None:
    """`study` is in its JSON form, with its `points` if it has any."""
    _show_blocks(KINDS[study["kind"]].report(study, every_point))


def show_stress_and_advice(studies: Json) -> None:
    """What follows a design's headline: its `stress` study, its `advice` study, or both."""
    if "stress" in studies:
        show()
        show_study(studies["stress"], every_point=False)
    if "advice" in studies:
        show()
        _show_blocks(changes_report(studies["advice"]))


def _show_blocks(blocks: Iterable[str | Listing]) -> None:
    for block in blocks:
        if isinstance(block, Listing):
            show(_table(block))
        else:
            show(block)


def _table(listing: Listing) -> Table:
    table = new_table(*listing.headers, numbers_from=listing.numbers_from)
    for cells in listing.rows:
        table.add_row(*cells)
    if listing.bold_row is not None:
        table.rows[listing.bold_row].style = "bold"
    return table
