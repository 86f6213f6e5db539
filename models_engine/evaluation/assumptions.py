"""The `assumed` notes: for the defaults that can move an answer by half a nine or more.

They follow from the spec as typed, which its fingerprint does not tell: a stated and a defaulted policy share one.
"""

from collections.abc import Iterator

from models_engine.processes.fatal_domains import fatal_symbols
from models_engine.results.answer import Note
from models_engine.spec import Spec, System, systems_of
from models_engine.spec.placements import Declustered, Groups


def assumed_notes(spec: Spec) -> list[Note]:
    return [
        note.about_part(part)
        for part, system in systems_of(spec).items()
        for note in (*_policy(system), *_domain_rebuild_times(system))
    ]


def _policy(system: System) -> Iterator[Note]:
    policy = system.rebuild.policy
    if "policy" not in system.rebuild.model_fields_set and _policy_matters(system):
        message = f"rebuild.policy is assumed to be {policy}. It can move the answer by several nines, so state yours."
        yield Note("assumed", message, "rebuild.policy", value=policy)


def _policy_matters(system: System) -> bool:
    """Policies order and share the rebuilds that run at once, in a cluster.

    With one redundant symbol, there is no order to choose, and few run at once unless devices fail together.
    """
    if not isinstance(system.placement, Declustered | Groups):
        return False
    redundant_symbols = system.code.width - system.code.data_symbols
    if system.failing_domains or system.bursts or system.start:
        return redundant_symbols >= 1
    return redundant_symbols >= 2


def _domain_rebuild_times(system: System) -> Iterator[Note]:
    """Under the other policies the time follows from the data. Where one failure is fatal, no time matters."""
    if system.rebuild.policy in ("prioritized", "shared"):
        return
    for index, level in enumerate(system.domains):
        if level.failure and level.rebuild_hours is None and not fatal_symbols(system, level):
            path = f"domains.{index}.rebuild_time"
            advice = f"a whole {level.name!r} may take many times as long, so state it."
            yield Note("assumed", f"{path} is assumed to be that of one device: {advice}", path)
