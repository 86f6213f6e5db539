"""A simulation as numbered chunks, which any process can run in any order with the same outcome.

`Simulation.run_chunks` runs them in this process. Workers share them out with `next_chunks` and `run`.
"""

import json
import time
from collections.abc import Callable, Sequence
from dataclasses import astuple, dataclass, replace
from typing import cast

import numpy as np

from models_engine.evaluation.cases import join_cases, split_cases
from models_engine.evaluation.selection import Method
from models_engine.interface.model import SampledModel
from models_engine.interface.sampler import Batch, Sums
from models_engine.results.result import Result
from models_engine.signals import signals_held
from models_engine.spec import Spec
from models_engine.spec.options import Options


@dataclass(frozen=True)
class Chunk:
    """An order for samples. Its random numbers follow from the seed and its number."""

    number: int
    case: int
    estimator: int
    work: int

    def dumps(self) -> str:
        return json.dumps(astuple(self))

    @classmethod
    def loads(cls, text: str) -> "Chunk":
        return cls(*json.loads(text))


@dataclass(frozen=True)
class Tally:
    """What a chunk gave. Store it as the text from `dumps`, which keeps every bit."""

    chunk: Chunk
    totals: tuple[float, ...]
    cpu_seconds: float

    def dumps(self) -> str:
        return json.dumps([astuple(self.chunk), self.totals, self.cpu_seconds])

    @classmethod
    def loads(cls, text: str) -> "Tally":
        chunk, totals, cpu_seconds = json.loads(text)
        return cls(Chunk(*chunk), tuple(totals), cpu_seconds)


class Simulation:
    """Making one loads the kernels and lays out the system, so keep it for as many chunks as possible.

    Each method that reaches a sampler holds signals back, so Ctrl-C takes effect between chunks.
    """

    @signals_held()
    def __init__(self, method: Method, spec: Spec, options: Options) -> None:
        self._method, self._spec, self._options = method, spec, options
        self._cases = split_cases(spec, options)
        self._samplers = [
            cast(SampledModel, method.models[case.part]).sampler(case.system, options) for case in self._cases
        ]
        self._plan: list[Chunk] = []
        self._round_ends = [0]

    @signals_held()
    def next_chunks(self, tallies: Sequence[Tally]) -> list[Chunk]:
        """The chunks that can run now, side by side; none when the simulation is over.

        `tallies` are those of chunks 0 to n − 1, in order. The clock can end a simulation early, but never changes
        which chunk has which number, or where stopping is checked.
        """
        while len(self._plan) <= len(tallies):
            planned = len(self._plan)
            for case, sampler in enumerate(self._samplers):
                for batch in sampler.next_batches(_sums(tallies[:planned], case)):
                    self._plan.append(Chunk(len(self._plan), case, batch.estimator, batch.work))
            if len(self._plan) == planned:
                return []
            self._round_ends.append(len(self._plan))
        round_end = next(end for end in self._round_ends if end > len(tallies))
        return self._affordable(self._plan[len(tallies) : round_end], tallies)

    @signals_held()
    def run(self, chunk: Chunk) -> Tally:
        rng = np.random.Generator(np.random.SFC64(np.random.SeedSequence([self._options.seed, chunk.number])))
        started = time.thread_time()
        totals = self._samplers[chunk.case].draw(Batch(chunk.estimator, chunk.work), rng)
        return Tally(chunk, totals, time.thread_time() - started)

    @signals_held()
    def progress(self, tallies: Sequence[Tally]) -> float:
        """From 0 to 1. The tallies may have gaps."""
        toward_precision = min(sampler.progress(_sums(tallies, case)) for case, sampler in enumerate(self._samplers))
        return min(1.0, max(toward_precision, _cpu_seconds(tallies) / self._options.time_limit_seconds))

    @signals_held()
    def result(self, tallies: Sequence[Tally]) -> Result:
        """The result, or before the end a running estimate with a `not_converged` note. The tallies may have gaps."""
        answers = [sampler.answer(_sums(tallies, case)) for case, sampler in enumerate(self._samplers)]
        result = join_cases(self._method, self._spec, self._options, list(zip(self._cases, answers, strict=True)))
        effort = {
            "seed": self._options.seed,
            "samples": sum(answer.details["samples"] for answer in answers),
            "cpu_seconds": _cpu_seconds(tallies),
        }
        return replace(result, details=result.details | effort)

    def run_chunks(
        self,
        tallies: list[Tally],
        *,
        after_chunk: Callable[[], object] = lambda: None,
        should_stop: Callable[[], bool] = lambda: False,
    ) -> bool:
        """Runs the chunks that follow `tallies`, and appends theirs. Returns whether the simulation is over.

        `should_stop` is asked before each round. After a stop, or an exception, another call goes on from `tallies`.
        """
        while chunks := self.next_chunks(tallies):
            if should_stop():
                return False
            for chunk in chunks:
                tallies.append(self.run(chunk))
                after_chunk()
        return True

    def run_all(self, on_progress: Callable[[float], None] | None = None) -> Result:
        """`on_progress` is called after each chunk, with a share from 0 to 1."""
        tallies: list[Tally] = []

        def report() -> None:
            if on_progress:
                on_progress(self.progress(tallies))

        self.run_chunks(tallies, after_chunk=report)
        return self.result(tallies)

    def _affordable(self, chunks: list[Chunk], tallies: Sequence[Tally]) -> list[Chunk]:
        """The leading chunks that start within the time limit, at the speed seen so far.

        An estimator's first chunk is short and always runs: without it, a figure might have no samples at all.
        """
        speeds = {(tally.chunk.case, tally.chunk.estimator): tally.cpu_seconds / tally.chunk.work for tally in tallies}
        seconds_left = self._options.time_limit_seconds - _cpu_seconds(tallies)
        for index, chunk in enumerate(chunks):
            if seconds_left <= 0 and (chunk.case, chunk.estimator) in speeds:
                return chunks[:index]
            seconds_left -= chunk.work * speeds.get((chunk.case, chunk.estimator), 0.0)
        return chunks


def _sums(tallies: Sequence[Tally], case: int) -> list[Sums]:
    return [
        Sums(Batch(tally.chunk.estimator, tally.chunk.work), tally.totals)
        for tally in tallies
        if tally.chunk.case == case
    ]


def _cpu_seconds(tallies: Sequence[Tally]) -> float:
    return sum(tally.cpu_seconds for tally in tallies)
