"""How much the colour varies within triangles. A label on a light mesh is lost between its vertices."""

from collections.abc import Callable

import numpy as np

from ...core.arrays import Floats, Ints
from ...mesh.geometry import corner_sums
from ...mesh.points import SurfacePoints
from .. import tuning
from ..color import to_srgb


def color_variance(color_at: Callable[[SurfacePoints], Floats], faces: Ints, area: Floats, size: int) -> Floats:
    """Return the (size,) variance in sRGB within the triangles at each vertex, summed over the components.

    `color_at` gives (3, k) linear colours. `faces` is (m, 3), and `area` (m,).
    """
    first = SurfacePoints.scattered(np.nan_to_num(area), tuning.CONTRAST_PAIRS)
    second = SurfacePoints(first.faces, np.roll(first.weights, 1, axis=1))
    difference = to_srgb(color_at(first).clip(0, 1)) - to_srgb(color_at(second).clip(0, 1))
    squares = np.nan_to_num(difference**2).sum(0) / 2
    corners = faces[first.faces]
    return corner_sums(squares, corners, size) / np.bincount(corners.ravel(), minlength=size).clip(1)
