"""Passes over long arrays, in blocks: their temporaries stay in the cache, and all cores take part."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from .resources import in_parallel

Arrays = TypeVar("Arrays", bound=np.ndarray | tuple[np.ndarray, ...])

BLOCK = 2**16  # rows
MIN_THREADED_ROWS = 4 * BLOCK  # fewer rows are not worth the threads


def blocks_of(count: int, size: int) -> list[slice]:
    """Split so many rows into slices. They do not depend on the number of cores, and so neither does any result."""
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


def by_blocks(function: Callable[[slice], Arrays], count: int) -> Arrays:
    """Compute `function(slice(0, count))` in blocks. It has to return an array with one row for each, or several."""
    if count <= MIN_THREADED_ROWS:
        return function(slice(0, count))
    probe: Any = function(slice(0, 1))
    is_tuple = isinstance(probe, tuple)
    wholes = tuple(np.empty((count, *array.shape[1:]), array.dtype) for array in (probe if is_tuple else [probe]))

    def fill(rows: slice) -> None:
        arrays: Any = function(rows)
        for whole, array in zip(wholes, arrays if is_tuple else [arrays], strict=True):
            whole[rows] = array

    in_parallel(fill, blocks_of(count, BLOCK))
    return wholes if is_tuple else wholes[0]  # type: ignore[return-value]  # as the probe is
