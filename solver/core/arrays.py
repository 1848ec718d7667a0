"""Array types and the few array idioms that every stage shares."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

Floats = NDArray[np.floating]
Ints = NDArray[np.integer]
Bools = NDArray[np.bool_]
Plane = NDArray[np.complexfloating]  # points of the UV plane, as u + iv

TINY = 1e-100  # keeps a divisor or a weight above 0. Its square is still a float64
TINY32 = 1e-30  # the same for float32, and for what is divided by again
ROUNDING = 1e-9  # beside values of about 1: more than rounding error, and less than anything that matters


def cross(a: Plane, b: Plane) -> Floats:
    """Return the 2D cross product, element by element: positive when `b` lies anticlockwise of `a`."""
    return a.real * b.imag - a.imag * b.real


def dot(a: Plane, b: Plane) -> Floats:
    """Return the 2D dot product, element by element."""
    return a.real * b.real + a.imag * b.imag  # type: ignore[return-value]  # NumPy 1's stubs infer bool


def norms(vectors: Floats) -> Floats:
    """Return the (k,) Euclidean lengths of (k, d) vectors."""
    return np.sqrt(np.einsum("ij,ij->i", vectors, vectors))


def unit_vectors(vectors: Floats) -> Floats:
    """Scale (k, d) vectors to length 1. A zero vector stays zero."""
    return vectors / (norms(vectors)[:, None] + TINY)


def mask_of(indices: Ints, size: int) -> Bools:
    """Return (size,) flags that are true at these indices."""
    mask = np.zeros(size, bool)
    mask[indices] = True
    return mask


def ranges(starts: Ints, counts: Ints) -> Ints:
    """Concatenate arange(start, start + count) for (k,) starts and counts."""
    return np.add(np.repeat(starts - (np.cumsum(counts) - counts), counts), np.arange(counts.sum()))


def group_sum(groups: Ints, values: NDArray, size: int) -> NDArray:
    """Sum (k,) or (k, d) real or complex values by their (k,) group labels."""
    if values.ndim == 2:
        return np.stack([group_sum(groups, column, size) for column in values.T], 1)
    if np.iscomplexobj(values):
        return np.bincount(groups, values.real, size) + 1j * np.bincount(groups, values.imag, size)
    return np.bincount(groups, values, size).astype(float, copy=False)


def group_max(groups: Ints, values: Floats, size: int) -> Floats:
    """Return the largest of the (k,) values in each of so many groups, or -inf for an empty group."""
    largest = np.full(size, -np.inf)
    np.maximum.at(largest, groups, values.astype(float, copy=False))
    return largest


def group_argmax(groups: Ints, values: Floats, size: int) -> Ints:
    """Return the index of the first largest of the (k,) values in each of so many groups, or -1 for an empty group."""
    best = np.flatnonzero(values == group_max(groups, values, size)[groups])[::-1]
    index = np.full(size, -1)
    index[groups[best]] = best
    return index


def group_members(groups: Ints, size: int) -> tuple[Ints, Ints]:
    """Sort (k,) items by their group labels. Returns the order, and the (size + 1,) starts of the groups in it."""
    count = len(groups)
    groups = np.ascontiguousarray(groups, np.int32)
    table = sparse.csc_array((np.ones(count, np.int8), groups, np.arange(count + 1, dtype=np.int32)), (size, count))
    by_label = table.tocsr()
    return by_label.indices, by_label.indptr


def components(first: Ints, second: Ints, size: int) -> tuple[int, Ints]:
    """Return the number of connected components, and (size,) labels, for edges from `first` to `second`."""
    order, starts = group_members(first, size)
    graph = sparse.csr_array(
        (np.ones(len(first)), second[order].astype(np.int32), starts.astype(np.int32)), (size, size)
    )
    return connected_components(graph, directed=False)


def ordered_keys(first: Ints, second: Ints, size: int) -> Ints:
    """Encode each ordered pair of a number and an index below `size` as one 64-bit integer."""
    return first.astype(np.int64) * size + second  # under NumPy 1, a 64-bit scalar would not widen a 32-bit array


def pair_keys(first: Ints, second: Ints, size: int) -> Ints:
    """Encode each unordered pair of indices below `size` as one integer."""
    return ordered_keys(np.minimum(first, second), np.maximum(first, second), size)


def repeated(keys: Ints) -> Bools:
    """Tell for each of (k,) keys whether it occurs more than once."""
    order = np.argsort(keys)
    same = np.flatnonzero(np.diff(keys[order]) == 0)
    return mask_of(order[np.r_[same, same + 1]], len(keys))


def identical_rows(columns: Sequence[Floats]) -> Ints:
    """Return, for each row of a table with these (k,) columns, the first row that is equal to it."""
    digest = np.zeros(len(columns[0]), np.uint64)
    for column in columns:
        bits = (column.astype(float) + 0.0).view(np.uint64)  # + 0.0 turns -0.0 into 0.0
        digest = (digest ^ bits ^ (bits >> np.uint64(32))) * np.uint64(0x9E3779B97F4A7C15)
        digest ^= digest >> np.uint64(29)
    order = np.argsort(digest, kind="stable")
    is_first = np.zeros(len(order), bool)
    for column in columns:
        is_first |= np.diff(column[order], prepend=np.nan) != 0
    first = np.empty_like(order)
    first[order] = order[is_first][np.cumsum(is_first) - 1]
    return first


def cycle_order(successor: Ints, label: Ints) -> Ints:
    """Order the nodes of disjoint cycles by their cycle's label, and along each cycle from its lowest node."""
    nodes = np.arange(len(successor))
    is_last = mask_of(np.unique(label, return_index=True)[1], len(nodes))[successor]
    ahead = np.where(is_last, nodes, successor)
    remaining = (~is_last).astype(int)
    while remaining[ahead].any():  # pointer jumping doubles the distance covered in each pass
        remaining = remaining + remaining[ahead]
        ahead = ahead[ahead]
    return np.lexsort((-remaining, label))
