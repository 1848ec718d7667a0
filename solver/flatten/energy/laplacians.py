"""The paper's stretch Laplacian L_S, and the fixed-point iteration built on it."""

import numpy as np
from scipy import sparse

from ...core.arrays import TINY, TINY32, Floats, Ints, Plane, dot, group_sum
from ...core.errors import SingularMatrix
from ...core.linear import diagonal, laplacian, solve_inside
from ...mesh.geometry import areas, opposite_edges, reference_edges, signed_areas
from ..charts import Charts
from ..tuning import REGULARIZATION
from .terms import NO_SPRINGS, Springs


def stretch_laplacian(edges: Plane, faces: Ints, area: Floats, size: int) -> sparse.csr_array:
    """Build L_S of the map with these `opposite_edges`, with weights cot(angle) |f(t)| / (2 |t|).

    It is a sum of Gram matrices, so it stays positive semidefinite when the map has folds.
    """
    weights = -dot(edges.take([1, 2, 0], 1), edges.take([2, 0, 1], 1)) / (4 * area[:, None])
    return laplacian(faces, weights, size)


def surface_laplacian(charts: Charts) -> sparse.csr_array:
    """Build L_S of the identity, which is the cotangent Laplacian."""
    edges = reference_edges(charts.points, charts.faces, charts.area)
    return stretch_laplacian(edges, charts.faces, charts.area, len(charts.points))


def positive_laplacian(points: Floats, faces: Ints) -> sparse.csr_array:
    """Build the cotangent Laplacian, with its weights kept positive and moderate on obtuse and thin triangles."""
    edges = reference_edges(points, faces, np.ones(len(faces)))
    return laplacian(faces, (-dot(edges.take([1, 2, 0], 1), edges.take([2, 0, 1], 1)) / 4).clip(0.02, 5), len(points))


def mean_value_matrix(points: Floats, faces: Ints) -> sparse.csr_array:
    """Return the (n, n) identity less each vertex's mean value coordinates among its neighbours (Floater 2003)."""
    area = areas(points, faces)
    edges = reference_edges(points, faces, area + 1e-6 * area.mean() + TINY)
    to_next = edges.take([2, 0, 1], 1)
    to_previous = -edges.take([1, 2, 0], 1)
    tangent = np.tan(np.angle(to_previous / to_next).clip(1e-3, 3.1) / 2)
    return convex_matrix(faces, np.concatenate([tangent / np.abs(to_next), tangent / np.abs(to_previous)]), len(points))


def convex_matrix(faces: Ints, weights: Floats, size: int) -> sparse.csr_array:
    """Return the (size, size) identity less weights that sum to 1 in each row.

    `weights` is (2 m, 3): from each corner to the next one, and then from each to the one before.
    """
    rows = np.tile(faces, (2, 1)).ravel()
    columns = np.concatenate([faces.take([1, 2, 0], 1), faces.take([2, 0, 1], 1)]).ravel()
    shares = weights.ravel() / np.bincount(rows, weights.ravel())[rows]
    return diagonal(np.ones(size)) - sparse.csr_array((shares, (rows, columns)), (size, size))


class FixedPoint:
    """The iteration f_I <- -L_II^-1 L_IB f_B with L = L_S(f), from the harmonic map on."""

    def __init__(self, charts: Charts, springs: Springs = NO_SPRINGS) -> None:
        self._charts = charts
        self._springs = springs
        self._surface = surface_laplacian(charts)
        self.matrix = self._surface

    def solve(self, uv: Plane) -> Plane:
        """Return the next iterate after an (n,) map, with the same boundary."""
        springs = self._springs
        load = group_sum(springs.vertices, springs.stiffness * springs.goal, len(uv))
        return solve_inside(self.matrix + springs.matrix(len(uv)), uv, self._charts.interior, load)

    def update(self, uv: Plane) -> None:
        charts = self._charts
        stretch = stretch_laplacian(opposite_edges(uv, charts.faces), charts.faces, charts.area, len(uv))
        self.matrix = stretch + REGULARIZATION * self._surface


def fixed_point_start(charts: Charts, outline: Plane, patience: float) -> Plane:
    """Compute a first map inside an (n,) outline.

    The paper's iteration runs while each step cuts the area error by the share `patience`.
    """
    iteration = FixedPoint(charts)
    best = outline
    least = np.inf
    previous = np.inf
    for _ in range(40):
        try:
            uv = iteration.solve(outline)
        except SingularMatrix:  # the best map so far is a start too
            break
        ratio = np.maximum(np.abs(signed_areas(uv, charts.faces)) / charts.area, TINY32)
        # The logarithm keeps seeing progress while a crushed part is still too small to matter.
        error = np.sqrt(np.average(np.log(ratio) ** 2, weights=charts.area))
        if error < least:
            best = uv
            least = error
        is_slow = error > (1 - patience) * previous
        is_inflating = 1 <= error <= 1.5 * least  # a crushed part gains slowly at first
        if error < 1e-3 or (is_slow and not is_inflating):
            break
        previous = error
        iteration.update(uv)
    return best
