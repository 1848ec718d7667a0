"""Generated meshes that resemble scans, for the demo, the benchmark and the tests."""

import os
from pathlib import Path

import numpy as np
from scipy.spatial import ConvexHull

from ..solver.arrays import Floats, Ints, mask_of

Mesh = tuple[Floats, Ints]
SCANS = Path(os.environ.get("AEM_MESHES") or Path(__file__).resolve().parents[2] / "shared" / "meshes")


def load(path: Path) -> Mesh:
    """A NumPy archive with `vertices` and `faces`."""
    with np.load(path) as archive:
        return archive["vertices"].astype(float), archive["faces"]


def boulder(faces: int, seed: int = 0) -> Mesh:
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


def hood(faces: int, seed: int = 0) -> Mesh:
    """A boulder without its underside: a disk."""
    vertices, triangles = boulder(round(faces / 0.85), seed)
    return without_loose_vertices(vertices, triangles[(triangles < 0.85 * len(vertices)).all(1)])


def without_loose_vertices(vertices: Floats, faces: Ints) -> Mesh:
    used = mask_of(faces, len(vertices))
    return vertices[used], (np.cumsum(used) - 1)[faces]


def shuffled(vertices: Floats, faces: Ints) -> Mesh:
    rng = np.random.default_rng(0)
    order = rng.permutation(len(vertices))
    return vertices[order], np.argsort(order)[faces[rng.permutation(len(faces))]]


def warped(vertices: Floats) -> Floats:
    """A smooth deformation that keeps neither lengths nor areas."""
    size = np.ptp(vertices, axis=0).max()
    unit = (vertices - vertices.mean(0)) / size
    return size * (unit + 0.04 * np.cos(4.5 * unit[:, [2, 0, 1]] + 1)) * [0.9, 1.15, 1]


def spread_out(vertices: Floats, count: int) -> Ints:
    """Vertices of which each is the farthest from those before."""
    chosen, distance = [0], np.full(len(vertices), np.inf)
    while len(chosen) < count:
        distance = np.minimum(distance, np.linalg.norm(vertices - vertices[chosen[-1]], axis=1))
        chosen.append(int(distance.argmax()))
    return np.array(chosen)
