"""A binary heap of records, with the one of the least `hours` first."""

from typing import Protocol, TypeVar

from models_engine.simulation.compiling import step


class Timed(Protocol):
    hours: float


T = TypeVar("T", bound=Timed)


@step
def make_room(heap: list[T], size: int, hours: float) -> int:
    """Frees the place at which a heap of `size` records takes one more."""
    place = size
    while place and heap[(place - 1) >> 1].hours > hours:
        heap[place] = heap[(place - 1) >> 1]
        place = (place - 1) >> 1
    return place


@step
def drop_first(heap: list[T], size: int) -> None:
    last, place = size - 1, 0
    while 2 * place + 1 < last:
        child = 2 * place + 1
        if child + 1 < last and heap[child + 1].hours < heap[child].hours:
            child += 1
        if heap[child].hours >= heap[last].hours:
            break
        heap[place] = heap[child]
        place = child
    heap[place] = heap[last]
