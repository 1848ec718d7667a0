"""A generated mesh that resembles a scan, for the demo."""

import numpy as np
from scipy.spatial import ConvexHull

from ..core.arrays import Floats, Ints


def boulder(faces: int, seed: int = 0) -> tuple[Floats, Ints]:
    """A closed, lumpy surface with about this many irregular triangles. Its shape depends on the seed alone."""
    rng, count = np.random.default_rng(seed), faces // 2 + 2
    centres, widths, heights = rng.normal(size=(40, 3)), rng.uniform(0.08, 0.4, 40), rng.uniform(-0.15, 0.4, 40)
    index = np.arange(count)
    height = 1 - (2 * index + 1) / count
    ring = np.sqrt(1 - height**2) * np.exp(1j * np.pi * (3 - np.sqrt(5)) * index)
    directions = np.column_stack([ring.real, ring.imag, height]) + rng.normal(0, 0.5 / np.sqrt(count), (count, 3))
    directions /= np.linalg.norm(directions, axis=1)[:, None]
    triangles = ConvexHull(directions).simplices
    is_inward = np.linalg.det(directions[triangles]) < 0
    triangles[is_inward] = triangles[is_inward, ::-1]
    radius = np.zeros(count)
    for centre, width, rise in zip(centres, widths, heights, strict=True):
        radius += rise * np.exp((directions @ centre / np.linalg.norm(centre) - 1) / width**2)
    return directions * np.exp(radius)[:, None] * [1, 0.85, 1.15], triangles
