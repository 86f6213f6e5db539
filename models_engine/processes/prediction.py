"""How far warnings thin a device's failure rate."""

import math

import scipy

from models_engine.numerics.distributions import Distribution
from models_engine.spec.devices import Prediction


def unsaved_share(prediction: Prediction | None, move: Distribution, move_hours: float) -> float:
    """The share of failures that strike before their data has been moved, which takes X × `move_hours`."""
    if prediction is None:
        return 1.0
    ratio = move_hours / prediction.lead_hours
    if move.name == "deterministic":
        too_late = -math.expm1(-ratio)
    elif move.name in ("exponential", "gamma"):
        too_late = -math.expm1(-move.shape * math.log1p(ratio / move.shape))
    else:
        too_late = scipy.integrate.quad(
            lambda share: -math.expm1(-ratio * move.quantile(share)), 0, 1, epsabs=0, limit=200, full_output=True
        )[0]
    return 1 - prediction.detection_rate + prediction.detection_rate * too_late


def harmful_share(prediction: Prediction | None, move: Distribution, move_hours: float, per_hour: float) -> float:
    """The factor by which prediction lowers the rate at which a device's failures take data.

    That is the unsaved share, over the factor by which warnings lengthen a life: a device that has been announced
    stays until it fails or its data has been moved. With an exponential lead time, that takes on average the lead time
    times the chance that the move is too late.
    """
    unsaved = unsaved_share(prediction, move, move_hours)
    if prediction is None:
        return unsaved
    return unsaved / (1 + per_hour * prediction.lead_hours * (unsaved - 1 + prediction.detection_rate))
