"""Whether two estimates differ by more than chance allows. Two that are too wide to tell do not pass for agreeing."""

import copy
import math
import statistics

from models_engine.results.answer import Estimate
from models_engine.validation.one_sided import simulate_one_sided

# Of a difference of logarithms. Four such errors are a ratio of 1.22, so no greater one ever passes.
MOST_ERROR = 0.05
# A run does not wait for the amount lost, which rare large losses rule. Four errors are there a ratio of 1.49.
FIGURES = {"mttdl_hours": MOST_ERROR, "loss_probability": MOST_ERROR, "annual_fraction_lost": 2 * MOST_ERROR}
_MOST_RETRIES = 6


def standard_error(one, other):
    """Of the difference on a log scale, taking each interval as 95%. A bound has no end of error."""
    if not (one.low and other.low):
        return math.inf
    return math.hypot(*(math.log(estimate.value / estimate.low) / 1.96 for estimate in (one, other)))


def sigmas_apart(one, other, most_error=MOST_ERROR):
    """In standard errors, on a log scale."""
    error = standard_error(one, other)
    assert error <= most_error, f"{one} and {other} are too wide to tell apart"
    return abs(math.log(one.value / other.value)) / error


def share_within(losses, hours):
    """Of histories, given the times of their first losses."""
    share = statistics.fmean(loss <= hours for loss in losses)
    return Estimate(share, share - 1.96 * math.sqrt(share * (1 - share) / len(losses)), 1)


def biased_and_plain(spec, mission, seed, model=None):
    """Both results for a spec, once they have been found to agree.

    Where a figure is too wide to tell, the spec is changed to show more losses, until that figure is put to the test.
    """
    results = _both(spec, model=model, mission=mission, seed=seed, precision=0.03, most_work=3e6)
    untold = _untold(*results)
    for _ in range(_MOST_RETRIES):
        if not untold:
            break
        easier = _easier_to_tell(spec, untold)
        biased, plain = _both(easier, model=model, mission=mission, seed=seed, precision=0.04, most_work=5e5)
        if any(getattr(plain, figure).high == 1 for figure in untold):  # A share at its cap would hide any difference.
            untold &= _untold(*_both(spec, model=model, mission=mission, seed=seed, precision=0.04, most_work=3e6))
            break
        spec, untold = easier, untold & _untold(biased, plain)
    assert not untold, "too wide to tell apart"
    return results


def _both(spec, **options):
    biased, plain = (simulate_one_sided(spec, plain=plain, **options) for plain in (False, True))
    assert set(plain.details["sampling"].values()) == {"plain"}
    return biased, plain


def _untold(biased, plain):
    """The figures that are too wide to tell. Even those must agree; a bound, or a share capped at 1, must overlap."""
    untold = set()
    for figure, most_error in FIGURES.items():
        one, other = getattr(biased, figure), getattr(plain, figure)
        error = standard_error(one, other)
        if 0 < error < math.inf:
            assert abs(math.log(one.value / other.value)) < 4 * error, figure
        else:
            assert max(one.low, other.low) <= min(one.high, other.high), figure
        if error > most_error:
            untold.add(figure)
    return untold


def _easier_to_tell(spec, untold):
    """With half the lives; or without unreadable sectors, which end a run before it has seen many bytes lost."""
    spec = copy.deepcopy(spec)
    if untold == {"annual_fraction_lost"} and spec.pop("sector_errors", None):
        return spec
    for part in (spec["devices"], *spec.get("domains", ())):
        if failure := part.get("failure"):
            failure["mttf"] = f"{float(failure['mttf'].removesuffix(' h')) / 2} h"
    return spec
