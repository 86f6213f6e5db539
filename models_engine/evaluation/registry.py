"""Every model. Within an engine, the first that suits a system is its default, so the papers' come first."""

from collections.abc import Iterator
from functools import cache
from importlib import import_module

from models_engine.interface.model import Model, SampledModel

_MODULES = (
    "analytic.direct_path",
    "analytic.latent_regions",
    "analytic.fatal_sets",
    "analytic.cluster_paths",
    "markov.exposure_levels",
    "markov.racks",
    "markov.bricks",
    "markov.profile",
    "markov.joint_arrays",
    "markov.cluster_levels",
    "simulation.exposure",
    "simulation.cluster",
)


@cache
def all_models() -> dict[str, Model]:
    return {model.name: model for model in map(_model_in, _MODULES)}


def models_of(engine: str | None) -> Iterator[Model]:
    """One engine's share of `all_models`. Until that is asked for, each is loaded only when it is reached."""
    if all_models.cache_info().currsize:
        return (model for model in all_models().values() if model.engine == engine)
    return (_model_in(module) for module in _MODULES if module.startswith(f"{engine}."))


def _model_in(module: str) -> Model:
    model: Model = import_module(f"models_engine.{module}").MODEL
    return model


def current_version(name: str) -> int | None:
    """Today's version of the model that a result names, or None if there is no such model.

    A result for `parts` that took several models names them all, joined by '+', and its version is the sum of theirs.
    """
    models, names = all_models(), name.split("+")
    return sum(models[each].version for each in names) if all(each in models for each in names) else None


def has_changed(name: str, version: int) -> bool:
    """Whether the model that a result names now has a higher version, or is gone."""
    today = current_version(name)
    return today is None or version < today


def load_kernels() -> None:
    """Loads every kernel, or compiles it on all cores. Call it when a worker starts, and never in a web process."""
    from models_engine.simulation.caching import call_each  # These load numba.
    from models_engine.simulation.precompiling import with_kernels

    loaders = [model.load_kernels for model in all_models().values() if isinstance(model, SampledModel)]
    with_kernels(lambda: call_each(loaders))
