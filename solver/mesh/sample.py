"""A generated mesh that resembles a scan, for the demo."""

import numpy as np
from scipy.spatial import ConvexHull

from ..core.arrays import Floats, Ints
from .geometry import vertex_normals


def boulder(faces: int, seed: int = 0) -> tuple[Floats, Ints]:
    """Generate a closed, lumpy surface with about so many irregular faces. The seed sets its shape."""
    rng = np.random.default_rng(seed)
    count = faces // 2 + 2
    centres = rng.normal(size=(40, 3))
    widths = rng.uniform(0.08, 0.4, 40)
    heights = rng.uniform(-0.15, 0.4, 40)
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


def weathered(vertices: Floats, faces: Ints) -> tuple[Floats, Floats]:
    """Give a boulder fine relief and colours: strata, cracks, and lichen.

    Returns (n, 3) vertices and linear colours.
    """
    rng = np.random.default_rng(1)

    def noise(frequency: float) -> Floats:
        return np.sin(vertices @ rng.normal(0, frequency, (3, 12)) + rng.uniform(0, 7, 12)).sum(1) / np.sqrt(6)

    cracks = np.exp(-((noise(2.5) + 0.15 * noise(12)) ** 2) / 0.004)
    strata = np.sin(22 * vertices[:, 2] + 1.5 * noise(1.5))
    grain = noise(45)
    lichen = (1 / (1 + np.exp(-6 * (0.5 * noise(14) + 0.6 * noise(2) - 0.5 - 0.6 * vertices[:, 1]))))[:, None]
    stone = [0.4, 0.3, 0.21] + 0.5 * strata[:, None] * [0.12, 0.11, 0.09]
    colors = (stone + lichen * ([0.3, 0.38, 0.06] - stone)) * (1 - 0.75 * cracks + 0.06 * grain)[:, None]
    relief = 0.003 * strata - 0.012 * cracks + 0.0008 * grain + 0.004 * lichen[:, 0]
    return vertices + relief[:, None] * vertex_normals(vertices, faces), colors.clip(0, 1)
