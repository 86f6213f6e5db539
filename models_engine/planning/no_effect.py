"""Finds the fields that a study varied in vain, and says why where that is known."""

import math
from collections.abc import Iterator, Sequence

from models_engine.planning.axes import Axis
from models_engine.planning.figures import Figures, Point, StudyNote
from models_engine.planning.inputs import Input
from models_engine.spec import Parts, Spec, System
from models_engine.spec.placements import Random

_AMOUNTS = (("devices", "fill"), ("devices", "capacity"))


def idle_axes(axes: Sequence[Axis], points: Sequence[Point]) -> Iterator[Axis]:
    """Those along which no figure changes, whatever the other axes hold. The last axis varies fastest."""
    by_index = {point["index"]: point for point in points if "error" not in point}
    total = stride = math.prod(len(axis.values) for axis in axes)
    for axis in axes:
        span, stride = stride, stride // len(axis.values)
        starts = (block + offset for block in range(0, total, span) for offset in range(stride))
        lines = ([by_index[at] for at in range(start, start + span, stride) if at in by_index] for start in starts)
        verdicts = (are_alike(line) for line in lines if len(line) > 1)
        if next(verdicts, False) and all(verdicts):
            yield axis


def are_alike(rows: Sequence[Figures]) -> bool:
    """Whether the figures are known, and the same but for rounding. A study's simulations share one seed."""
    return all(
        _same(row["nines"], rows[0]["nines"]) and _same(row["mttdl_hours"], rows[0]["mttdl_hours"]) for row in rows
    )


def is_overruled(field: Input, spec: Spec) -> bool:
    """Whether this is an amount of data, which counts only through a rebuild whose time the spec fixes."""
    if field.steps_in_system not in _AMOUNTS:
        return False
    system = _system_of(field, spec)
    return bool(system.rebuild.hours) and not system.sector_errors and not isinstance(system.placement, Random)


def no_effect_note(field: Input, spec: Spec) -> StudyNote:
    message = f"{field.path} does not move the nines: they are the same for every value that was tried."
    if is_overruled(field, spec):
        message = (
            f"{field.path} cannot move the nines, since rebuild.time fixes how long a rebuild takes. "
            "Give rebuild.bandwidth instead."
        )
    return StudyNote(code="no_effect", effect="none", field=field.path, message=message)


def _system_of(field: Input, spec: Spec) -> System:
    if isinstance(spec, Parts):
        return spec.parts[int(field.steps[1])].spec
    return spec


def _same(one: float | None, other: float | None) -> bool:
    return one is not None and other is not None and math.isclose(one, other, rel_tol=1e-9)
