"""Where the papers' fluid stands for declustered stripes of a real size, and where it does not.

The papers spread data so finely that every set of devices holds some of it. Real stripes differ in two ways. A set of
failed devices loses data only if a stripe lies on it, so the fluid is too cautious where most fatal sets hold none. And
no symbol is rebuilt faster than one device can write it, so the fluid is too hopeful where priorities would clear the
last few stripes in an instant. Both differences vanish where every fatal set holds many stripes.

For example, take 17+3 on spreads of 120 drives of 20 TB, with symbols of 1 MB. Any four drives share about 70,000
stripes, so the fluid is right. With 10+4 over 2,400 drives, only one set of five in 120 holds a stripe.
"""

import math

from models_engine.numerics.logarithms import log_comb
from models_engine.spec import System
from models_engine.spec.membership import domain_sizes
from models_engine.spec.placements import Declustered, RackAware

_ON_A_FATAL_SET = 6
"""With so many stripes expected, only 0.25% of the fatal sets hold none."""
_AT_THE_HIGHEST_RANK = 400
"""With so many, chance adds 0.25% to the work of the rank at which one more failure loses data."""


def fluid_departure(system: System) -> str | None:
    """Why a model of fluid data may be more than about 1% from the spec's stripes, or None. It is quick."""
    if not isinstance(system.placement, Declustered | RackAware):
        return None
    parities = system.code.width - system.code.data_symbols
    is_sparse = _log_stripes_on(system, parities + 1) < math.log(_ON_A_FATAL_SET)
    if system.rebuild.policy == "prioritized" and parities:
        is_sparse |= _log_stripes_on(system, parities) < math.log(_AT_THE_HIGHEST_RANK)
    if is_sparse:
        return "It takes data as a fluid, but here the stripes are too few to lie on every set of devices."
    return None


def _log_stripes_on(system: System, devices: int) -> float:
    """ln of the stripes that so many devices of a spread share, or of a lower bound on that.

    A code that is not MDS may have only a few fatal patterns of symbols, so for such a code one pattern is counted. Its
    smallest fatal sets may have fewer devices than this, and then hold more stripes.
    """
    count, width = system.group_size, system.code.width
    log_stripes = math.log(system.devices.stored_bytes * count / width / system.stripe_symbol_bytes)
    log_sets = log_comb(count, devices if system.is_mds else min(devices, count // 2))
    if isinstance(system.placement, RackAware) and (racks := system.placement_domain) and devices == 3:
        log_sets = min(log_sets, math.log(count**2 * int(domain_sizes(racks, count).max()) / 2))
    return log_stripes - log_sets + (log_comb(width, devices) if system.is_mds else 0.0)
