"""The options of an evaluation, which are the same in Python, over HTTP and on the command line."""

import secrets
from collections.abc import Mapping
from typing import Annotated

from pydantic import Field, field_serializer

from models_engine.limits import MAX_TIME_LIMIT_HOURS
from models_engine.spec.fields import Count, Duration, Section, Share, hinting, within
from models_engine.spec.problems import validate
from models_engine.spec.quantities import HOURS_PER_YEAR, SECONDS_PER_HOUR, format_duration, parse_duration

CURVE_POINTS = 12


class Options(Section):
    mission_hours: Duration = Field(float(HOURS_PER_YEAR), alias="mission")
    """The period over which the loss probability is given."""
    precision: Annotated[Share, hinting("'1%' or 0.01"), within(1e-6, 0.5)] = 0.01
    """The simulation stops when the half-widths of MTTDL, loss probability and fraction lost are within this share."""
    confidence: Annotated[Share, hinting("'95%' or 0.95"), within(0.5, 0.999999)] = 0.95
    """The confidence level of every interval."""
    seed: Annotated[Count, within(0, 2**63 - 1)] = Field(default_factory=lambda: secrets.randbits(32))
    """The simulation's seed. Absent: drawn and recorded."""
    time_limit_hours: Annotated[Duration, within(0, MAX_TIME_LIMIT_HOURS, format_duration)] = Field(
        60 / SECONDS_PER_HOUR, alias="time_limit"
    )
    """The most CPU time that a simulation may take."""

    @field_serializer("time_limit_hours")
    def _time_limit_text(self, hours: float) -> str:
        """In whole seconds, where that loses nothing."""
        seconds = f"{hours * SECONDS_PER_HOUR:.0f} s"
        return seconds if parse_duration(seconds) == hours else format_duration(hours)

    @property
    def time_limit_seconds(self) -> float:
        return self.time_limit_hours * SECONDS_PER_HOUR

    @property
    def curve_hours(self) -> tuple[float, ...]:
        """The evenly spaced times at which every model gives the loss probability. The last is the mission."""
        return tuple(self.mission_hours * (point / CURVE_POINTS) for point in range(1, CURVE_POINTS + 1))


def parse_options(given: Mapping[str, object]) -> Options:
    """Checks options as users write them; one that is None is absent. `model_dump()` gives that form back."""
    return validate(Options, {name: value for name, value in given.items() if value is not None})
