"""Measure a finished match at points all over both surfaces, for its verdict."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ...core.arrays import TINY, Bools, Floats, Ints, mask_of, norms, unit_vectors
from ...mesh.geometry import face_means, vertex_normals
from ...mesh.points import SurfacePoints
from ...mesh.search.closest import ClosestPoints
from .. import tuning
from ..inputs.component import Component
from ..inputs.similarity import Similarity
from ..matches import Match
from .quality import MorphQuality


@dataclass(frozen=True)
class Evidence:
    """The figures that a verdict rests on. Shares are of the area."""

    relief_mismatch: float  # 0 if hills land on hills and hollows on hollows, and about 1 if they are unrelated
    covered_share: float  # of the target
    skipped_share: float  # of the target, in patches that the morph passes by
    torn_share: float  # of the source, that is strained or creased
    creased_share: float
    doubled_share: float  # of the source, that lands on another part of it
    worst_vertex: int  # of the source's component


def gather_evidence(
    source: Component, target: Component, match: Match, morph: MorphQuality, pose: Similarity
) -> Evidence:
    """Measure a match. `pose` takes the source's surface to the target's."""
    faces = source.surface.faces
    unit = min(pose.scale * source.size, target.size)
    places = SurfacePoints.scattered(source.surface.area, tuning.VERDICT_POINTS)
    before = _Samples(pose(source.positions(places)) / unit, unit_vectors(source.normals_at(places) @ pose.linear.T))
    normals = unit_vectors(places.interpolate(faces, vertex_normals(match.points, faces)))
    after = _Samples(places.interpolate(faces, match.points) / unit, normals)
    on_target = SurfacePoints.scattered(target.surface.area, tuning.VERDICT_POINTS)
    goal = _Samples(target.positions(on_target) / unit, unit_vectors(target.normals_at(on_target)))

    is_matched = match.matched[faces[places.faces]].all(1)
    is_doubled = _is_doubled(before, after) & is_matched
    strain = face_means(morph.strain, faces)[places.faces]
    is_creased = morph.creased[places.faces]
    is_torn = (strain >= tuning.MAX_STRAIN) | is_creased
    skipped = goal.points[_is_skipped(source, match.points / unit, after, goal.points)]
    spacing = pose.scale * source.size / unit / np.sqrt(tuning.VERDICT_POINTS)

    trouble = 2 * is_doubled + np.log2(strain) + is_torn + 0.2 * ~is_matched
    trouble += np.bincount(cKDTree(after.points).query(skipped)[1], minlength=len(trouble))
    worst = trouble[cKDTree(before.points).query(before.points, tuning.TROUBLE_POINTS)[1]].sum(1).argmax()
    return Evidence(
        relief_mismatch=_relief_mismatch(before.subset(is_matched), after.subset(is_matched)),
        covered_share=_covered_share(goal, after.subset(is_matched), tuning.COVERED_DISTANCE + spacing),
        skipped_share=len(skipped) / len(goal.points),
        torn_share=float(is_torn.mean()),
        creased_share=float(is_creased.mean()),
        doubled_share=float(is_doubled.mean()),
        worst_vertex=int(faces[places.faces[worst], 0]),
    )


@dataclass(frozen=True)
class _Samples:
    """Points of a surface, over the smaller surface's size, with their unit normals."""

    points: Floats
    normals: Floats

    def subset(self, chosen: Bools) -> "_Samples":
        return _Samples(self.points[chosen], self.normals[chosen])

    def joined(self, length: float) -> Floats:
        """Return (k, 6) places and normals, in which a radian counts as much as this length."""
        return np.hstack([self.points, length * self.normals])

    def relief(self, neighbours: Ints) -> Floats:
        """Return how fast the normals spread among each point's (k, j) neighbours, which is positive on a hill."""
        offsets, turns = (values[neighbours] - values[:, None] for values in (self.points, self.normals))
        return (offsets * turns).sum((1, 2)) / np.sqrt((offsets**2).sum((1, 2)) * neighbours.shape[1] + TINY)


def _relief_mismatch(before: _Samples, after: _Samples) -> float:
    """Compare the relief of the source with that of the morph, which is the target's. Landmarks have no part in it."""
    if len(before.points) < tuning.RELIEF_NEIGHBOURS:
        return 1.0
    own = before.joined(tuning.RELIEF_NORMAL_LENGTH)
    neighbours = cKDTree(own).query(own, tuning.RELIEF_NEIGHBOURS)[1]
    first, second = before.relief(neighbours), after.relief(neighbours)
    return float(np.var(first - second) / (first.var() + second.var() + tuning.FAINT_RELIEF**2))


def _is_doubled(before: _Samples, after: _Samples) -> Bools:
    first, second = cKDTree(after.points).query_pairs(tuning.DOUBLED_DISTANCE, output_type="ndarray").T
    were_apart = norms(before.points[first] - before.points[second]) > tuning.DOUBLED_SEPARATION
    is_pair = were_apart & (np.einsum("ij,ij->i", after.normals[first], after.normals[second]) > 0.5)
    return mask_of(np.concatenate([first[is_pair], second[is_pair]]), len(before.points))


def _covered_share(goal: _Samples, matched: _Samples, reach: float) -> float:
    if not len(matched.points):
        return 0.0
    return float(np.mean(cKDTree(matched.joined(reach / 2)).query(goal.joined(reach / 2))[0] < reach))


def _is_skipped(source: Component, morphed: Floats, after: _Samples, points: Floats) -> Bools:
    """Mark the target's (k, 3) points in patches off the morph and within its border, such as a dropped chin."""
    faces = source.surface.faces
    neighbours = cKDTree(points).query(points, tuning.SKIPPED_NEIGHBOURS)[1]

    def in_patches(is_marked: Bools) -> Bools:
        return is_marked & (is_marked[neighbours].mean(1) > 2 / 3)

    near = cKDTree(after.points).query(points)[1]
    heights = np.einsum("ij,ij->i", points - after.points[near], after.normals[near])
    is_off = np.abs(heights) > tuning.SKIPPED_DISTANCE  # a quick estimate
    if not in_patches(is_off).any():
        return np.zeros(len(points), bool)
    nearest = ClosestPoints(morphed, faces).of(points[is_off])
    is_far = norms(nearest.interpolate(faces, morphed) - points[is_off]) > tuning.SKIPPED_DISTANCE
    is_off[is_off] = is_far & (source.surface.following[faces[nearest.faces]] < 0).all(1)
    return in_patches(is_off)
