"""Sorts the groups of a map by how they meet the hardware, so that a few exposed ones are tagged often enough."""

from collections.abc import Sequence

import numpy as np

from models_engine.simulation.cluster.hardware import crowding
from models_engine.simulation.cluster.kernels import tables
from models_engine.simulation.cluster.kernels.decoding import Code
from models_engine.simulation.cluster.kernels.records import Numbers, records
from models_engine.simulation.cluster.kernels.tables import NONE, Hardware, Layout, Stratum
from models_engine.simulation.kernels.tally import Floats

_MOST_STRATA = 24
_EVEN_SHARE = 0.1


def build_strata(hardware: Hardware, layout: Layout, code: Code) -> tuple[Sequence[Stratum], Numbers, Floats]:
    """The strata, their groups, and the running total of those groups' odds.

    With a `start`, every group is also in a second stratum, by the number of its symbols that the start takes.
    """
    has_start = hardware.start_source != NONE
    if not layout.is_mapped:
        part = hardware.parts[-1]
        most = min(hardware.member_starts[part + 1] - hardware.member_starts[part], code.parities + 1)
        strata = [Stratum(0, 0, False, 0), *(Stratum(0, 0, True, hits) for hits in range(has_start * (most + 1)))]
        return records(Stratum, strata), np.zeros(0, np.int32), np.zeros(1)
    keys, strata, listed = _keys(hardware, layout), [], []
    sortings = [(keys, False)]
    if has_start:
        sortings.append(((hardware.part_of_device[-1] != NONE)[layout.rows].sum(axis=1), True))
    for numbers, is_of_start in sortings:
        for number in np.flatnonzero(np.bincount(numbers)):
            listed.append(np.flatnonzero(numbers == number).astype(np.int32))
            strata.append(Stratum(sum(map(len, listed[:-1])), len(listed[-1]), is_of_start, int(number) * is_of_start))
    odds = _odds(hardware, layout, code)
    shares = [(1 - _EVEN_SHARE) * odds[each] / odds[each].sum() + _EVEN_SHARE / len(each) for each in listed]
    return records(Stratum, strata), np.concatenate(listed), np.cumsum(np.concatenate([[0.0], *shares]))


def _keys(hardware: Hardware, layout: Layout) -> Numbers:
    """A number for each group, which tells how its symbols crowd into the domains of each level that strikes."""
    keys = np.zeros(len(layout.rows), np.int32)
    for source in hardware.sources:
        if source.layer and source.parts > 1 and source.reach != 1:
            for counts in crowding(hardware.part_of_device[source.layer][layout.rows]):
                finer = keys * (layout.width + 1) + counts
                finer = (np.cumsum(np.bincount(finer) > 0, dtype=np.int32) - 1)[finer]
                keys = finer if finer.max() < _MOST_STRATA else keys
    return keys


def _odds(hardware: Hardware, layout: Layout, code: Code) -> Floats:
    """With batches, a group's risk goes as the sum, over its smallest fatal sets, of the product of their rates."""
    if hardware.device_kinds == 1:
        return np.ones(len(layout.rows))
    of_domains = sum(source.per_hour for source in hardware.sources if source.kind == tables.DOMAINS)
    rates = np.array([source.per_hour for source in hardware.sources])[hardware.source_of_device] + of_domains
    sums = np.zeros((min(code.distance, 16) + 1, len(layout.rows)))
    sums[0] = 1
    for column in (rates / rates.max())[layout.rows.T]:
        sums[1:] += column * sums[:-1]
    return np.asarray(np.maximum(sums[-1], 1e-300))
