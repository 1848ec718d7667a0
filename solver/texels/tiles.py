"""UDIM tiles. The baker stacks them into one tall image, so that all share their decisions and their range."""

import numpy as np

from ..core.arrays import Floats
from .textures import FIRST_TILE, tile_numbers

ROW = 10  # tiles


def tiles_in_use(uvs: Floats) -> list[int]:
    """(m, 3, 2) UVs -> their UDIM numbers. A map with a triangle across a border is one for the unit square."""
    if not len(uvs) or not (uvs.min() >= 0 and 1 < uvs.max() <= ROW * ROW and uvs[..., 0].max() <= ROW):
        return [FIRST_TILE]
    centres = uvs.mean(1)
    numbers = np.unique(tile_numbers(centres.T)).tolist()
    is_inside = np.abs(uvs - np.floor(centres)[:, None] - 0.5).max() < 0.5001
    return numbers if is_inside else [FIRST_TILE]


def stacked(uvs: Floats, tiles: list[int]) -> Floats:
    """The UVs in the unit square of an image that has these tiles one above the other."""
    if tiles == [FIRST_TILE]:
        return uvs
    centres = uvs.mean(1)
    within = uvs - np.floor(centres)[:, None].astype(float)
    within[..., 1] = (within[..., 1] + np.searchsorted(tiles, tile_numbers(centres.T))[:, None]) / len(tiles)
    return within
