"""Sparse symmetric positive definite systems."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import splu

from .arrays import Floats, Ints
from .errors import SingularMatrix

Solve = Callable[[NDArray], NDArray]


def factorize(matrix: sparse.sparray) -> Solve:
    """Factorize an (n, n) matrix, and return a solver for real or complex right-hand sides in its precision.

    Raises `SingularMatrix`.
    """
    if not matrix.shape[0]:
        return np.copy
    try:
        factors = splu(
            sparse.csc_matrix(matrix),
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=0,
            relax=1,  # a mesh's supernodes are small: wide panels cost a third more time
            panel_size=1,
            options={"SymmetricMode": True},
        )
    except RuntimeError as error:
        message = str(error).lower()
        if "singular" in message:
            raise SingularMatrix(
                "Some faces are too thin or too small to compute with. Merge vertices by distance, or remesh"
            ) from error
        if "alloc" in message or "memory" in message:
            raise MemoryError(str(error)) from error
        raise

    def solve(values: NDArray) -> NDArray:
        if not np.iscomplexobj(values):
            return factors.solve(values)
        columns = factors.solve(np.stack([values.real, values.imag]).T)
        return columns[:, 0] + 1j * columns[:, 1]

    return solve


def laplacian(faces: Ints, weights: Floats, size: int) -> sparse.csr_array:
    """Build the graph Laplacian of (m, 3) faces. `weights[t, k]` is for the edge opposite corner k of t."""
    ends = faces.take([1, 2, 0], 1).ravel().astype(np.int32), faces.take([2, 0, 1], 1).ravel().astype(np.int32)
    half = sparse.csr_array((weights.ravel(), ends), (size, size))
    both = half + half.T
    return sparse.csr_array(diagonal(both @ np.ones(size)) - both)


def diagonal(values: NDArray) -> sparse.csr_array:
    """Build the sparse diagonal matrix of (n,) values."""
    index = np.arange(len(values) + 1, dtype=np.int32)
    return sparse.csr_array((values, index[:-1], index), (len(values), len(values)))


def solve_inside(matrix: sparse.csr_array, values: NDArray, free: Ints, load: NDArray | None = None) -> NDArray:
    """Solve a Dirichlet problem: replace the `free` rows of `values` so that `matrix @ values` equals `load` there."""
    values = values.copy()
    values[free] = 0
    rows = matrix[free]
    right = -(rows @ values) if load is None else load[free] - rows @ values
    values[free] = factorize(rows[:, free])(right)
    return values


def inner(a: np.ndarray, b: np.ndarray) -> float:
    """Return the real inner product of two contiguous arrays, summed the same way on any thread count."""
    if np.iscomplexobj(a):
        a, b = a.view(a.real.dtype), b.view(b.real.dtype)
    return float(np.einsum("i,i->", a, b))
