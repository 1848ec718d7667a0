"""A quick map with a free outline, which moves each triangle as rigidly as it can.

See Liu et al., "A Local/Global Approach to Mesh Parameterization" (2008). It starts from the turns of the conformal
map, which leave no limb twisted.
"""

import numpy as np

from ...core.arrays import TINY, TINY32, Floats, Plane
from ...core.linear import diagonal, factorize, laplacian
from ..charts import Charts
from .conformal import ConformalMap
from .terms import corner_rows

STEPS = 5  # local and global
MOST_SHEAR = 8.0  # a few crushed triangles must not decide a mean


def rigid_map(conformal: ConformalMap) -> Plane:
    """(n,) a map, which may have folds where it is far from an isometry."""
    charts = conformal.charts
    matrix = laplacian(charts.faces, conformal.cotangents * charts.weight[:, None], len(charts.points))
    solve = factorize(matrix + diagonal(1e-11 * matrix.diagonal()))
    derivative = corner_rows(charts, -1j * conformal.edges.conj() / (4 * charts.area[:, None]))  # d/dz
    divergence = derivative.conj().T
    weight = 2 * charts.area * charts.weight
    rotation = conformal.rotations()
    for _ in range(STEPS):
        uv = solve(divergence @ (weight * rotation))
        rotation = derivative @ uv
        rotation /= np.abs(rotation) + TINY
    return uv


def expected_shear(charts: Charts, edges: Plane, uv: Plane) -> Floats:
    """A rigid map and the `reference_edges` -> (m,) about the shear of the equal-area map with the same cuts.

    Both have the same stresses. The rigid map takes half of them up in area, so its strain of shear is doubled.
    """
    corners = uv[charts.faces]
    kept, mirrored = (np.abs(np.einsum("ij,ij->i", corners, values)) for values in (edges.conj(), edges))
    return np.minimum(((kept + mirrored) / np.maximum(kept - mirrored, TINY32)) ** 2, MOST_SHEAR)
