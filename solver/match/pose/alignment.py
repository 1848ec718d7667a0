"""Lay the source on the target: by the landmarks if there are enough, and otherwise by a search."""

from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import ROUNDING, Floats
from ...core.errors import LandmarkError
from ...core.progress import Reporter
from ..inputs.component import MIRROR
from ..inputs.landmarks import PointPairs
from ..inputs.similarity import Similarity, fit
from ..inputs.specimen import Specimen
from ..tuning import LANDMARK_NORMAL_WEIGHT, MIN_OUTWARDNESS, MIN_POSE_LANDMARKS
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


def align(
    source: Specimen, target: Specimen, samples: PointPairs, may_mirror: bool, may_search: bool, reporter: Reporter
) -> Alignment:
    """Lay the source on the target.

    `samples` lie on the two whole surfaces. Raises `LandmarkError` for mirrored ones, unless it `may_mirror`.
    """
    if len(samples.source) >= MIN_POSE_LANDMARKS:
        target = _with_matching_side(source, target, samples, may_mirror)
    if len(samples.source) >= MIN_POSE_LANDMARKS or not may_search:
        return Alignment(target, fit(*samples.sides(source.whole, target.whole)))
    outwardness = source.outwardness, target.outwardness
    if min(outwardness) < -MIN_OUTWARDNESS and max(outwardness) > MIN_OUTWARDNESS:
        target = target.inside_out()
    marks = np.stack([source.whole.surface.points[samples.source], samples.goals(target.whole.surface.points)])
    pose = find_pose(source, target, marks, may_mirror)
    found = pose.similarity
    if pose.is_mirrored:
        target = target.mirrored()
        found = replace(found, linear=MIRROR[:, None] * found.linear, shift=MIRROR * found.shift)
    return Alignment(target, found, pose, fit_warp(source, target, found, reporter.span(0.4, 1)))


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
