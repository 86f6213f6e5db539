"""What the chains of the rack and brick papers leave out: they know only single devices, and mean times."""

from collections.abc import Iterator

from models_engine.first_order.constant_rate import constant_rate_notes
from models_engine.processes.device_set import DeviceSetProcess, process_notes
from models_engine.results.answer import Note, ignored


def single_failure_notes(process: DeviceSetProcess) -> Iterator[Note]:
    """The notes of the process, and those on distributions that give way to their means."""
    system = process.system
    yield from process_notes(system)
    yield from constant_rate_notes(system, process.down_hours)
    if system.rebuild.shape is not None and process.unsaved_share == 1:
        yield ignored(
            "rebuild.distribution", "like rebuild.shape, it gives way to the mean rebuild time in this model", "unknown"
        )
