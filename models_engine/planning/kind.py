"""What a kind of study declares, so that the API, the admin, the terminal and exports need no code for it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from models_engine.planning.figures import Json
from models_engine.planning.question import Question, Study
from models_engine.planning.table import Table
from models_engine.wording.blocks import Bars, Block


@dataclass(frozen=True, kw_only=True)
class Kind:
    """A kind of study. What words it gets a finished one: its answer, `options` and `point_count`."""

    name: str
    """As users write it, in at most 16 characters. It also names the template of its page."""
    question: type[Question]
    study: Callable[[Any], Study]
    """Checks a question, and raises `SpecError` if it is wrong."""
    answer: type
    """A TypedDict of what `conclude` returns, each field `Annotated` with its help text. `reason` is for no answer."""
    sentence: Callable[[Json], str]
    """The answer in a line. It is not asked for where there is a `reason`."""
    explanation: Callable[[Json], str] | None = None
    """The figures behind that line, for a page to put under it."""
    report: Callable[[Json, bool], Iterable[Block]]
    """What a terminal shows. It also gets the study's `points`, and whether to list them all."""
    table: Callable[[Json, Iterable[Json]], Table]
    """The CSV, from the answer and the points. The answer is empty until the study has succeeded."""
    bars: Callable[[Json], Bars] | None = None
