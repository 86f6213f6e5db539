"""The four risks that specs often say nothing about: when each is left out, and what stands in for it."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Self

from pydantic import BeforeValidator, Field, model_validator

from models_engine.limits import MAX_BURSTS
from models_engine.spec.devices import Failure
from models_engine.spec.events import Burst
from models_engine.spec.fields import Delay, Section
from models_engine.spec.placements import Clustered, Random
from models_engine.spec.quantities import HOURS_PER_YEAR, format_duration, format_percentage, parse_duration
from models_engine.spec.sector_errors import SectorErrors
from models_engine.spec.system import Spec, System, systems_of

_DEVICES_IN_ONE_BOX = 24
_SPARE_HOURS = 72.0
_DETECTION_HOURS = 0.5


class Waiting(Section):
    """The time before a rebuild starts: give one or both."""

    detection_hours: Delay = Field(0.0, alias="detection_delay")
    """The time until a failure is acted on, such as '30 min'."""
    replacement_hours: Delay = Field(0.0, alias="replacement_delay")
    """The time until a new device is in place, such as '3 d'."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not (self.detection_hours or self.replacement_hours):
            raise ValueError("Give detection_delay or replacement_delay, or write null to leave this risk out.")
        return self


def _unwrap_failure(value: object) -> object:
    """Lets `{failure: {afr: 2%}}`, as a level of domains has it, stand for `{afr: 2%}`."""
    if isinstance(value, dict) and value.keys() == {"failure"}:
        return value["failure"]
    return value


class Assume(Section):
    """What to add for each risk. Absent: the usual figure. Null: nothing."""

    null_is_a_value = True

    read_errors: SectorErrors | None = None
    """As a spec's sector_errors, such as {bit_error_rate: 1e-14}."""
    domain_failures: Annotated[Failure | None, BeforeValidator(_unwrap_failure)] = None
    """The failure of the innermost level of domains, such as {afr: 2%}."""
    bursts: Annotated[tuple[Burst, ...], Field(min_length=1, max_length=MAX_BURSTS)] | None = None
    """As a spec's bursts, such as [{name: power cut, every: 2 y, share: 1%}]."""
    waiting: Waiting | None = None
    """The rebuild's delays, such as {replacement_delay: 7 d}."""

    def replaces(self, risk: str) -> bool:
        return getattr(self, risk) is not None

    def drops(self, risk: str) -> bool:
        return risk in self.model_fields_set and not self.replaces(risk)


@dataclass(frozen=True)
class Addition:
    """A system with one risk more. It has not been checked."""

    system: System
    values: dict[str, Any]
    """Each path that was set, with its value as users write it."""
    text: str


class CannotAdd(Exception):
    """A risk has no place in a system. The message says why."""


class Risk(ABC):
    """`name` is as users write it, and `title` as they read it. `source` is that of the usual figure."""

    name: ClassVar[str]
    title: ClassVar[str]
    source: ClassVar[str] = "assumed"
    fields: ClassVar[tuple[str, ...]]
    """The paths by which a spec states it."""
    omission: ClassVar[str]
    """What a spec without this risk takes for granted."""
    cure: ClassVar[str]
    """How a spec states it."""

    @abstractmethod
    def is_left_out(self, system: System) -> bool: ...

    @abstractmethod
    def add_to(self, system: System, assume: Assume) -> Addition:
        """May raise `CannotAdd`."""


class _ReadErrors(Risk):
    name = "read_errors"
    title = "read errors"
    fields = ("sector_errors",)
    source = "Data sheets of enterprise drives"
    omission = "Every read during a rebuild is taken to succeed."
    cure = "Add sector_errors."

    def is_left_out(self, system: System) -> bool:
        return system.sector_errors is None

    def add_to(self, system: System, assume: Assume) -> Addition:
        errors = assume.read_errors or SectorErrors(bit_error_rate=1e-15)
        written = _written(errors)
        text = ", ".join(f"{name.replace('_', ' ')} {value}" for name, value in written.items())
        return Addition(system.model_copy(update={"sector_errors": errors}), {"sector_errors": written}, text)


class _DomainFailures(Risk):
    name = "domain_failures"
    title = "domain failures"
    fields = ("domains.0.failure",)
    omission = "No host or shelf is taken to fail as a whole."
    cure = "Give the innermost level of domains a failure."

    def is_left_out(self, system: System) -> bool:
        if system.domains:
            return system.domains[0].failure is None
        return system.devices.count > _DEVICES_IN_ONE_BOX

    def add_to(self, system: System, assume: Assume) -> Addition:
        if not system.domains:
            raise CannotAdd("The spec does not say which devices share a host or shelf. Add domains.")
        failure = assume.domain_failures or Failure.model_validate({"afr": "1%"})
        innermost, *outer = system.domains
        domains = (innermost.model_copy(update={"failure": failure}), *outer)
        if failure.afr:
            text = f"each {innermost.name} fails, {format_percentage(failure.afr)} a year"
        else:
            text = f"each {innermost.name} fails once in {1 / failure.rate_per_hour:,.0f} h"
        return Addition(system.model_copy(update={"domains": domains}), {"domains.0.failure": _written(failure)}, text)


