"""Arrays of records, which kernels read and write by the names of their fields."""

import mmap
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import Any, TypeVar, cast, get_args

import numpy as np
from numpy.typing import DTypeLike, NDArray

T = TypeVar("T")
Tables = TypeVar("Tables", bound=tuple[Any, ...])
Numbers = NDArray[np.int32]

_LARGE_BYTES = 1 << 17


@cache
def record_type(kind: Any) -> np.dtype[np.void]:
    """A field has its annotation as its type, or what `Annotated` adds to that."""
    fields = [(name, (get_args(hint) or [hint])[-1]) for name, hint in kind.__annotations__.items()]
    return np.dtype(fields, align=True)


def records(kind: Any, rows: Iterable[T]) -> Sequence[T]:
    """An array of records with the fields of a named tuple."""
    return cast(Sequence[T], np.array(list(rows), dtype=record_type(kind)).view(np.recarray))


def blank(kind: Callable[..., T], count: int) -> list[T]:
    """Records full of zeros."""
    return cast(list[T], untouched(count, record_type(kind)))


def untouched(count: int, kind: DTypeLike) -> NDArray[Any]:
    """Zeros that cost memory only where they are used. numpy would clear large arrays two megabytes at a time."""
    size = count * np.dtype(kind).itemsize
    if size < _LARGE_BYTES:
        return np.zeros(count, kind)
    return np.frombuffer(mmap.mmap(-1, size, mmap.MAP_PRIVATE), kind)


def read_only(tables: Tables) -> Tables:
    """Some arrays are shared, and so read-only. numba would compile anew for each mixture of those and others."""
    return type(tables)(*map(_frozen, tables))


def _frozen(field: Any) -> Any:
    if not isinstance(field, np.ndarray):
        return field
    view = np.ascontiguousarray(field).view()
    view.setflags(write=False)
    return view
