"""The part of a spec that says how lost redundancy comes back."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from models_engine.spec.devices import Shape, check_shape
from models_engine.spec.fields import AnyCase, Bandwidth, Delay, Duration, Section

Policy = Literal["prioritized", "shared", "independent", "restart", "restart_progressive"]


class Rebuild(Section):
    """Give one of bandwidth and time."""

    bytes_per_second: Bandwidth | None = Field(None, alias="bandwidth")
    """What each device gives to rebuilding, such as '50 MB/s'."""
    hours: Duration | None = Field(None, alias="time")
    """The time to rebuild one device when nothing else is wrong, such as '24 h'."""
    network_bytes_per_second: Bandwidth | None = Field(None, alias="network_limit")
    """The most rebuild traffic that one group, or one switch, carries."""
    distribution: Annotated[Literal["deterministic", "exponential", "weibull", "gamma", "lognormal"], AnyCase] = (
        "deterministic"
    )
    """The distribution of a rebuild's length. Its mean stays as given."""
    shape: Shape | None = None
    """The distribution's shape; σ for lognormal."""
    redraw: bool = False
    """Under the prioritized policy, draw a further factor at each further failure."""
    policy: Annotated[Policy, AnyCase] | None = None
    """The order of repair. Absent: shared for groups, prioritized for declustered placement, else independent."""
    detection_hours: Delay = Field(0.0, alias="detection_delay")
    """The time from a failure until its rebuild starts. Absent: outages.timeout, or 0."""
    replacement_hours: Delay = Field(0.0, alias="replacement_delay")
    """The time until a new device is in place."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.require_one_of(bandwidth=self.bytes_per_second, time=self.hours)
        check_shape(self.distribution, self.shape)
        return self
