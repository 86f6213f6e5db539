"""The `cluster` model: the cluster process, simulated event by event. docs/simulation.md gives the method."""

from typing import cast

from models_engine.interface.model import SampledModel
from models_engine.interface.sampler import Sampler
from models_engine.processes.cluster import CLUSTER_AGES, CLUSTER_INPUTS, not_cluster, too_large_to_simulate
from models_engine.spec import System, parse_spec
from models_engine.spec.options import Options


def _sampler(system: System, options: Options) -> Sampler:
    from models_engine.simulation.cluster.estimators import cluster_sampler

    return cluster_sampler(system, options)


def _load_kernels() -> None:
    """Building a sampler for any system compiles or loads them."""
    spec = {
        "devices": {"count": 2, "capacity": "1 TB", "failure": {"afr": "1%"}},
        "code": "mirror",
        "rebuild": {"time": "1 h"},
    }
    _sampler(cast(System, parse_spec(spec)), Options())


MODEL = SampledModel(
    name="cluster",
    engine="simulation",
    version=2,
    covers="Shared rebuild bandwidth, failing domains, bursts, batches and a degraded start, for every code.",
    source="Sampled by tagging one group and forcing its failures; a loss is shared among the groups that it takes.",
    obstacle=lambda system: not_cluster(system) or too_large_to_simulate(system),
    uses=CLUSTER_INPUTS | CLUSTER_AGES,
    sampler=_sampler,
    load_kernels=_load_kernels,
)
