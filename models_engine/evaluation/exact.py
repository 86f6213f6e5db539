"""Solves one system with a formula or a chain, which know nothing of ages.

Where devices have ages that matter, the model is solved twice: at the long-run failure rate for the MTTDL and the
fraction lost, and at each batch's mean rate over the mission for the mission's figures.
"""

from dataclasses import replace

from models_engine.interface.model import ExactModel
from models_engine.processes.ages import at_mission_rates, has_ages, unsteadiness
from models_engine.results.answer import Answer, Note
from models_engine.spec import System
from models_engine.spec.options import Options

_MOST_UNSTEADINESS = 1.1


def solve_exactly(model: ExactModel, system: System, options: Options) -> Answer:
    """May raise `NotApplicable`."""
    long_run = model.solve(system, options)
    if not has_ages(system.devices):
        return long_run
    mission = model.solve(at_mission_rates(system, options.mission_hours), options)
    # The lifetime's distribution now counts wherever the mission's answer does not say otherwise.
    doubts = [note for note in long_run.notes if note.code == "outside_validity"]
    notes = list(dict.fromkeys([*mission.notes, *doubts]))
    failures_to_lose = system.code.width - system.code.data_symbols + 1
    if unsteadiness(system, options.mission_hours, failures_to_lose) > _MOST_UNSTEADINESS:
        message = (
            "At these ages the failure rate changes much within the mission, and this model takes its mean. The loss "
            "probability may be more than 10% too low. Use the simulation."
        )
        notes.append(Note("outside_validity", message, effect="hides_risk"))
    return replace(long_run, curve=mission.curve, start_risk=mission.start_risk, notes=tuple(notes))
