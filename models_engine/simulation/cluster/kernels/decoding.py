"""Whether a code survives the loss of some of `State.symbols`."""

from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from models_engine.simulation.cluster.kernels.records import Numbers
from models_engine.simulation.compiling import step
from models_engine.simulation.kernels.tally import Floats

BY_COUNT, LRC, NESTED, ITERATIVE, XOR = range(5)


class Code(NamedTuple):
    kind: int
    distance: int
    parities: int
    survived_shares: Floats
    """By the number of lost symbols."""
    block: int
    """The symbols in a local group, or in an inner codeword."""
    blocks: int
    block_parity: int
    outer_parity: int
    checks: NDArray[np.uint64]
    """For a binary code, each symbol's column of the parity-check matrix."""
    fatal_sets: Numbers
    """For a binary code, its smallest fatal sets, if they are few."""


class Meter(Protocol):
    work: float


class State(Protocol):
    """What the decoder needs of a simulator's state. `symbols` and `counts` have room for twice the code's width."""

    @property
    def meter(self) -> Meter: ...

    @property
    def symbols(self) -> Numbers: ...

    @property
    def counts(self) -> Numbers: ...

    @property
    def basis(self) -> NDArray[np.uint64]: ...


@step
def survived_share(code: Code, state: State, start: int, stop: int) -> float:
    """1 or 0, for the loss of `symbols[start:stop]`; in between for a code that is known only by its statistics."""
    lost = stop - start
    if code.kind == BY_COUNT or lost < code.distance or lost > code.parities:
        return float(code.survived_shares[lost])
    if _decodes(code, state, start, stop):
        return 1.0
    return 0.0


@step
def symbols_to_lose(code: Code, state: State, lost: int) -> int:
    """About how many more symbols than `symbols[:lost]` it takes to lose a group. This only steers the sampling."""
    if not survived_share(code, state, 0, lost):
        return 0
    if code.kind == BY_COUNT or (code.kind == XOR and not len(code.fatal_sets)):
        return max(code.distance - lost, 1)
    if code.kind == XOR:
        return _short_of_a_listed_set(code, state, lost)
    _count_by_line(code, state, 0, lost)
    rows, columns = code.outer_parity + 1, code.block_parity + 1
    if code.kind == LRC:  # A local group's first loss is free.
        excess = _beyond_local_repair(code, state, lost)
        room = (lost - excess) * (code.block - 1) + code.outer_parity - excess
        return rows - excess + max(0, -((room - rows + excess) // (code.block - 1)))
    covered = _in_fullest_lines(state, 0, code.blocks, rows, columns)
    if code.kind == ITERATIVE:
        covered = min(covered, _in_fullest_lines(state, code.blocks, code.blocks + code.block, columns, rows))
    return max(rows * columns - covered, 1)


@step
def _in_fullest_lines(state: State, first: int, stop: int, lines: int, most_in_each: int) -> int:
    """The losses in so many of the lines from `first` to `stop`, counting up to so many in each."""
    total = 0
    for depth in range(most_in_each):
        deeper = 0
        for line in range(first, stop):
            deeper += state.counts[line] > depth
        total += min(deeper, lines)
    return total


@step
def _short_of_a_listed_set(code: Code, state: State, lost: int) -> int:
    fewest = code.parities + 1 - lost
    for symbol in range(len(code.checks)):
        state.counts[symbol] = 1
    for place in range(lost):
        state.counts[state.symbols[place]] = 0
    for row in range(len(code.fatal_sets)):
        short = 0
        for column in range(code.distance):
            short += state.counts[code.fatal_sets[row, column]]
        fewest = min(fewest, short)
    state.meter.work += code.fatal_sets.size / 40
    return fewest


@step
def _decodes(code: Code, state: State, start: int, stop: int) -> bool:
    if code.kind == XOR:
        return _are_independent(code, state, start, stop)
    _count_by_line(code, state, start, stop)
    if code.kind == LRC:
        return _beyond_local_repair(code, state, stop - start) <= code.outer_parity
    if code.kind == ITERATIVE:
        return _peels(code, state, start, stop)
    return _failed_blocks(code, state) <= code.outer_parity


@step
def _count_by_line(code: Code, state: State, start: int, stop: int) -> None:
    """Fills `counts` with the losses in each block, then in each column. An LRC's global parities are in no block."""
    counts = state.counts
    state.meter.work += (stop - start) / 4 + (code.blocks + code.block) / 32
    for line in range(code.blocks + code.block):
        counts[line] = 0
    for place in range(start, stop):
        block, column = divmod(state.symbols[place], code.block)
        if block < code.blocks:
            counts[block] += 1
            counts[code.blocks + column] += 1


@step
def _beyond_local_repair(code: Code, state: State, lost: int) -> int:
    """The losses that are left to an LRC's global parities, once each local group has repaired one."""
    for block in range(code.blocks):
        lost -= state.counts[block] > 0
    return lost


@step
def _failed_blocks(code: Code, state: State) -> int:
    failed = 0
    for block in range(code.blocks):
        failed += state.counts[block] > code.block_parity
    return failed


@step
def _peels(code: Code, state: State, start: int, stop: int) -> bool:
    """Repairs symbols whose row or column can be decoded, until none is left or none can be."""
    counts, symbols = state.counts, state.symbols
    left, spare = stop - start, len(code.survived_shares)
    for place in range(left):
        symbols[spare + place] = symbols[start + place]
    while left:
        stuck = 0
        for place in range(left):
            block, column = divmod(symbols[spare + place], code.block)
            if counts[block] <= code.block_parity or counts[code.blocks + column] <= code.outer_parity:
                counts[block] -= 1
                counts[code.blocks + column] -= 1
            else:
                symbols[spare + stuck] = symbols[spare + place]
                stuck += 1
        state.meter.work += left / 4
        if stuck == left:
            return False
        left = stuck
    return True


@step
def _are_independent(code: Code, state: State, start: int, stop: int) -> bool:
    """Gaussian elimination on the lost columns of the parity-check matrix. `counts` holds each pivot's word."""
    basis, words = state.basis, code.checks.shape[1]
    state.meter.work += (stop - start) ** 2 * words / 32
    for row in range(stop - start):
        for word in range(words):
            basis[row, word] = code.checks[state.symbols[start + row], word]
        for earlier in range(row):
            pivot = state.counts[earlier]
            if basis[row, pivot] ^ basis[earlier, pivot] < basis[row, pivot]:
                for word in range(words):
                    basis[row, word] ^= basis[earlier, word]
        pivot = 0
        while pivot < words and basis[row, pivot] == np.uint64(0):
            pivot += 1
        if pivot == words:
            return False
        state.counts[row] = pivot
    return True
