"""Tables and charts of text, which a terminal, a page and a report each lay out in their own way."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Listing:
    """A table, whose columns are aligned right from number `numbers_from` up to `numbers_until`."""

    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    numbers_from: int = 1
    bold_row: int | None = None
    numbers_until: int | None = None


@dataclass(frozen=True)
class Bar:
    """`text` is what the bar says in words, and `error` is the half-width of its whisker."""

    label: str
    value: float
    text: str
    is_good: bool
    error: float = 0.0


@dataclass(frozen=True)
class Bars:
    """A chart of labelled bars. `good` and `bad` name its two colours."""

    name: str
    title: str
    axis: str
    good: str
    bad: str
    bars: Sequence[Bar]


Block = str | Listing
"""A line or a table. An empty line sets two blocks apart."""
