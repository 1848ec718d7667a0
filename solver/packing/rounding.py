"""From exact UVs to those that Blender and glTF can store."""

import numpy as np

from ..core.arrays import Bools, Floats, Ints, Plane, group_sum
from ..mesh.geometry import opposite_edges, signed_areas
from .tuning import MAX_NUDGES

GRID_STEPS = 2**24  # across the unit square. On this grid 1 - v is exact in float32, so glTF's flipped v folds nothing


def round_to_grid(uv: Plane, faces: Ints) -> tuple[Plane, Bools]:
    """Round (n,) UVs to the grid so that no triangle collapses. Also marks the (m,) faces that are still folded."""
    step = 2.0 ** np.ceil(np.log2(max(np.abs(uv.real).max(), np.abs(uv.imag).max(), 1))) / GRID_STEPS
    low = _tile_start(uv.real) + 1j * _tile_start(uv.imag)
    grid = np.round(uv / step)
    is_sound = signed_areas(uv, faces) > 0
    rng = np.random.default_rng(0)
    collapsed = is_sound & (signed_areas(grid, faces) <= 0)
    near = faces[collapsed]
    watched = np.zeros(len(uv), bool)
    for _ in range(MAX_NUDGES):
        flat = near[signed_areas(grid, near) <= 0]
        if not len(flat):
            break
        if not watched[flat].all():
            watched[flat] = True
            near = faces[is_sound & watched[faces].any(1)]
        # Some corners at random, so that neighbours do not undo each other's steps for ever.
        vertices, corner = np.unique(flat, return_inverse=True)
        apart = 1j * (opposite_edges(grid, flat) + 1e-3 * opposite_edges(uv, flat) / step)
        pull = group_sum(corner.ravel(), np.exp(1j * np.angle(apart)).ravel(), len(vertices))
        moved = grid[vertices] + np.round(np.exp(1j * np.angle(pull))) * (rng.random(len(vertices)) < 0.6)
        inside = (moved - low[vertices] / step).view(float).clip(0, 1 / step).view(complex)
        grid[vertices] = inside + low[vertices] / step
    return (grid * step).astype(np.complex64), ~(signed_areas(grid, faces) > 0)


def _tile_start(coordinates: Floats) -> Floats:
    """Return where the tile of each coordinate starts. Both 0 and 1 belong to the unit square."""
    return np.ceil(coordinates) - 1 + (coordinates == 0)
