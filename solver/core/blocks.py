"""Passes over long arrays, in blocks: their temporaries stay in the cache, and all cores take part."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from .resources import in_parallel

Arrays = TypeVar("Arrays", bound=np.ndarray | tuple[np.ndarray, ...])

BLOCK = 2**16  # rows
MIN_THREADED_ROWS = 4 * BLOCK  # fewer rows are not worth the threads


def blocks_of(count: int, size: int) -> list[slice]:
    """Runs that cover so many rows. They do not depend on the number of cores, and so neither does any result."""
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


def by_blocks(function: Callable[[slice], Arrays], count: int) -> Arrays:
    """`function(slice(0, count))`, for one that gives an array or a tuple of them with a row for each of those."""
    if count <= MIN_THREADED_ROWS:
        return function(slice(0, count))
    probe: Any = function(slice(0, 1))
    is_tuple = isinstance(probe, tuple)
    wholes = tuple(np.empty((count, *part.shape[1:]), part.dtype) for part in (probe if is_tuple else [probe]))

    def fill(rows: slice) -> None:
        parts: Any = function(rows)
        for whole, part in zip(wholes, parts if is_tuple else [parts], strict=True):
            whole[rows] = part

    in_parallel(fill, blocks_of(count, BLOCK))
    return wholes if is_tuple else wholes[0]  # type: ignore[return-value]  # as the probe is
