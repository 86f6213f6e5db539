"""The `ignored_input` notes that no model has to write: for what it does not declare, and for what none can use."""

from collections.abc import Iterator, Sequence

from models_engine.codes.overheads import repair_speedups
from models_engine.interface.model import Model
from models_engine.numerics.distributions import Distribution
from models_engine.processes.inputs import Inputs
from models_engine.results.answer import Effect, Note, ignored
from models_engine.spec import System
from models_engine.spec.cluster_fields import cluster_field
from models_engine.spec.devices import Devices, Failure
from models_engine.spec.fields import Section
from models_engine.spec.placements import Clustered, Random

# Why a model that does not declare a field has no use for it. A field needs no entry here to get its note.
_REASONS = {
    "devices.age": "this model gives devices of every age the same failure rate",
    "devices.batches.age": "this model gives devices of every age the same failure rate",
    "domains.failure": "only single devices fail in this model; use another engine",
    "domains.rebuild_time": "only single devices fail in this model",
    "outages": "only its timeout counts here, as the default detection delay; see the markov result",
}
# A field that a model does not declare is taken to add risk, unless it is here.
_EFFECTS: dict[str, Effect] = {
    "code.repair_speedup": "cautious",
    "domains.rebuild_time": "none",  # It matters only through the domain's failure, which has a note of its own.
    "outages": "none",
    "placement.proactive": "cautious",
    "prediction": "cautious",
}
_ANY_REASON = "this model does not take it into account"
_AGELESS = "a device with an exponential lifetime does not age; set failure.distribution"


def with_ignored_inputs(notes: Sequence[Note], system: System, model: Model) -> tuple[Note, ...]:
    """A model's own notes, then one for each further input that had no effect. The first reason for a field stands."""
    joined = list(notes)
    for note in (*unused_inputs(system, model.for_clusters), *undeclared_inputs(system, model.uses)):
        if not any(_covers(earlier, note) for earlier in joined):
            joined.append(note)
    return tuple(joined)


def undeclared_inputs(section: Section, uses: Inputs, prefix: str = "") -> Iterator[Note]:
    """A note for each field that is not at its default and not in `uses`. A section with no used field gets one."""
    for attribute, field in type(section).model_fields.items():
        value = getattr(section, attribute)
        if value == field.get_default(call_default_factory=True):
            continue
        path = prefix + (field.alias or attribute)
        name = ".".join(step for step in path.split(".") if not step.isdigit())
        if name in uses or (isinstance(value, str) and f"{name}={value}" in uses):
            continue
        if not any(used.startswith(f"{name}.") for used in uses):
            yield ignored(path, _REASONS.get(name, _ANY_REASON), _EFFECTS.get(name, "hides_risk"))
        elif isinstance(value, tuple):
            for index, entry in enumerate(value):
                yield from undeclared_inputs(entry, uses, f"{path}.{index}.")
        else:
            yield from undeclared_inputs(value, uses, f"{path}.")


def unused_inputs(system: System, by_cluster_model: bool = False) -> Iterator[Note]:
    """A note for each input that the rest of the system leaves without any effect, whatever its process's model."""
    yield from _unused_in_rebuild(system, by_cluster_model or cluster_field(system) is not None)
    yield from _unused_in_devices(system.devices)
    yield from _unused_in_domains(system)
    if not isinstance(system.placement, Clustered) and repair_speedups(system.code):
        for field in ("read_overhead", "repair_speedup"):
            yield ignored(f"code.{field}", "it sets the speed of repair under clustered placement only", "none")


def _unused_in_rebuild(system: System, is_cluster_process: bool) -> Iterator[Note]:
    rebuild = system.rebuild
    if rebuild.redraw and rebuild.policy != "prioritized":
        yield ignored("rebuild.redraw", "it belongs to the prioritized policy", "none")
    elif rebuild.redraw and rebuild.distribution == "deterministic":
        yield ignored("rebuild.redraw", "a deterministic rebuild has nothing to draw", "none")
    if rebuild.hours and rebuild.network_bytes_per_second and not isinstance(system.placement, Random):
        yield ignored("rebuild.network_limit", "rebuild.time already says how fast a rebuild is", "none")
    is_exposure = rebuild.policy == "prioritized" and not is_cluster_process
    if rebuild.replacement_hours and is_exposure and isinstance(system.placement, Clustered):
        yield ignored("rebuild.replacement_delay", "this model rebuilds into spare space at once", "hides_risk")
    elif rebuild.replacement_hours and not isinstance(system.placement, Clustered | Random):
        yield ignored("rebuild.replacement_delay", "this placement rebuilds into spare space at once", "none")


def _unused_in_devices(devices: Devices) -> Iterator[Note]:
    batches = devices.batches
    has_others = sum(len(batch.members) for batch in batches) < devices.count
    if not has_others and all(batch.failure for batch in batches):
        yield ignored("devices.failure", "every device is in a batch that has its own", "none")
    of_common_age = [batch.failure or devices.failure for batch in batches if batch.age_hours is None]
    if has_others:
        of_common_age.append(devices.failure)
    if devices.age_hours is not None and not of_common_age:
        yield ignored("devices.age", "every device is in a batch that has its own", "none")
    elif devices.age_hours is not None and not any(map(_ages, of_common_age)):
        yield ignored("devices.age", _AGELESS, "none")
    for index, batch in enumerate(batches):
        if batch.age_hours is not None and not _ages(batch.failure or devices.failure):
            yield ignored(f"devices.batches.{index}.age", _AGELESS, "none")


def has_ages(devices: Devices) -> bool:
    """Whether some device has a given age, and a lifetime for which that matters."""
    given = devices.age_hours is not None, *(batch.age_hours is not None for batch in devices.batches)
    moot = [note for note in _unused_in_devices(devices) if str(note.field).endswith(".age")]
    return sum(given) > len(moot)


def _ages(failure: Failure) -> bool:
    return Distribution.of(failure).name != "exponential"


def _unused_in_domains(system: System) -> Iterator[Note]:
    followed = {quota.level.name for quota in system.quotas} | {burst.within for burst in system.bursts}
    for index, domain in enumerate(system.domains):
        if domain.failure:
            continue
        if domain.name not in followed and domain is not system.placement_domain:
            yield ignored(
                f"domains.{index}", f"{domain.name!r} has no failure, and the placement does not follow it", "none"
            )
            continue
        times = {
            "rebuild_time": domain.rebuild_hours,
            "detection_delay": domain.detection_hours,
            "replacement_delay": domain.replacement_hours,
        }
        for field, hours in times.items():
            if hours is not None:
                yield ignored(f"domains.{index}.{field}", f"{domain.name!r} has no failure", "none")


def _covers(earlier: Note, note: Note) -> bool:
    """Whether an earlier note already says that this field, or a section around it, is ignored."""
    return earlier.code == "ignored_input" and f"{note.field}.".startswith(f"{earlier.field}.")
