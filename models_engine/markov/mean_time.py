"""The mean time to loss of a chain, and the way in which the loss comes.

Rates span thirty orders of magnitude, where Gaussian elimination cancels every digit. This is the elimination of
Grassmann, Taksar and Heyman (1985): a state's total rate is always summed afresh from its moves, so nothing is ever
subtracted. A banded chain is cut into blocks, and every second block is eliminated at once (cyclic reduction), which
needs few array operations. No step calls BLAS, whose sums depend on its number of threads.
"""

from dataclasses import dataclass

import numpy as np

from models_engine.errors import NotApplicable
from models_engine.markov.chain import Chain, Floats, Loss
from models_engine.results.answer import reciprocal

_ONE_BLOCK_STATES = 24
_MOST_WORK = 1.1e9  # States times the square of the band's width: some seconds.
_MOST_CELLS = 5e6  # States times that width: under a gigabyte.


@dataclass(frozen=True)
class Absorption:
    """`shares` is the chance that the chain ends in each way. It is empty if a loss is too rare for a float."""

    losses_per_hour: float
    shares: dict[Loss, float]

    @property
    def mean_hours(self) -> float:
        """The mean time to loss."""
        return reciprocal(self.losses_per_hour)


def mean_time_to_loss(chain: Chain) -> Absorption:
    """Solves one cycle, from the start until the chain is back there or lost: loss rate = P(loss) / E[length]."""
    with np.errstate(all="ignore"):
        hours, exits = hours_in_each_state(chain), chain.exits
        flows = np.bincount(exits.targets, hours[exits.sources] / hours.sum() * exits.per_hour, len(chain.losses))
    total = float(flows.sum())
    if not total > 0:  # Also NaN: some state is never left, as far as a float can tell.
        return Absorption(0.0, {})
    return Absorption(total, {loss: float(flow) / total for loss, flow in zip(chain.losses, flows, strict=True)})


def hours_in_each_state(chain: Chain) -> Floats:
    """The mean time in each state during one cycle, for each hour that is spent at the start."""
    with np.errstate(all="ignore"):
        return _hours_in_blocks(*_blocks(chain)).T.ravel()[: chain.size]


def _blocks(chain: Chain) -> tuple[Floats, Floats]:
    """`rates[side, i, j, block]` leads to state j of the previous, same or next block; `ends` ends the cycle."""
    moves = chain.moves
    onward = moves.targets != 0
    sources, targets = moves.sources[onward], moves.targets[onward]
    width = int(np.abs(targets - sources).max(initial=1))
    if chain.size <= _ONE_BLOCK_STATES or (chain.size <= 5 * width and chain.size**3 <= _MOST_WORK):
        width = chain.size  # A few wide blocks take longer than one.
    if chain.size * width**2 > _MOST_WORK or chain.size * width > _MOST_CELLS:
        raise NotApplicable("The Markov chain is too large to solve. Use another engine.")
    count = -(-chain.size // width)
    block, target_block = sources // width, targets // width
    row = (target_block - block + 1) * width + sources - block * width
    cells = (row * width + targets - target_block * width) * count + block
    rates = np.bincount(cells, moves.per_hour[onward], 3 * width * width * count).astype(np.float64, copy=False)
    ends = np.ones(count * width)  # The states that pad the last block are never entered.
    ends[: chain.size] = chain.exits.out_of_each(chain.size)
    ends[: chain.size] += np.bincount(moves.sources[~onward], moves.per_hour[~onward], chain.size)
    return rates.reshape(3, width, width, count), ends.reshape(count, width).T


def _hours_in_blocks(rates: Floats, ends: Floats) -> Floats:
    """`hours[i, block]` in one cycle, for each hour spent at the start."""
    width, count = ends.shape
    if count == 1:
        front = np.concatenate([ends[:, None], rates[1]], axis=1)
        _eliminate(front, kept=1)
        return _substitute(front, np.ones((1, 1)))
    if count % 2 == 0:  # Give the last odd block an empty neighbour.
        rates = np.concatenate([rates, np.zeros((3, width, width, 1))], axis=-1)
        ends = np.concatenate([ends, np.ones((width, 1))], axis=-1)
    front = _fronts(rates, ends)
    _eliminate(front, kept=2 * width)
    even_rates, even_ends = _even_blocks(rates, ends, front)
    hours = np.zeros(ends.shape)
    evens = (count + 1) // 2
    hours[:, : 2 * evens : 2] = _hours_in_blocks(even_rates[..., :evens], even_ends[:, :evens])
    hours[:, 1::2] = _substitute(front, np.concatenate([hours[:, :-1:2], hours[:, 2::2]]))[2 * width :]
    return hours[:, :count]


def _fronts(rates: Floats, ends: Floats) -> Floats:
    """For each odd block, the rates among its left neighbour, its right one and itself. Column 0 ends the cycle."""
    width, count = ends.shape
    front = np.zeros((3 * width, 3 * width + 1, count // 2))
    left, right, own = (slice(part * width, (part + 1) * width) for part in range(3))
    among = front[:, 1:]
    among[own, left], among[own, own], among[own, right] = rates[..., 1::2]
    among[left, own], among[right, own] = rates[2, ..., :-1:2], rates[0, ..., 2::2]
    front[own, 0] = ends[:, 1::2]
    return front


def _even_blocks(rates: Floats, ends: Floats, front: Floats) -> tuple[Floats, Floats]:
    """The chain on the even blocks alone, with the detours through the odd ones as direct moves."""
    width = len(ends)
    left, right, among = slice(width), slice(width, 2 * width), front[:, 1:]
    rates, ends = rates[..., ::2].copy(), ends[:, ::2].copy()
    rates[0, ..., 1:], rates[2, ..., :-1] = among[right, left], among[left, right]
    rates[1, ..., :-1] += among[left, left]
    rates[1, ..., 1:] += among[right, right]
    ends[:, :-1] += front[left, 0]
    ends[:, 1:] += front[right, 0]
    return rates, ends


def _eliminate(front: Floats, kept: int) -> None:
    """Removes states from the last on. Each leaves in its column the hours spent in it per hour in an earlier one."""
    for state in range(len(front) - 1, kept - 1, -1):
        leaving, entering = front[state, : state + 1], front[:state, state + 1]
        entering /= leaving.sum(axis=0)
        front[:state, : state + 1] += entering[:, None] * leaving


def _substitute(front: Floats, known_hours: Floats) -> Floats:
    """Back substitution: h_j = Σ_{i<j} h_i × the hours in j per hour in i, which `_eliminate` left in column j."""
    hours = np.empty((len(front), front.shape[2]))
    hours[: len(known_hours)] = known_hours
    for state in range(len(known_hours), len(front)):
        hours[state] = (hours[:state] * front[:state, state + 1]).sum(axis=0)
    return hours
