"""Find the source's pose on the target at any rotation and scale, with few landmarks or none."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from ...core.arrays import Floats
from ...core.resources import in_parallel
from ..inputs.component import MIRROR
from ..inputs.similarity import Similarity
from ..inputs.specimen import Specimen
from ..tuning import AMBIGUITY_FACTOR, MIN_POSE_ANGLE, POSE_POINTS, POSE_ROUNDS
from .icp import Cloud, Poses, refine_poses


@dataclass(frozen=True)
class Pose:
    """The pose that a search has found, and the doubts about it."""

    similarity: Similarity  # between the two surfaces' units. Its misfit is the mean distance over the radius
    is_ambiguous: bool  # whether another pose fits about as well
    needs_mirror: bool  # whether a mirror image, which was not allowed, fits clearly better
    is_partial: bool  # whether it was searched at the meshes' own scale, for a part of one on the other

    @property
    def is_mirrored(self) -> bool:
        return bool(np.linalg.det(self.similarity.linear) < 0)


@dataclass(frozen=True)
class Ranking:
    """The best pose of one handedness, and the distances of all distinct ones in rising order."""

    best: Similarity
    distances: Floats


def choose_pose(proper: Ranking, mirrored: Ranking, may_mirror: bool, is_partial: bool) -> Pose:
    """Take the mirrored pose if it is allowed and clearly better, as it is not for a symmetric shape."""
    prefers_mirror = bool(AMBIGUITY_FACTOR * mirrored.distances[0] < proper.distances[0])
    chosen = mirrored if prefers_mirror and may_mirror else proper
    is_ambiguous = bool((chosen.distances[1:] < AMBIGUITY_FACTOR * chosen.distances[0]).any())
    return Pose(chosen.best, is_ambiguous, prefers_mirror and not may_mirror, is_partial)


def find_pose(source: Specimen, target: Specimen, landmarks: Floats, may_mirror: bool) -> Pose:
    """Search the source's pose on the target.

    `landmarks` is (2, j, 3): points of the source's surface, and their goals. There may be none.
    """
    first, start, start_radius = _normalized(source)
    second, goal, goal_radius = _normalized(target)
    marks = np.stack([(landmarks[0] - start) / start_radius, (landmarks[1] - goal) / goal_radius])

    def ranking(hand: Floats) -> Ranking:
        poses, distances = _search(first, second, marks, hand)
        linear = poses.rotation[0] * poses.scale[0] * goal_radius / start_radius
        shift = goal + goal_radius * poses.shift[0] - linear @ start
        return Ranking(Similarity(linear, shift, float(distances[0])), distances)

    proper, mirrored = in_parallel(ranking, [np.ones(3), MIRROR])
    return choose_pose(proper, mirrored, may_mirror, is_partial=False)


def _normalized(specimen: Specimen) -> tuple[Cloud, Floats, float]:
    """Sample a specimen's outside, centred and with a radius of 1. Also returns its centre and radius before."""
    points, normals, _ = specimen.scattered(specimen.outer_area, POSE_POINTS)
    centre = points.mean(0)
    radius = float(np.sqrt(points.var(0).sum()))
    return Cloud.of((points - centre) / radius, normals), centre, radius


def _search(source: Cloud, target: Cloud, landmarks: Floats, hand: Floats) -> tuple[Poses, Floats]:
    """Return distinct poses and their distances, the best first.

    `hand` is the (3,) diagonal of a reflection, or of none.
    """
    turns = np.concatenate([Rotation.create_group(name).as_matrix() for name in "OI"])
    rotation = _axes(target.points) @ (turns * hand) @ _axes(source.points).T
    start, goal = landmarks.mean(1) if landmarks.size else np.zeros((2, 3))
    poses = Poses(rotation, np.ones(len(turns)), goal - rotation @ start)
    for most, count, steps in POSE_ROUNDS:
        poses, distances = refine_poses(
            poses.subset(np.arange(len(poses.scale))[:most]), source, target, count, steps, landmarks
        )
        order = np.argsort(distances, kind="stable")
        poses = poses.subset(order)
        traces = np.einsum("aij,bij->ab", poses.rotation, poses.rotation)
        distinct = np.flatnonzero(~np.tril(traces > 1 + 2 * np.cos(MIN_POSE_ANGLE), -1).any(1))
        poses = poses.subset(distinct)
        distances = distances[order[distinct]]
    return poses, distances


def _axes(points: Floats) -> Floats:
    """Return the (3, 3) principal axes, as the columns of a rotation."""
    axes = np.linalg.eigh(points.T @ points)[1]
    return axes * np.sign(np.linalg.det(axes))