class _Bursts(Risk):
    name = "bursts"
    title = "bursts"
    fields = ("bursts",)
    source = "assumed; Cidon and others report 0.5 to 1% of nodes after a power cut"
    omission = "Devices are taken never to fail together from one cause, such as a power cut."
    cure = "Add bursts."

    def is_left_out(self, system: System) -> bool:
        return not system.bursts

    def add_to(self, system: System, assume: Assume) -> Addition:
        bursts = assume.bursts or (Burst.model_validate({"name": "power cut", "every": "1 y", "share": "0.1%"}),)
        values = {"bursts": [_written(burst) | {"every": round_duration(burst.every_hours)} for burst in bursts]}
        return Addition(system.model_copy(update={"bursts": bursts}), values, "; ".join(map(_burst_text, bursts)))


class _Waiting(Risk):
    name = "waiting"
    title = "waiting"
    fields = ("rebuild.detection_delay", "rebuild.replacement_delay")
    omission = "Every rebuild is taken to start at once."
    cure = "Add rebuild.detection_delay or rebuild.replacement_delay."

    def is_left_out(self, system: System) -> bool:
        return not (system.rebuild.detection_hours or system.rebuild.replacement_hours)

    def add_to(self, system: System, assume: Assume) -> Addition:
        if assume.waiting:
            detection, replacement = assume.waiting.detection_hours, assume.waiting.replacement_hours
        elif isinstance(system.placement, Clustered):
            detection, replacement = 0.0, _SPARE_HOURS
        else:
            detection, replacement = _DETECTION_HOURS, 0.0
        if not detection and not isinstance(system.placement, Clustered | Random):
            raise CannotAdd("This placement waits for no new device. Assume a detection_delay.")
        values, texts = {}, []
        if detection:
            values["rebuild.detection_delay"] = round_duration(detection)
            texts.append(f"{round_duration(detection)} to notice a failure")
        if replacement:
            values["rebuild.replacement_delay"] = round_duration(replacement)
            texts.append(f"{round_duration(replacement)} for a spare")
        rebuild = system.rebuild.model_copy(update={"detection_hours": detection, "replacement_hours": replacement})
        return Addition(system.model_copy(update={"rebuild": rebuild}), values, ", ".join(texts))


RISKS: dict[str, Risk] = {risk.name: risk for risk in (_ReadErrors(), _DomainFailures(), _Bursts(), _Waiting())}


def left_out(spec: Spec) -> list[dict[str, Any]]:
    """`{risk, message}` for each risk that a spec says nothing about. If only some parts do not, `parts` names them."""
    systems = systems_of(spec)
    found: list[dict[str, Any]] = []
    for risk in RISKS.values():
        parts = [name for name, system in systems.items() if risk.is_left_out(system)]
        message = f"{risk.omission} {risk.cure}"
        if len(parts) == len(systems):
            found.append({"risk": risk.name, "message": message})
        elif parts:
            found.append({"risk": risk.name, "message": _in_parts(parts, message), "parts": parts})
    return found


def omission(entry: Mapping[str, Any]) -> str:
    """What an entry of `left_out` takes for granted, without the cure, for a reader who writes no spec.

    >>> omission({"risk": "waiting", "parts": ["log"]})
    "In 'log': Every rebuild is taken to start at once."
    """
    return _in_parts(entry.get("parts", ()), RISKS[entry["risk"]].omission)


def _in_parts(parts: Sequence[str], sentence: str) -> str:
    if not parts:
        return sentence
    return f"In {', '.join(map(repr, parts))}: {sentence}"


def round_duration(hours: float) -> str:
    """In the largest unit of which it is a whole number. It reads back exactly.

    >>> round_duration(72), round_duration(0.5), round_duration(36), round_duration(0.001)
    ('3 d', '30 min', '36 h', '0.001 h')
    """
    for unit, length in [("y", HOURS_PER_YEAR), ("d", 24), ("h", 1), ("min", 1 / 60), ("s", 1 / 3600)]:
        if parse_duration(text := f"{hours / length:.0f} {unit}") == hours:
            return text
    return format_duration(hours)


def _written(section: Section) -> dict[str, Any]:
    return section.model_dump(mode="json", exclude_defaults=True)


def _burst_text(burst: Burst) -> str:
    taken = f"{burst.size} devices"
    if burst.share:
        taken = f"{format_percentage(burst.share)} of devices"
    if burst.within:
        taken += f" in each {burst.within}"
    return f"{taken}, every {round_duration(burst.every_hours)}"
