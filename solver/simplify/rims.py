"""Find the outlines that a reduction has to hold: open borders, and the rims of thin shells such as leaves."""

import numpy as np

from ..core.arrays import Floats, Ints, group_sum, norms, unit_vectors
from ..mesh.surface import Surface
from . import tuning

HASH_FACTORS = np.array([73856093, 19349663, 83492791])  # Teschner et al. 2003
HASH_SIZE = 2**21 - 9  # a prime


def outlines(surface: Surface, vectors: Floats, cell_size: float) -> tuple[Ints, Floats]:
    """Return the (k,) half-edges of the borders and rims, and the (k, 3) normals of the sheets that end there.

    `vectors` are the (m, 3) area vectors. A shell is thin if both its sides pass through cells of `cell_size`.
    """
    rim, axes = _rims(surface, vectors, cell_size)
    return np.append(surface.border, rim), np.vstack([vectors[surface.border // 3], axes])


def _rims(surface: Surface, vectors: Floats, cell_size: float) -> tuple[Ints, Floats]:
    """Return the half-edges at which a thin shell turns from its one side to the other, and its normals there."""
    vertex_cell = np.floor(surface.points / cell_size).astype(np.int64) @ HASH_FACTORS % HASH_SIZE
    is_used = np.bincount(vertex_cell) > 0
    cell = (np.cumsum(is_used) - 1)[vertex_cell][surface.faces[:, 0]]
    count = int(is_used.sum())
    area = group_sum(cell, surface.area, count)
    is_two_sided = norms(group_sum(cell, vectors, count)) < tuning.MAX_SHEET_IMBALANCE * area

    faces = np.flatnonzero(is_two_sided[cell])
    products = vectors[faces, :, None] * unit_vectors(vectors[faces])[:, None]
    spread, directions = np.linalg.eigh(group_sum(cell[faces], products.reshape(-1, 9), count).reshape(-1, 3, 3))
    is_sheet = spread[:, 2] > tuning.MIN_SHEET_FLATNESS * area
    faces = faces[is_sheet[cell[faces]]]

    axes = directions[cell[faces], :, 2]
    across = surface.twin.reshape(-1, 3)[faces]
    is_up = np.einsum("ij,ij->i", vectors[faces], axes) > 0
    is_other_up = np.einsum("ikj,ij->ik", vectors[across // 3], axes) > 0
    row, corner = np.nonzero((is_up[:, None] != is_other_up) & (across >= 0))
    half, first = np.unique(np.minimum(3 * faces[row] + corner, across[row, corner]), return_index=True)
    return half, axes[row[first]]
