"""Where the cluster process is that of the first paper, the two simulations agree, at any number of nines."""

import pytest

from models_engine import evaluate
from tests.cases import changed
from tests.models_engine.designs import copies, design, mds, noted
from tests.models_engine.simulation.agreement import FIGURES, sigmas_apart

READ_ERRORS = {"sector_errors": {"bit_error_rate": 1e-15}}
WORN = {"devices.failure.distribution": "weibull", "devices.failure.shape": 1.6, "devices.age": "4 y"}
# The exposure process draws one X for a whole episode, and halts all work during detection, so neither is here.
PRIORITIZED = {"rebuild": {"bandwidth": "50 MB/s", "policy": "prioritized"}}
FLUID = {"type": "declustered", "object_size": "1 kB"}  # Its stripes have no size at all.

EXPOSURE = {
    "arrays": (design(28, mds(10, 4)), {}),
    "arrays with read errors": (design(20, mds(8, 2)), READ_ERRORS | {"rebuild.network_limit": "200 MB/s"}),
    "declustered copies": (design(60, copies(3), "declustered"), {}),
    "spreads of a wide code": (design(240, mds(16, 4), FLUID | {"spread": 80}), {}),
    "declustered with read errors": (design(48, mds(8, 3), FLUID), READ_ERRORS),
    "worn and predicted": (
        design(40, mds(4, 2), "declustered"),
        WORN | {"prediction": {"detection_rate": "70%", "lead_time": "3 d"}},
    ),
}


@pytest.mark.parametrize(("spec", "edits"), EXPOSURE.values(), ids=EXPOSURE)
def test_the_cluster_simulation_agrees_with_that_of_exposure(spec, edits):
    spec = changed(spec, PRIORITIZED | edits)
    ours, theirs = (evaluate(spec, model=name, seed=1, precision=0.03) for name in ("cluster", "exposure"))
    assert noted(ours, "not_converged") == noted(theirs, "not_converged") == []
    for figure, most_error in FIGURES.items():
        assert sigmas_apart(getattr(ours, figure), getattr(theirs, figure), most_error) < 4, figure
