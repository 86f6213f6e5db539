"""The flat array of sums that an estimator fills. Two such arrays add; intervals come later, from the totals.

An estimator's kernel has this shape:

    while totals[WORK] < work:
        ...  # one sample, adding its events to totals[WORK]
        record_long_run(totals, ...)  # or record_mission, or abandon
"""

import numpy as np
from numpy.typing import NDArray

from models_engine.simulation.compiling import step
from models_engine.spec.options import CURVE_POINTS

Floats = NDArray[np.float64]

# WORK counts simple steps, of some 50 ns each. It stands in for the clock, which would make runs unrepeatable.
# DRAWS counts the independent tries at a loss, where one sample holds many.
# UNEXPLORED says that there was no time to look for every way to lose data, so the risk has no upper bound.
# Scores are in units of exp(LOG_SCALES / BATCHES), which should bring them near 1: their fourth powers must fit a
# float.
WORK, SAMPLES, DRAWS, ABANDONED, UNEXPLORED, BATCHES, LOG_SCALES = range(7)
WORK_PER_SECOND = 20_000_000
# A sample that has cost this much is given up, so that a kernel always returns.
LONGEST_SAMPLE = 20_000_000

# A figure is Σx / Σy over the samples. These are the offsets of its sums: x, x², x³, x⁴, y, y² and xy.
X, XX, XXX, XXXX, Y, YY, XY = range(7)
FIGURE_SIZE = 7

CAUSES = ("device_failures", "sector_errors", "domain_failures", "bursts")
LOSS_RATE, BYTES_RATE, MISSION_LOSS, RECOVERY_LOSS, RECOVERY_HOURS, FIRST_CAUSE = range(
    7, 7 + 6 * FIGURE_SIZE, FIGURE_SIZE
)
FIRST_CURVE_POINT = FIRST_CAUSE + len(CAUSES) * FIGURE_SIZE
TALLY_SIZE = FIRST_CURVE_POINT + CURVE_POINTS * FIGURE_SIZE


@step
def add(totals: Floats, figure: int, x: float, y: float) -> None:
    square = x * x
    totals[figure + X] += x
    totals[figure + XX] += square
    totals[figure + XXX] += square * x
    totals[figure + XXXX] += square * square
    totals[figure + Y] += y
    totals[figure + YY] += y * y
    totals[figure + XY] += x * y


@step
def record_long_run(
    totals: Floats, devices: float, sectors: float, domains: float, hours: float, lost_bytes: float, bytes_hours: float
) -> None:
    """One sample of the long run: losses per hour are Σ(devices + sectors + domains) / Σ hours.

    User bytes lost per hour are Σ lost_bytes / Σ bytes_hours. They have their own denominator because an unreadable
    sector ends the time to the first loss, but does not prevent a larger loss that follows.
    """
    losses = devices + sectors + domains
    totals[SAMPLES] += 1
    add(totals, LOSS_RATE, losses, hours)
    add(totals, BYTES_RATE, lost_bytes, bytes_hours)
    if losses > 0:
        add(totals, FIRST_CAUSE, devices, losses)
        add(totals, FIRST_CAUSE + FIGURE_SIZE, sectors, losses)
        add(totals, FIRST_CAUSE + 2 * FIGURE_SIZE, domains, losses)


@step
def record_losses(totals: Floats, losses: Floats, hours: float, surplus: float) -> None:
    """One sample of the long run, with its losses in the order of CAUSES. Clears `losses`.

    `surplus` has a mean of zero, and is taken off the total to steady it.
    """
    total = 0.0
    for cause in range(len(CAUSES)):
        total += losses[cause]
    totals[SAMPLES] += 1
    add(totals, LOSS_RATE, total - surplus, hours)
    for cause in range(len(CAUSES)):
        add(totals, FIRST_CAUSE + cause * FIGURE_SIZE, losses[cause], total)
        losses[cause] = 0.0


@step
def score_at(scores: Floats, share_of_mission: float, score: float) -> None:
    """Notes a first loss, at some share of the mission, in a sample's scratch array of CURVE_POINTS scores."""
    if share_of_mission <= 1:
        scores[min(int(share_of_mission * CURVE_POINTS), CURVE_POINTS - 1)] += score


@step
def record_mission(totals: Floats, scores: Floats, missions: float, surplus: float) -> None:
    """One sample of so many missions: the loss probability is the mean of the scores so far. Clears `scores`."""
    totals[SAMPLES] += 1
    for point in range(1, CURVE_POINTS):
        scores[point] += scores[point - 1]
    record_curve(totals, scores, missions, surplus)


@step
def record_curve(totals: Floats, points: Floats, y: float, surplus: float) -> None:
    """Adds to each point of the curve, and to the mission's own figure. Clears `points`."""
    add(totals, MISSION_LOSS, points[CURVE_POINTS - 1] - surplus, y)
    for point in range(CURVE_POINTS):
        add(totals, FIRST_CURVE_POINT + point * FIGURE_SIZE, points[point], y)
        points[point] = 0.0


@step
def abandon(totals: Floats) -> None:
    """Gives up a sample. What remains is no fair sample, so this estimator's figures will not be used."""
    totals[ABANDONED] += 1
