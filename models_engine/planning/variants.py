"""What stress and advice share: each sets a few named variants against one design.

The rows differ by tenths of a nine, and a valid formula may be that far from the simulation. So each row is the
headline of its own evaluation, and not the figure of the quickest engine.
"""

import math
from typing import NamedTuple

from models_engine.errors import NotApplicable
from models_engine.evaluation.headline import converged
from models_engine.evaluation.selection import method_for
from models_engine.planning.evaluator import SCREENING_PRECISION, Evaluator
from models_engine.planning.figures import Figures, StudyNote
from models_engine.planning.question import Question, Study
from models_engine.spec import Spec
from models_engine.spec.options import Options
from models_engine.spec.quantities import SECONDS_PER_HOUR
from models_engine.wording.phrases import nines_figure

_ROW_OPTIONS = {"precision": SCREENING_PRECISION, "time_limit_hours": 5 / SECONDS_PER_HOUR}
_STRESSED_OPTIONS = {"time_limit_hours": 20 / SECONDS_PER_HOUR}
_SAME_NINES = 0.1


class Difference(NamedTuple):
    """A variant's nines less the design's, and the least that sampling leaves of that. None where it is unknown."""

    nines: float | None
    least: float | None


class Variants(Study):
    """Rows are shown to a tenth of a nine, so they are simulated more roughly, unless the study says how closely."""

    def __init__(self, question: Question) -> None:
        super().__init__(question)
        self.spec = self._evaluable_spec()
        self._given = question.model_fields_set
        self.row_options = self._unless_given(_ROW_OPTIONS)

    def figures_of_design(self, evaluator: Evaluator, spec: Spec) -> Figures:
        """To the study's own precision, for the spec or its combined design. Raises `NotApplicable`."""
        if spec == self.spec:
            return evaluator.quote(spec, self.engine, self.options)
        return evaluator.quote(spec, self.engine, self._unless_given(_STRESSED_OPTIONS))

    def figures_of_row(self, evaluator: Evaluator, spec: Spec) -> Figures:
        """Raises `NotApplicable`."""
        return evaluator.quote(spec, self.engine, self.row_options)

    def yardstick(self, evaluator: Evaluator, design: Spec, baseline: Figures, row: Figures) -> Figures:
        """The design's figures to set a row against.

        A variant can need another model, which approximates the process in its own way. If that model judges the
        design itself differently, the gap between the two models must not pass for the effect of the variant.
        """
        if row["model"] == baseline["model"] or row["model"] is None:
            return baseline
        try:
            other = evaluator.evaluate(method_for(design, model=row["model"]), design, self.row_options)
        except NotApplicable:
            return baseline
        if other["nines"] is None or baseline["nines"] is None or not converged(other) or other["blind_to"]:
            return baseline
        if abs(other["nines"] - baseline["nines"]) < _SAME_NINES:
            return baseline
        return other

    def difference(self, row: Figures, yardstick: Figures) -> Difference:
        """Where a row's nines have no finite form, their bound stands for them."""
        nines = row["nines_low"] if row["nines"] is None else row["nines"]
        if nines is None or yardstick["nines"] is None:
            return Difference(None, None)
        gap = nines - yardstick["nines"]
        return Difference(
            gap, gap - self._noise(row, row["nines_low"]) - self._noise(yardstick, yardstick["nines_high"])
        )

    def _unless_given(self, defaults: dict[str, float]) -> Options:
        return self.options.model_copy(update={name: defaults[name] for name in defaults.keys() - self._given})

    def _noise(self, figures: Figures, end: float | None) -> float:
        """The sampling error towards one end. An observed rate widens the interval too, but moves all rows alike."""
        if figures["engine"] != "simulation" or figures["nines"] is None:
            return 0.0
        width = math.inf
        if end is not None:
            width = abs(end - figures["nines"])
        if converged(figures):
            return min(width, -math.log10(1 - self.row_options.precision))
        return width


def yardstick_notes(baseline: Figures, yardsticks: list[Figures]) -> list[StudyNote]:
    """Says which rows are not set against the baseline."""
    others = {each["model"]: each["nines"] for each in yardsticks if each["model"] != baseline["model"]}
    return [
        StudyNote(
            code="other_model",
            effect="none",
            message=f"Some rows need the {model} model, which gives the design itself {nines_figure(nines)} nines. "
            "Their differences are counted from that.",
        )
        for model, nines in others.items()
    ]
