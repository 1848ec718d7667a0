"""UDIM tiles. The baker stacks them into one tall image, so that all share their decisions and their range."""

import numpy as np

from ..core import udim
from ..core.arrays import Floats


def tiles_in_use(uvs: Floats) -> list[int]:
    """Return the UDIM numbers that (m, 3, 2) UVs use.

    A map with a triangle across a border is one for the unit square.
    """
    if not len(uvs) or uvs.max() <= 1 or not udim.is_in_grid(uvs[..., 0], uvs[..., 1]):
        return [udim.FIRST_TILE]
    centres = uvs.mean(1)
    numbers = np.unique(udim.number_at(*centres.T)).tolist()
    is_inside = np.abs(uvs - np.floor(centres)[:, None] - 0.5).max() < 0.5001
    return numbers if is_inside else [udim.FIRST_TILE]


def stack_tiles(uvs: Floats, tiles: list[int]) -> Floats:
    """Return the (m, 3, 2) UVs in the unit square of an image that has these tiles one above the other."""
    if tiles == [udim.FIRST_TILE]:
        return uvs
    centres = uvs.mean(1)
    within = uvs - np.floor(centres)[:, None].astype(float)
    within[..., 1] = (within[..., 1] + np.searchsorted(tiles, udim.number_at(*centres.T))[:, None]) / len(tiles)
    return within
