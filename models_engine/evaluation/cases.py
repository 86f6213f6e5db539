"""Splits a spec into the plain systems that a model can evaluate, and joins their answers again.

A spec of `parts` is several systems. A system with an `observed` failure rate is three: one at that rate, and one at
each end of its Poisson interval. In each case, a rate that was stated at given ages has become a mean life.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from models_engine.evaluation.assumptions import assumed_notes
from models_engine.evaluation.design_notes import with_design_notes
from models_engine.evaluation.selection import Method
from models_engine.evaluation.unused_inputs import with_ignored_inputs
from models_engine.numerics.poisson import poisson_interval
from models_engine.processes.ages import with_mean_lives
from models_engine.processes.capacity import storage_overhead, usable_bytes, user_bytes
from models_engine.results.answer import Answer, Estimate, StartRisk, any_of, reciprocal
from models_engine.results.result import Capacity, Result, build_result, nines_of
from models_engine.spec import Spec, System, systems_of
from models_engine.spec.devices import Failure
from models_engine.spec.options import Options
from models_engine.spec.quantities import HOURS_PER_YEAR

Rates = Literal["stated", "lowest", "highest"]

_LONGEST_LIFE_HOURS = 1e15


@dataclass(frozen=True)
class Case:
    """One system of a spec, at its stated failure rates or at one end of their intervals."""

    part: str
    rates: Rates
    system: System


def split_cases(spec: Spec, options: Options) -> list[Case]:
    """Every case that must be solved for one result."""
    cases = []
    for part, system in systems_of(spec).items():
        cases.append(Case(part, "stated", system))
        failures = [system.devices.failure, *(domain.failure for domain in system.domains)]
        counts = [failure.observed.failures for failure in failures if failure and failure.observed]
        if counts or any(batch.failure and batch.failure.observed for batch in system.devices.batches):
            cases.append(Case(part, "highest", _at_bound(system, 1, options.confidence)))
            if all(counts):  # With no failure seen, the lowest rate is zero, and so is the lowest risk.
                cases.append(Case(part, "lowest", _at_bound(system, 0, options.confidence)))
    return [replace(case, system=with_mean_lives(case.system)) for case in cases]


def join_cases(method: Method, spec: Spec, options: Options, solved: Sequence[tuple[Case, Answer]]) -> Result:
    """The result, from an answer to each case, with a note on every input that had no effect."""
    systems = systems_of(spec)
    answers = {}
    for part, system in systems.items():
        answer = _join_rates({case.rates: answer for case, answer in solved if case.part == part})
        notes = with_ignored_inputs(answer.notes, system, method.models[part])
        answers[part] = replace(answer, notes=with_design_notes(notes, system))
    if isinstance(spec, System):
        joined = answers[""]
    else:
        joined = _join_parts(method, systems, answers)
    capacity = Capacity(storage_overhead(spec), user_bytes(spec), usable_bytes(spec))
    result = build_result(method.engine, method.name, method.version, capacity, options, joined)
    return replace(result, notes=(*result.notes, *assumed_notes(spec)))


def _at_bound(system: System, end: int, confidence: float) -> System:
    """The system with every observed rate at the same end of its interval."""

    def moved(failure: Failure | None) -> Failure | None:
        if not failure or not failure.observed:
            return failure
        events = poisson_interval(failure.observed.failures, confidence)[end]
        # With no events this is a batch that may never fail. The other devices still can.
        per_hour = events / failure.observed.device_hours or 1 / _LONGEST_LIFE_HOURS
        return failure.model_copy(update={"observed": None, "afr": per_hour * HOURS_PER_YEAR})

    batches = tuple(batch.model_copy(update={"failure": moved(batch.failure)}) for batch in system.devices.batches)
    devices = system.devices.model_copy(update={"failure": moved(system.devices.failure), "batches": batches})
    domains = tuple(domain.model_copy(update={"failure": moved(domain.failure)}) for domain in system.domains)
    return system.model_copy(update={"devices": devices, "domains": domains})


def _join_rates(answers: dict[Rates, Answer]) -> Answer:
    """The answer at the stated rates, with each interval widened to hold the answers at the other two."""
    stated = answers["stated"]
    if len(answers) == 1:
        return stated

    def widened(figure: Callable[[Answer], Estimate | None], without_failures: float) -> Estimate:
        estimates = [estimate for answer in answers.values() if (estimate := figure(answer))]
        ends = [end for estimate in estimates for end in (estimate.low, estimate.high)]
        if "lowest" not in answers:
            ends.append(without_failures)
        return Estimate(estimates[0].value, min(ends), max(ends))

    def point(index: int) -> Estimate:
        return widened(lambda answer: answer.curve[index], 0.0)

    start_risk = stated.start_risk
    if start_risk:
        chance = widened(_start_chance, 0.0)
        start_risk = replace(start_risk, loss_probability=chance)
    notes = list(stated.notes)
    for rates, answer in answers.items():
        for note in answer.notes:
            if note.code in ("not_converged", "outside_validity") and all(note.code != seen.code for seen in notes):
                notes.append(replace(note, message=f"At the {rates} failure rate in its interval: {note.message}"))
    return replace(
        stated,
        mttdl_hours=widened(lambda answer: answer.mttdl_hours, math.inf),
        curve=tuple(point(index) for index in range(len(stated.curve))),
        annual_fraction_lost=stated.annual_fraction_lost and widened(lambda answer: answer.annual_fraction_lost, 0.0),
        notes=tuple(notes),
        start_risk=start_risk,
    )


def _start_chance(answer: Answer) -> Estimate | None:
    if answer.start_risk:
        return answer.start_risk.loss_probability
    return None


def _combined(estimates: Iterable[Estimate], rising: Callable[[Sequence[float]], float]) -> Estimate:
    """A rising function of several estimates. Taking all their bounds at once errs on the wide side."""
    return Estimate(*map(rising, zip(*((each.value, each.low, each.high) for each in estimates), strict=True)))


def _join_parts(method: Method, systems: dict[str, System], answers: dict[str, Answer]) -> Answer:
    """Independent parts: 1 / MTTDL = Σ 1 / MTTDL_i, and P(loss) = 1 − Π (1 − p_i).

    The fraction lost is the mean over the parts, weighted by their user bytes. The availability is the worst part's.
    """
    total_bytes = sum(map(user_bytes, systems.values()))
    weights = [user_bytes(system) / total_bytes for system in systems.values()]
    fractions = [answer.annual_fraction_lost for answer in answers.values() if answer.annual_fraction_lost]
    fraction_lost = None
    if len(fractions) == len(answers):
        fraction_lost = _combined(fractions, lambda shares: sum(map(math.prod, zip(shares, weights, strict=True))))
    availabilities = [answer.availability for answer in answers.values() if answer.availability]
    curves = zip(*(answer.curve for answer in answers.values()), strict=True)
    return Answer(
        mttdl_hours=_combined((each.mttdl_hours.map(reciprocal) for each in answers.values()), sum).map(reciprocal),
        curve=tuple(_combined(points, any_of) for points in curves),
        annual_fraction_lost=fraction_lost,
        start_risk=_join_start_risks(systems, answers),
        availability=max(availabilities, key=lambda figures: figures["data_unavailability"], default=None),
        notes=tuple(note.about_part(part) for part, answer in answers.items() for note in answer.notes),
        details={
            "parts": [
                {
                    "name": part,
                    "model": method.models[part].name,
                    "mttdl_hours": answer.mttdl_hours,
                    "loss_probability": answer.curve[-1],
                    "nines": answer.curve[-1].map(nines_of),
                    "availability": answer.availability,
                    "details": answer.details,
                }
                for part, answer in answers.items()
            ]
        },
    )


def _join_start_risks(systems: dict[str, System], answers: dict[str, Answer]) -> StartRisk | None:
    """The whole is healthy when its slowest part is. Until then, a healthy part has its long-run risk."""
    risks = [answer.start_risk for answer in answers.values() if answer.start_risk]
    if not risks or len(risks) < sum(bool(system.start) for system in systems.values()):
        return None
    hours = max(risk.hours for risk in risks)
    chances = [risk.loss_probability for risk in risks]
    if math.isfinite(hours):
        chances += [_loss_while_healthy(answer, hours) for answer in answers.values()]
    return StartRisk(_combined(chances, any_of), hours)


def _loss_while_healthy(answer: Answer, until_hours: float) -> Estimate:
    hours = until_hours
    if answer.start_risk:
        hours -= answer.start_risk.hours
    if not hours:
        return Estimate.exact(0)
    return answer.mttdl_hours.map(lambda mttdl: -math.expm1(-hours * reciprocal(mttdl)))
