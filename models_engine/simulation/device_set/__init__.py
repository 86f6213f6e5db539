"""The `device_set` model: every policy but `prioritized`, simulated event by event.

docs/simulation.md gives the method.
"""

from typing import cast

from models_engine.interface.model import SampledModel
from models_engine.interface.sampler import Sampler
from models_engine.processes.device_set import DEVICE_SET_INPUTS, not_device_set
from models_engine.processes.inputs import AGE, DOMAIN_FAILURES
from models_engine.spec import System, parse_spec
from models_engine.spec.options import Options


def _sampler(system: System, options: Options) -> Sampler:
    from models_engine.simulation.device_set.estimators import device_set_sampler

    return device_set_sampler(system, options)


def _load_kernels() -> None:
    """Building a sampler for any system compiles or loads them."""
    spec = {
        "devices": {"count": 2, "capacity": "1 TB", "failure": {"afr": "1%"}},
        "code": {"type": "replication", "copies": 2},
        "rebuild": {"time": "1 h"},
    }
    _sampler(cast(System, parse_spec(spec)), Options())


MODEL = SampledModel(
    name="device_set",
    engine="simulation",
    version=2,
    covers="Every code, placement and distribution, with failing domains, under every policy but prioritized.",
    source="Sampled by planting a fatal set, and counting each loss once as Karp and Luby count a union.",
    obstacle=not_device_set,
    uses=DEVICE_SET_INPUTS | AGE | DOMAIN_FAILURES,
    sampler=_sampler,
    load_kernels=_load_kernels,
)
