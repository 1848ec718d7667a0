"""Trimmed iterative closest points, on places and normals, from many starts at once (Chetverikov et al., 2002)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.transform import Rotation

from ...core.arrays import TINY32, Floats, Ints, unit_vectors
from ..tuning import ICP_DAMPING, ICP_KEPT_SHARE, ICP_NORMAL_LENGTH, MAX_POSE_SCALE


@dataclass(frozen=True)
class Cloud:
    """Points on a surface in no order, so that any first few stand for all."""

    points: Floats  # (k, 3)
    normals: Floats  # (k, 3)
    length: float  # that counts as much as a radian between normals

    @classmethod
    def of(cls, points: Floats, normals: Floats, radius: float = 1.0) -> "Cloud":
        return cls(points, unit_vectors(normals), ICP_NORMAL_LENGTH * radius)

    @cached_property
    def _tree(self) -> cKDTree:
        return cKDTree(np.hstack([self.points, self.length * self.normals]))

    def nearest(self, points: Floats, normals: Floats) -> tuple[Floats, Ints]:
        """Find the nearest points in place and unit normal together. Returns the distances, and the indices."""
        return self._tree.query(np.concatenate([points, self.length * normals], -1), eps=0.3)


@dataclass(frozen=True)
class Poses:
    """A set of s similarities, x -> scale * rotation x + shift. A rotation may include a reflection."""

    rotation: Floats  # (s, 3, 3)
    scale: Floats  # (s,)
    shift: Floats  # (s, 3)

    def subset(self, chosen: Ints) -> "Poses":
        return Poses(self.rotation[chosen], self.scale[chosen], self.shift[chosen])

    def turned(self, vectors: Floats) -> Floats:
        """Rotate (k, 3) vectors by each pose, which gives (s, k, 3)."""
        return vectors @ self.rotation.swapaxes(1, 2)

    def __call__(self, points: Floats) -> Floats:
        """Transform (k, 3) points by each pose, which gives (s, k, 3)."""
        return self.scale[:, None, None] * self.turned(points) + self.shift[:, None]

    @property
    def inverse(self) -> "Poses":
        shift = -np.einsum("sji,sj->si", self.rotation, self.shift) / self.scale[:, None]
        return Poses(self.rotation.swapaxes(1, 2), 1 / self.scale, shift)


def refine_poses(
    poses: Poses, source: Cloud, target: Cloud, count: int, steps: int, landmarks: Floats
) -> tuple[Poses, Floats]:
    """Improve the poses by ICP on `count` points of each cloud.

    Also returns their (s,) mean distances. Both clouds have a radius of 1.

    `landmarks` is (2, j, 3): points of the source, and their goals. Together they weigh as much as the clouds.
    """
    size = len(poses.scale)
    own, other = source.points[:count], target.points[:count]
    marks = np.broadcast_to(landmarks[:, None], (2, size, *landmarks.shape[1:]))
    mark_weights = np.full(marks.shape[1:3], count / max(landmarks.shape[1], 1))
    for _ in range(steps):
        ahead, found = target.nearest(poses(own), poses.turned(source.normals[:count]))
        inverse = poses.inverse
        back, found_back = source.nearest(inverse(other), inverse.turned(target.normals[:count]))
        kept = np.hstack([_is_kept(ahead), _is_kept(back)])
        starts = np.hstack([np.broadcast_to(own, (size, count, 3)), source.points[found_back], marks[0]])
        goals = np.hstack([target.points[found], np.broadcast_to(other, (size, count, 3)), marks[1]])
        weights = np.hstack([kept, mark_weights])
        poses = best_poses(starts, goals, weights, np.linalg.det(poses.rotation), MAX_POSE_SCALE)
    distances = np.hstack([ahead, back])
    return poses, (distances * kept).sum(1) / kept.sum(1)


def fit_rigidly(piece: Cloud, target: Cloud, steps: int, kept_share: float = ICP_KEPT_SHARE) -> tuple[Floats, Floats]:
    """Move a piece rigidly onto a part of the target. Returns the (4, 4) move, and (k,) each point's distance."""
    matrix = np.eye(4)
    for _ in range(steps):
        points = piece.points @ matrix[:3, :3].T + matrix[:3, 3]
        distance, found = target.nearest(points, piece.normals @ matrix[:3, :3].T)
        kept = distance <= np.quantile(distance, kept_share)
        centre = points.mean(0)
        across = target.normals[found[kept]]
        # Point to plane, with a turn in multiples of the piece's own length. The damping holds a ball or a plate.
        rows = np.hstack([np.cross(points[kept] - centre, across) / piece.length, across])
        gaps = np.einsum("ij,ij->i", target.points[found[kept]] - points[kept], across)
        step = np.linalg.solve(rows.T @ rows + ICP_DAMPING * len(rows) * np.eye(6), rows.T @ gaps)
        turn = Rotation.from_rotvec(step[:3] / piece.length).as_matrix()
        matrix[:3] = turn @ matrix[:3]
        matrix[:3, 3] += centre - turn @ centre + step[3:]
    return matrix, distance


def _is_kept(distance: Floats) -> Floats:
    return (distance <= np.quantile(distance, ICP_KEPT_SHARE, axis=1, keepdims=True)).astype(float)


def best_poses(starts: Floats, goals: Floats, weights: Floats, handedness: Floats, max_scale: float) -> Poses:
    """Fit a pose with each of the (s,) determinants to its (s, k, 3) points and goals.

    The scale is the ratio of the spreads, which unlike least squares does not favour shrinking (Horn, 1987).
    """
    start, goal = (np.einsum("sk,ski->si", weights, points) / weights.sum(1)[:, None] for points in (starts, goals))
    starts = starts - start[:, None]
    goals = goals - goal[:, None]
    left, _, right = np.linalg.svd((goals * weights[..., None]).swapaxes(1, 2) @ starts)
    left[:, :, 2] *= np.sign(handedness * np.linalg.det(left @ right))[:, None]
    rotation = left @ right
    before, after = (np.einsum("sk,ski->s", weights, points**2) for points in (starts, goals))
    scale = np.sqrt(after / (before + TINY32)).clip(1 / max_scale, max_scale)
    return Poses(rotation, scale, goal - scale[:, None] * np.einsum("sij,sj->si", rotation, start))
