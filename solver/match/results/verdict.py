"""Whether a match can be trusted, and where a landmark would help."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ...core.arrays import Bools, Floats, mask_of, norms, unit_vectors
from ...core.verdict import Verdict, worst_verdict
from ...mesh.geometry import face_means, vertex_normals
from ...mesh.points import SurfacePoints
from ..inputs.component import Component
from ..matches import Match
from ..pose.alignment import Alignment
from ..tuning import (
    COVERED_DISTANCE,
    DOUBLED_DISTANCE,
    DOUBLED_LIMITS,
    DOUBLED_SEPARATION,
    MARKED_UNMATCHED_LIMITS,
    MAX_STRAIN,
    MISFIT_LIMITS,
    TORN_LIMITS,
    TROUBLE_POINTS,
    UNMATCHED_LIMITS,
    VERDICT_POINTS,
)
from .quality import MorphQuality


@dataclass(frozen=True)
class Judgement:
    """The verdict on a match, with its reasons."""

    verdict: Verdict
    covered_share: float  # of the area of the target's pieces that take part
    doubts: tuple[str, ...]
    worst_vertex: int  # of the source's component


def judge_match(
    source: Component, target: Component, match: Match, morph: MorphQuality, alignment: Alignment
) -> Judgement:
    """Give a match its verdict, from points all over both surfaces."""
    faces = source.surface.faces
    unit = min(alignment.similarity.scale * source.size, target.size)
    places = SurfacePoints.scattered(source.surface.area, VERDICT_POINTS)
    before = alignment.similarity(source.positions(places)) / unit
    after = places.interpolate(faces, match.points) / unit
    normals = unit_vectors(places.interpolate(faces, vertex_normals(match.points, faces)))
    is_matched = match.matched[faces[places.faces]].all(1)
    is_doubled = _is_doubled(before, after, normals) & is_matched
    is_torn = ((face_means(morph.strain, faces) >= MAX_STRAIN) | morph.creased)[places.faces]
    spacing = alignment.similarity.scale * source.size / unit / np.sqrt(VERDICT_POINTS)
    covered = _covered_share(target, unit, after[is_matched], normals[is_matched], COVERED_DISTANCE + spacing)

    pose = alignment.pose
    figures = {
        "The two shapes are unlike in every pose": (pose.similarity.misfit if pose else 0, MISFIT_LIMITS),
        "The meshes have little in common": (
            1 - max(morph.matched_share, covered),
            UNMATCHED_LIMITS if pose else MARKED_UNMATCHED_LIMITS,
        ),
        "The morph is strained or torn": (is_torn.mean(), TORN_LIMITS),
        "Two parts of the source land on one part of the target": (is_doubled.mean(), DOUBLED_LIMITS),
    }
    verdicts = {doubt: limits.judge(value) for doubt, (value, limits) in figures.items()}
    doubts = [doubt for doubt, verdict in verdicts.items() if verdict != "good"]
    if pose and pose.is_ambiguous:
        doubts.insert(0, "Another pose fits about as well")
    if pose and pose.needs_mirror:
        doubts.insert(0, "The source's mirror image fits better, which the option Mirror allows")

    trouble = 2 * is_doubled + np.log2(face_means(morph.strain, faces))[places.faces] + is_torn + 0.2 * ~is_matched
    worst = trouble[cKDTree(before).query(before, TROUBLE_POINTS)[1]].sum(1).argmax()
    return Judgement(
        verdict=worst_verdict([*verdicts.values(), "check" if doubts else "good"]),
        covered_share=covered,
        doubts=tuple(doubts),
        worst_vertex=int(faces[places.faces[worst], 0]),
    )


def _is_doubled(before: Floats, after: Floats, normals: Floats) -> Bools:
    first, second = cKDTree(after).query_pairs(DOUBLED_DISTANCE, output_type="ndarray").T
    is_pair = (norms(before[first] - before[second]) > DOUBLED_SEPARATION) & (
        np.einsum("ij,ij->i", normals[first], normals[second]) > 0.5
    )
    return mask_of(np.concatenate([first[is_pair], second[is_pair]]), len(before))


def _covered_share(target: Component, unit: float, points: Floats, normals: Floats, reach: float) -> float:
    if not len(points):
        return 0.0
    places = SurfacePoints.scattered(target.surface.area, VERDICT_POINTS)
    own = np.hstack([target.positions(places) / unit, reach / 2 * unit_vectors(target.normals_at(places))])
    return float(np.mean(cKDTree(np.hstack([points, reach / 2 * normals])).query(own)[0] < reach))
