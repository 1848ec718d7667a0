"""A quick map with a free outline, which moves each triangle as rigidly as it can.

See Liu et al., "A Local/Global Approach to Mesh Parameterization" (2008). It starts from the turns of the conformal
map, which leave no limb twisted.
"""

import numpy as np
from scipy import sparse

from ...core.arrays import TINY, TINY32, Floats, Ints, Plane, dot
from ...core.linear import diagonal, factorize, laplacian
from ...mesh.geometry import reference_edges
from ..charts import Charts
from ..tuning import MAX_EXPECTED_SHEAR, PINNED_RIGID_STEPS, RIGID_STEPS
from .conformal import ConformalMap
from .terms import corner_rows


def rigid_map(conformal: ConformalMap) -> Plane:
    """Compute an as-rigid-as-possible map. It may have folds where it is far from an isometry."""
    charts = conformal.charts
    matrix = laplacian(charts.faces, conformal.cotangents * charts.weight[:, None], len(charts.points))
    solve = factorize(matrix + diagonal(1e-11 * matrix.diagonal()))
    derivative = _derivative(charts, conformal.edges)
    divergence = derivative.conj().T
    weight = 2 * charts.area * charts.weight
    rotation = conformal.rotations()
    for _ in range(RIGID_STEPS):
        uv = solve(divergence @ (weight * rotation))
        rotation = derivative @ uv
        rotation /= np.abs(rotation) + TINY
    return uv


def rigid_deformation(charts: Charts, uv: Plane, pins: Ints, places: Plane) -> Plane:
    """Deform an (n,) map as rigidly as possible, so that the (k,) `pins` come to their `places`.

    Each chart needs a pin. The result may have folds.
    """
    edges = reference_edges(charts.points, charts.faces, charts.area)
    cotangents = -dot(edges.take([1, 2, 0], 1), edges.take([2, 0, 1], 1)) / (4 * charts.area[:, None])
    matrix = laplacian(charts.faces, cotangents * charts.weight[:, None], len(uv))
    free = np.setdiff1d(np.arange(len(uv)), pins)
    solve = factorize(matrix[free][:, free])
    pull = -(matrix[free][:, pins] @ places)
    derivative = _derivative(charts, edges)
    divergence = derivative.conj().T
    uv = uv.copy()
    for _ in range(PINNED_RIGID_STEPS):
        rotation = derivative @ uv
        rotation /= np.abs(rotation) + TINY
        uv[free] = solve((divergence @ (2 * charts.area * charts.weight * rotation))[free] + pull)
        uv[pins] = places
    return uv


def _derivative(charts: Charts, edges: Plane) -> sparse.csr_array:
    """Build the (m, n) matrix that gives a map's d/dz on each triangle, from the triangles' reference `edges`."""
    return corner_rows(charts, -1j * edges.conj() / (4 * charts.area[:, None]))


def expected_shear(charts: Charts, edges: Plane, uv: Plane) -> Floats:
    """Estimate each face's shear in the equal-area map, from a rigid map with the same cuts.

    Both have the same stresses. The rigid map takes half of them up in area, so its strain of shear is doubled.
    """
    corners = uv[charts.faces]
    kept, mirrored = (np.abs(np.einsum("ij,ij->i", corners, values)) for values in (edges.conj(), edges))
    return np.minimum(((kept + mirrored) / np.maximum(kept - mirrored, TINY32)) ** 2, MAX_EXPECTED_SHEAR)
