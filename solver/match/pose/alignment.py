"""Lay the source on the target: by the landmarks if there are enough, and otherwise by a search."""

from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import ROUNDING, Floats
from ...core.errors import LandmarkError
from ...core.progress import Reporter
from ..inputs.component import MIRROR
from ..inputs.landmarks import PointPairs
from ..inputs.similarity import Similarity, fit, fit_stillest
from ..inputs.specimen import Specimen
from ..settings import Settings
from ..tuning import (
    FRAGMENT_ADVANTAGE,
    FRAGMENT_POINTS,
    FRAGMENT_SIZE_RATIOS,
    LANDMARK_NORMAL_WEIGHT,
    MIN_FRAGMENT_MISFIT,
    MIN_OUTWARDNESS,
    MIN_POSE_LANDMARKS,
    MISFIT_LIMITS,
    PIECE_ICP_STEPS,
    POSE_POINTS,
)
from .fragment import find_rigid_pose
from .icp import Cloud, fit_rigidly
from .search import Pose, find_pose
from .warp import Warp, fit_warp


@dataclass(frozen=True)
class Alignment:
    """The map that lays the source roughly on the target."""

    target: Specimen  # turned inside out or mirrored, where it needs that. Its vertices keep their numbers
    similarity: Similarity  # from the source's surface to this target's
    pose: Pose | None = None  # if it was searched,
    warp: Warp | None = None  # and then refined

    def __call__(self, points: Floats) -> Floats:
        """Take (k, 3) points from the source's surface to about the target's."""
        return (self.warp or self.similarity)(points)

    @property
    def is_mirrored(self) -> bool:
        return bool(self.target.whole.axes.prod() < 0)


def align(source: Specimen, target: Specimen, samples: PointPairs, settings: Settings, reporter: Reporter) -> Alignment:
    """Lay the source on the target.

    `samples` lie on the two whole surfaces. Raises `LandmarkError` for mirrored ones, unless the settings allow that.
    """
    if len(samples.source) >= MIN_POSE_LANDMARKS:
        target = _with_matching_side(source, target, samples, settings.mirror)
    if len(samples.source) >= MIN_POSE_LANDMARKS or settings.keep_area:
        return Alignment(target, _by_landmarks(source, target, samples, settings))
    outwardness = source.outwardness, target.outwardness
    if min(outwardness) < -MIN_OUTWARDNESS and max(outwardness) > MIN_OUTWARDNESS:
        target = target.inside_out()
    pose = _search(source, target, samples, settings)
    found = pose.similarity
    if pose.is_mirrored:
        target = target.mirrored()
        found = replace(found, linear=MIRROR[:, None] * found.linear, shift=MIRROR * found.shift)
    return Alignment(target, found, pose, fit_warp(source, target, found, pose.is_partial, reporter.span(0.4, 1)))


def own_scale(source: Specimen, target: Specimen) -> float:
    """Return the scale from the source's surface to the target's, if the two meshes have one unit."""
    return source.whole.scale / target.whole.scale


def mirror_fits_better(source: Specimen, target: Specimen) -> bool:
    """Search the pose without landmarks, and tell whether the source's mirror image fits well, and clearly better."""
    pose = find_pose(source, target, np.zeros((2, 0, 3)), may_mirror=True)
    return pose.is_mirrored and pose.similarity.misfit < MISFIT_LIMITS.check


def _search(source: Specimen, target: Specimen, samples: PointPairs, settings: Settings) -> Pose:
    """Search the pose. Where the shapes fit poorly at any scale, one may be a fragment, and so their own is tried."""
    marks = np.stack([source.whole.surface.points[samples.source], samples.goals(target.whole.surface.points)])
    if settings.same_scale:
        return find_rigid_pose(source, target, marks, settings.mirror)
    free = find_pose(source, target, marks, settings.mirror)
    ratio = own_scale(source, target) * np.sqrt(source.outer_area.sum() / target.outer_area.sum())
    is_plausible = FRAGMENT_SIZE_RATIOS[0] < max(ratio, 1 / ratio) < FRAGMENT_SIZE_RATIOS[1]
    if free.similarity.misfit < MIN_FRAGMENT_MISFIT or not is_plausible or settings.fit == "WHOLE":
        return free
    rigid = find_rigid_pose(source, target, marks, settings.mirror)
    return rigid if rigid.similarity.misfit < FRAGMENT_ADVANTAGE * free.similarity.misfit else free


def _by_landmarks(source: Specimen, target: Specimen, samples: PointPairs, settings: Settings) -> Similarity:
    """Return the landmarks' best similarity. To stabilize, it is that of the stillest ones, and then of the surface."""
    start, end = samples.sides(source.whole, target.whole)
    found = fit(start, end)
    scale = own_scale(source, target) if settings.same_scale else 0.0
    if scale:
        linear = found.linear * scale / found.scale
        found = Similarity(linear, end.points.mean(0) - linear @ start.points.mean(0), found.misfit)
    if not settings.stabilize:
        return found
    if len(start.points) >= 2 * MIN_POSE_LANDMARKS:
        found = fit_stillest(start.points, end.points, 0.5, scale)
    points, normals, _ = source.scattered(source.outer_area, POSE_POINTS)
    points = found(points)
    radius = float(np.sqrt(points.var(0).sum()))
    other = Cloud.of(*target.scattered(target.outer_area, FRAGMENT_POINTS)[:2], radius)
    move = fit_rigidly(Cloud.of(points, normals @ found.linear.T, radius), other, PIECE_ICP_STEPS, 0.5)[0]
    return Similarity(move[:3, :3] @ found.linear, move[:3, :3] @ found.shift + move[:3, 3], found.misfit)


def _with_matching_side(source: Specimen, target: Specimen, samples: PointPairs, may_mirror: bool) -> Specimen:
    sides = samples.sides(source.whole, target.whole)
    proper, inverted, mirrored = (
        fit(*sides, sign * LANDMARK_NORMAL_WEIGHT, handedness).misfit for sign, handedness in ((1, 1), (-1, 1), (1, -1))
    )
    if inverted < 0.5 * min(proper, mirrored) - ROUNDING:
        return target.inside_out()
    if mirrored >= 0.5 * proper - ROUNDING:
        return target
    if may_mirror:
        return target.mirrored()
    raise LandmarkError(
        "The landmarks on the target are a mirror image of those on the source. Turn on Mirror for a left and a right "
        "specimen. Otherwise swap the left and right ones, or flip the normals of a mesh that is inside out"
    )
