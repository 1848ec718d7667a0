"""Images, looked up as Cycles does it."""

from dataclasses import dataclass

import numpy as np

from ..core import udim
from ..core.arrays import Floats, Ints
from .color import to_linear


@dataclass(frozen=True, eq=False)
class Texture:
    """The pixels of an image, or of its UDIM tiles."""

    name: str
    tiles: dict[int, np.ndarray]  # by UDIM number: (height, width, 4) uint8 or float32, the bottom row first
    is_srgb: bool = False
    is_tiled: bool = False
    is_deep: bool = False  # whether it has more than 8 bits that are worth keeping

    @property
    def texels(self) -> int:
        """Return the number of texels in the largest tile."""
        return max(pixels.shape[0] * pixels.shape[1] for pixels in self.tiles.values())

    def look_up(self, uv: Floats, components: slice, extension: str, is_smooth: bool) -> Floats:
        """Sample the texture at (2, k) places, which gives (components, k) linear values.

        `extension` is REPEAT, EXTEND, MIRROR or CLIP. Unless `is_smooth`, the nearest texel is taken.
        """
        uv = np.nan_to_num(uv[:2], posinf=0, neginf=0)
        if not self.is_tiled:
            values = _filtered(self.tiles[udim.FIRST_TILE], uv, components, extension, is_smooth)
        else:
            numbers = udim.number_at(*uv)
            values = np.zeros((len(range(4)[components]), len(numbers)), np.float32)
            for number, pixels in self.tiles.items():
                inside = np.flatnonzero(numbers == number)
                if len(inside):
                    values[:, inside] = _filtered(pixels, uv[:, inside] % 1, components, "EXTEND", is_smooth)
        return to_linear(values) if self.is_srgb and components.stop <= 3 else values


def _filtered(pixels: np.ndarray, uv: Floats, components: slice, extension: str, is_smooth: bool) -> Floats:
    height, width, _ = pixels.shape
    rows = pixels.reshape(-1, 4)

    def fetch(row: Ints, column: Ints) -> Floats:
        values = rows.take(_wrapped(row, height, extension) * width + _wrapped(column, width, extension), 0)
        values = values.T[components].astype(np.float32, order="C")
        if extension == "CLIP":
            values *= (row >= 0) & (row < height) & (column >= 0) & (column < width)
        return values

    def along_row(row: Ints) -> Floats:
        left = fetch(row, column)
        return left + (x - left_edge) * (fetch(row, column + 1) - left)

    centre = 0.5 if is_smooth else 0
    x = uv[0] * np.float32(width) - centre
    y = uv[1] * np.float32(height) - centre
    left_edge, lower_edge = np.floor(x), np.floor(y)
    column, row = left_edge.astype(np.intp), lower_edge.astype(np.intp)
    if is_smooth:
        values = along_row(row)
        values += (y - lower_edge) * (along_row(row + 1) - values)
    else:
        values = fetch(row, column)
    return values / 255 if pixels.dtype == np.uint8 else values


def _wrapped(index: Ints, size: int, extension: str) -> Ints:
    if index.min() >= 0 and index.max() < size:
        return index
    if extension == "REPEAT":
        return index % size
    if extension == "MIRROR":
        return np.minimum(index % (2 * size), (-1 - index) % (2 * size))
    return index.clip(0, size - 1)
