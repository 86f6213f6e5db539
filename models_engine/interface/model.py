"""What a model declares about itself. Each model is one file that defines `MODEL`, and one line in the registry."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, get_args

if TYPE_CHECKING:  # The command line needs ENGINES before it knows whether it will load a model.
    from models_engine.interface.sampler import Sampler
    from models_engine.processes.inputs import Inputs
    from models_engine.results.answer import Answer
    from models_engine.spec import System
    from models_engine.spec.options import Options

Engine = Literal["analytic", "markov", "simulation"]
ENGINES: tuple[Engine, ...] = get_args(Engine)


@dataclass(frozen=True, kw_only=True)
class Model:
    """A model sees one system with known failure rates: `parts`, `observed` and `afr` at ages are handled for it."""

    name: str
    engine: Engine
    version: int
    """Raised whenever the model's numbers change."""
    covers: str
    source: str
    obstacle: Callable[[System], str | None]
    """Why the model cannot evaluate a system, as a sentence, or None. It runs in web requests, so it must be quick."""
    uses: Inputs
    """The fields of the spec that it reads. Any other that a spec sets gets an `ignored_input` note.

    Where one of these has no effect on some system, the model's answer carries that note itself.
    """
    by_name_only: bool = False
    departure: Callable[[System], str | None] = lambda system: None
    """Why a paper's model, though it can evaluate a system, follows another process than the spec means, or None.

    It then answers only by name. An input that it just ignores needs no word here: `uses` tells that.
    """


@dataclass(frozen=True, kw_only=True)
class ExactModel(Model):
    """A formula or a chain: it gives its answer in one call. Ages are handled for it, in `evaluation.exact`."""

    solve: Callable[[System, Options], Answer]
    """May raise `NotApplicable` for a system that turns out to be too large."""


@dataclass(frozen=True, kw_only=True)
class SampledModel(Model):
    """A simulation: it gives a `Sampler`, whose batches can run anywhere."""

    sampler: Callable[[System, Options], Sampler]
    """Imports the kernels when called, so that a process that only lists models never loads them."""
    load_kernels: Callable[[], None]
