"""Judge a UV map by arithmetic that the solver does not share."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree


@dataclass
class Verdict:
    area: np.ndarray
    image: np.ndarray  # signed
    sd: float
    weighted_sd: float
    shear: float
    islands: int
    island: np.ndarray
    coverage: float


def cross(a, b):
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def measure(vertices, faces, uvs, aspect=1):
    xyz, uv = np.asarray(vertices, float)[faces], np.asarray(uvs, float)
    sides, flat = xyz[:, 1:] - xyz[:, :1], uv[:, 1:] - uv[:, :1]
    area, image = np.linalg.norm(np.cross(sides[:, 0], sides[:, 1]), axis=1) / 2, cross(flat[:, 0], flat[:, 1]) / 2
    real = area > 1e-6 * area.mean()
    weight = area[real] / area[real].sum()
    ratio = np.abs(image[real]) / np.abs(image[real]).sum() / weight
    stretches = np.linalg.svd(np.linalg.pinv(sides[real]) @ (flat[real] * [aspect, 1]), compute_uv=False)
    node = np.unique(np.concatenate([xyz, uv], 2).reshape(-1, 5) + 0.0, axis=0, return_inverse=True)[1].reshape(-1, 3)
    links = sparse.coo_matrix(
        (np.ones(2 * real.sum()), (node[real, :2].ravel(), node[real, 1:].ravel())), (node.size,) * 2
    )
    island = connected_components(links, directed=False)[1][node[:, 0]]
    shear = weight @ (stretches[:, 0] / np.maximum(stretches[:, 1], 1e-300))
    spread = np.sqrt(weight @ (ratio - 1) ** 2)
    return Verdict(area, image, ratio.std(), spread, shear, len(np.unique(island[real])), island, np.abs(image).sum())


def overlaps(uv):
    """Count triangles that hold another's centre."""
    centres = uv.mean(1)
    reach = np.linalg.norm(uv - centres[:, None], axis=2).max(1)
    near = cKDTree(centres).query_ball_point(centres, reach)
    holder, held = np.repeat(np.arange(len(uv)), [len(found) for found in near]), np.concatenate(near).astype(int)
    spokes = uv[holder] - centres[held, None]
    turns = cross(spokes, np.roll(spokes, -1, 1))
    return int((((turns > 0).all(1) | (turns < 0).all(1)) & (holder != held)).sum())


def valid(vertices, faces, uvs, aspect=1):
    """Assert that the map is one-to-one and inside the image, and return its figures."""
    assert np.isfinite(uvs).all()
    assert uvs.min() >= 0
    assert uvs.max() <= 1
    verdict = measure(vertices, faces, uvs, aspect)
    real = verdict.area > 1e-6 * verdict.area.mean()
    assert (verdict.image[real] != 0).all()
    assert overlaps(np.asarray(uvs, float)[real]) == 0
    return verdict
