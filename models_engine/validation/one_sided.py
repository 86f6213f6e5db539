"""A simulation held to plain or to biased sampling. Plain is the oracle in tests and the baseline in benchmarks."""

import math
from dataclasses import replace
from typing import cast

from models_engine.evaluation.chunks import Simulation, Tally
from models_engine.evaluation.selection import Method, method_for
from models_engine.interface.model import Model, SampledModel
from models_engine.results.result import Result
from models_engine.simulation.adaptive import AdaptiveSampler
from models_engine.spec import System, parse_spec
from models_engine.spec.options import Options, parse_options


def simulate_one_sided(
    spec: object, *, plain: bool, model: str | None = None, most_work: float = math.inf, **options: object
) -> Result:
    """Where a target has no estimator of the wanted kind, it keeps those that it has: see `details["sampling"]`.

    `most_work` ends the run after the round that passes it. Unlike a time limit, it gives the same numbers every time.
    """
    parsed = parse_spec(spec)
    models = method_for(parsed, "simulation", model).models
    method = Method({part: _restricted(cast(SampledModel, each), plain) for part, each in models.items()})
    simulation = Simulation(method, parsed, parse_options(options))
    tallies: list[Tally] = []
    simulation.run_chunks(tallies, should_stop=lambda: sum(tally.chunk.work for tally in tallies) >= most_work)
    return simulation.result(tallies)


def _restricted(model: SampledModel, plain: bool) -> Model:
    def sampler(system: System, options: Options) -> AdaptiveSampler:
        return cast(AdaptiveSampler, model.sampler(system, options)).restricted(plain=plain)

    return replace(model, sampler=sampler)
