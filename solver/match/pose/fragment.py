"""Find the source's pose at a known scale, where one mesh may be a small part of the other."""

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.transform import Rotation

from ...core.arrays import Floats, Ints, norms, unit_vectors
from ...core.resources import in_parallel
from ..inputs.component import MIRROR
from ..inputs.similarity import Similarity
from ..inputs.specimen import Specimen
from ..tuning import (
    ANCHOR_RADIUS,
    FRAGMENT_KEPT_SHARE,
    FRAGMENT_PLACES,
    FRAGMENT_POINTS,
    FRAGMENT_ROUNDS,
    FRAGMENT_SPINS,
    MIN_POSE_ANGLE,
    POSE_POINTS,
)
from .icp import Cloud, Poses, best_poses
from .search import Pose, Ranking, choose_pose


def find_rigid_pose(source: Specimen, target: Specimen, landmarks: Floats, may_mirror: bool) -> Pose:
    """Lay the smaller of two meshes, which have one unit, on the larger. For `landmarks`, see `find_pose`."""
    sides = [(source, landmarks[0]), (target, landmarks[1])]
    sides.sort(key=lambda side: side[0].outer_area.sum() * side[0].whole.scale ** 2)
    (small, own_marks), (large, other_marks) = sides
    points, normals, _ = small.scattered(small.outer_area, POSE_POINTS)
    centre = points.mean(0)
    radius = float(np.sqrt(points.var(0).sum()))
    piece = Cloud.of((points - centre) / radius, normals)
    factor = large.whole.scale / (small.whole.scale * radius)  # from the large one's surface to the clouds' unit
    points, normals, _ = large.scattered(large.outer_area, FRAGMENT_POINTS)
    whole = Cloud.of(factor * points, normals)
    marks = np.stack([(own_marks - centre) / radius, factor * other_marks])

    def ranking(hand: Floats) -> Ranking:
        poses, distances = _search(piece, whole, marks, hand)
        linear = poses.rotation[0] / (radius * factor)
        onto_large = Similarity(linear, poses.shift[0] / factor - linear @ centre, float(distances[0]))
        return Ranking(onto_large if small is source else onto_large.inverse, distances)

    proper, mirrored = in_parallel(ranking, [np.ones(3), MIRROR])
    return choose_pose(proper, mirrored, may_mirror, is_partial=True)


def _search(piece: Cloud, whole: Cloud, landmarks: Floats, hand: Floats) -> tuple[Poses, Floats]:
    """Return distinct poses of the piece on the whole, and their distances, the best first."""
    poses = _starts(piece, whole, hand)
    for most, count, steps in FRAGMENT_ROUNDS:
        poses, distances = _refine(poses, piece, whole, count, steps, landmarks)
        order = np.argsort(distances, kind="stable")[: 4 * most]
        order = order[_distinct(poses.subset(order))][:most]
        poses = poses.subset(order)
        distances = distances[order]
    return poses, distances


def _starts(piece: Cloud, whole: Cloud, hand: Floats) -> Poses:
    """Put a smooth spot of the piece on places all over the whole, normal on normal, and spin it there."""
    first = np.arange(len(piece.points) // 10)
    normals = _mean_normals(piece, first)
    anchor = (norms(normals) - 0.2 * norms(piece.points[first])).argmax()
    places = _spread_out(whole.points[: len(whole.points) // 4])
    spins = Rotation.from_rotvec(np.outer(np.arange(FRAGMENT_SPINS), [0, 0, 2 * np.pi / FRAGMENT_SPINS])).as_matrix()
    rotation = _frames(_mean_normals(whole, places))[:, None] @ (spins * hand) @ _frames(normals[[anchor]])[0].T
    shift = whole.points[places, None] - rotation @ piece.points[anchor]
    return Poses(rotation.reshape(-1, 3, 3), np.ones(len(places) * len(spins)), shift.reshape(-1, 3))


def _mean_normals(cloud: Cloud, chosen: Ints) -> Floats:
    """Return the mean normal round some points, on their own side of a thin wall. It is short where that bends."""
    distance, near = cKDTree(cloud.points).query(cloud.points[chosen], 64)
    normals = cloud.normals[near]
    is_near = (distance < ANCHOR_RADIUS) & (np.einsum("ijk,ik->ij", normals, cloud.normals[chosen]) > -0.3)
    return np.einsum("ij,ijk->ik", is_near / is_near.sum(1, keepdims=True), normals)


def _spread_out(points: Floats) -> Ints:
    """Choose points that are `ANCHOR_RADIUS` apart, or further if that would give too many."""
    chosen = [0]
    distance = norms(points - points[0])
    while len(chosen) < FRAGMENT_PLACES and distance.max() > ANCHOR_RADIUS:
        chosen.append(int(distance.argmax()))
        distance = np.minimum(distance, norms(points - points[chosen[-1]]))
    return np.array(chosen)


def _frames(normals: Floats) -> Floats:
    """Return (k, 3, 3) rotations whose third columns point along (k, 3) normals."""
    normals = unit_vectors(normals)
    first = unit_vectors(np.cross(normals, np.eye(3)[np.abs(normals).argmin(1)]))
    return np.stack([first, np.cross(normals, first), normals], 2)


def _refine(
    poses: Poses, piece: Cloud, whole: Cloud, count: int, steps: int, landmarks: Floats
) -> tuple[Poses, Floats]:
    """Run rigid ICP from `count` points of the piece alone. Also returns the poses' (s,) mean distances."""
    size = len(poses.scale)
    own = piece.points[:count]
    marks = np.broadcast_to(landmarks[:, None], (2, size, *landmarks.shape[1:]))
    mark_weights = np.full(marks.shape[1:3], count / max(landmarks.shape[1], 1))
    for step in range(steps + 1):
        distance, found = whole.nearest(poses(own), poses.turned(piece.normals[:count]))
        kept = distance <= np.quantile(distance, FRAGMENT_KEPT_SHARE, axis=1, keepdims=True)
        if step < steps:
            starts = np.hstack([np.broadcast_to(own, (size, count, 3)), marks[0]])
            goals = np.hstack([whole.points[found], marks[1]])
            poses = best_poses(starts, goals, np.hstack([kept, mark_weights]), np.linalg.det(poses.rotation), 1)
    misses = np.linalg.norm(poses(landmarks[0]) - landmarks[1], axis=2).sum(1)
    return poses, (distance * kept).sum(1) / kept.sum(1) + misses / 4


def _distinct(poses: Poses) -> Ints:
    """Return the poses that differ from all earlier ones in their turn or their place."""
    traces = np.einsum("aij,bij->ab", poses.rotation, poses.rotation)
    is_near = np.linalg.norm(poses.shift[:, None] - poses.shift, axis=2) < MIN_POSE_ANGLE  # as the radius is 1
    return np.flatnonzero(~np.tril((traces > 1 + 2 * np.cos(MIN_POSE_ANGLE)) & is_near, -1).any(1))
