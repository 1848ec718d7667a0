"""A quick map with a free outline, which moves each triangle as rigidly as it can.

See Liu et al., "A Local/Global Approach to Mesh Parameterization" (2008). It starts from the turns of the conformal
map, which leave no limb twisted.
"""

import numpy as np

from ...core.arrays import TINY, TINY32, Floats, Plane
from ...core.linear import diagonal, factorize, laplacian
from ..charts import Charts
from ..tuning import MAX_EXPECTED_SHEAR, RIGID_STEPS
from .conformal import ConformalMap
from .terms import corner_rows


def rigid_map(conformal: ConformalMap) -> Plane:
    """Compute an as-rigid-as-possible map. It may have folds where it is far from an isometry."""
    charts = conformal.charts
    matrix = laplacian(charts.faces, conformal.cotangents * charts.weight[:, None], len(charts.points))
    solve = factorize(matrix + diagonal(1e-11 * matrix.diagonal()))
    derivative = corner_rows(charts, -1j * conformal.edges.conj() / (4 * charts.area[:, None]))  # d/dz
    divergence = derivative.conj().T
    weight = 2 * charts.area * charts.weight
    rotation = conformal.rotations()
    for _ in range(RIGID_STEPS):
        uv = solve(divergence @ (weight * rotation))
        rotation = derivative @ uv
        rotation /= np.abs(rotation) + TINY
    return uv


def expected_shear(charts: Charts, edges: Plane, uv: Plane) -> Floats:
    """Estimate each face's shear in the equal-area map, from a rigid map with the same cuts.

    Both have the same stresses. The rigid map takes half of them up in area, so its strain of shear is doubled.
    """
    corners = uv[charts.faces]
    kept, mirrored = (np.abs(np.einsum("ij,ij->i", corners, values)) for values in (edges.conj(), edges))
    return np.minimum(((kept + mirrored) / np.maximum(kept - mirrored, TINY32)) ** 2, MAX_EXPECTED_SHEAR)
