"""A study as one flat table, for a spreadsheet."""

from collections.abc import Iterable, Iterator, Sequence

from models_engine.evaluation.headline import blind_to
from models_engine.planning.figures import Json

FIGURE_COLUMNS = ("nines", "nines_low", "object_nines", "object_nines_low", "mttdl_hours", "mttdl_hours_low")
SOURCE_COLUMNS = ("engine", "model", "model_version", "notes")

Table = tuple[list[str], Iterator[list[object]]]


def flat_table(columns: Sequence[str], rows: Iterable[Json]) -> Table:
    """The columns and the rows, which are read one at a time. Two last columns mark figures that are blind."""
    columns = [*columns, "bound", "blind_to"]
    return columns, (_cells(row, columns) for row in rows)


def _cells(row: Json, columns: Sequence[str]) -> list[object]:
    notes = row.get("notes", ())
    cells = {**row, "notes": " ".join(note["message"] for note in notes), "bound": None, "blind_to": None}
    if ignored := blind_to({"notes": notes}):
        cells |= {"bound": "at most", "blind_to": ", ".join(ignored)}
    return [cells.get(column) for column in columns]
