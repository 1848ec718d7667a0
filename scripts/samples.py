"""Generated meshes that resemble scans, for the benchmark and the tests."""

import os
from pathlib import Path

import numpy as np

from ..solver.core.arrays import Floats, Ints, mask_of
from ..solver.mesh.sample import boulder

Mesh = tuple[Floats, Ints]
SCANS = Path(os.environ.get("AEM_MESHES") or Path(__file__).resolve().parents[2] / "shared" / "meshes")


def load(path: Path) -> Mesh:
    """Load a NumPy archive with `vertices` and `faces`."""
    with np.load(path) as archive:
        return archive["vertices"].astype(float), archive["faces"]


def hood(faces: int, seed: int = 0) -> Mesh:
    """Generate a boulder without its underside, which is a disk."""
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
    """Deform vertices smoothly, so that neither lengths nor areas stay."""
    size = np.ptp(vertices, axis=0).max()
    unit = (vertices - vertices.mean(0)) / size
    return size * (unit + 0.04 * np.cos(4.5 * unit[:, [2, 0, 1]] + 1)) * [0.9, 1.15, 1]


def spread_out(vertices: Floats, count: int) -> Ints:
    """Choose so many vertices, each the farthest from those before."""
    chosen = [0]
    distance = np.full(len(vertices), np.inf)
    while len(chosen) < count:
        distance = np.minimum(distance, np.linalg.norm(vertices - vertices[chosen[-1]], axis=1))
        chosen.append(int(distance.argmax()))
    return np.array(chosen)
