"""How well a match keeps the source whole, and whether its landmarks agree."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from ...core.arrays import TINY, TINY32, Bools, Floats, Ints, group_max, mask_of, norms, unit_vectors
from ...mesh.geometry import area_vectors
from ...mesh.surface import Surface
from ...mesh.tuning import DEGENERATE_AREA
from ..inputs.component import Component
from ..inputs.similarity import OrientedPoints, fit
from ..matches import Match
from ..tuning import (
    DISAGREEMENT_FACTOR,
    MAX_JUDGED_LANDMARKS,
    MIN_DISAGREEMENT,
    MIN_JUDGED_LANDMARKS,
    SMOOTH_COSINE,
)
from .flips import flipped_faces


@dataclass(frozen=True)
class MorphQuality:
    """Figures of a finished morph."""

    folds: int  # see `flipped_faces`
    creased: Bools  # (m,) see `creased_faces`
    strain: Floats  # (n,) the factor by which an edge at each vertex grew or shrank most, beyond the overall scale
    matched_share: float  # of the area
    energy: float  # the normalized authalic energy of the matched part


def judge_morph(source: Component, target: Component, match: Match) -> MorphQuality:
    """Measure the folds, creases and strain of the source at the points where its vertices end."""
    surface = source.surface
    faces = surface.faces
    morphed = match.points
    vectors = area_vectors(morphed, faces)
    is_matched = match.matched[faces].all(1)

    area = surface.area
    image = norms(vectors)
    weight = area * is_matched
    judged = weight if weight.any() else area
    scale = np.sqrt(image @ (judged > 0) / judged.sum()) + TINY
    ratio = image / scale**2 / np.maximum(area, DEGENERATE_AREA * area.mean())
    old_lengths = surface.lengths(np.arange(faces.size))
    new_lengths = norms(morphed[surface.tail] - morphed[surface.head]) / scale
    change = np.abs(np.log((new_lengths + 1e-3) / (old_lengths + 1e-3)))  # the mean face has area 1
    return MorphQuality(
        folds=int(flipped_faces(source, target, match).sum()),
        creased=creased_faces(surface, morphed),
        strain=np.exp(group_max(surface.tail, change, len(morphed))),
        matched_share=float(weight.sum() / area.sum()),
        energy=float(np.pi * np.average((ratio - 1) ** 2, weights=judged)),
    )


def creased_faces(surface: Surface, morphed: Floats) -> Bools:
    """Mark the faces at an edge that was smooth, and bends by more than a right angle at the `morphed` points."""
    half = np.flatnonzero(surface.twin > np.arange(len(surface.twin)))
    sides = np.stack([half // 3, surface.twin[half] // 3])

    def cosines(points: Floats) -> Floats:
        return np.einsum("ij,ij->i", *unit_vectors(area_vectors(points, surface.faces))[sides])

    is_creased = (cosines(surface.points) > SMOOTH_COSINE) & (cosines(morphed) <= 0)
    return mask_of(sides[:, is_creased], len(surface.faces))


def find_outliers(start: OrientedPoints, end: OrientedPoints) -> Ints:
    """Return the (j,) landmarks whose goals are far from where the others would put them, the worst first."""
    found: list[int] = []
    rest = np.arange(len(start.points))[:MAX_JUDGED_LANDMARKS]
    while len(rest) >= MIN_JUDGED_LANDMARKS:
        misses, surprises = _leave_one_out_errors(start, end, rest)
        worst = int(surprises.argmax())
        others = np.delete(rest, worst)
        usual = np.sqrt(np.mean(_leave_one_out_errors(start, end, others)[1] ** 2))
        if surprises[worst] < DISAGREEMENT_FACTOR * usual or misses[worst] < MIN_DISAGREEMENT * end.spread:
            break
        found.append(rest[worst])
        rest = others
    return np.array(found, int)


def _leave_one_out_errors(start: OrientedPoints, end: OrientedPoints, chosen: Ints) -> tuple[Floats, Floats]:
    """Return each landmark's distance from a spline through the others, and that over the expected distance.

    The closed form is from Rippa, "An Algorithm for Selecting a Good Value for the Parameter c" (1999).
    """
    first, second = (OrientedPoints(side.points[chosen], side.normals[chosen], side.size) for side in (start, end))
    aligned = fit(first, second)(first.points)
    count = len(chosen)
    kernel = 1e-3 * np.eye(count) - cdist(aligned, aligned) / (second.spread + TINY32)
    inverse = np.linalg.pinv(np.block([[kernel, np.ones((count, 1))], [np.ones((1, count)), 0]]))[:count, :count]
    misses = norms(inverse @ np.subtract(second.points, aligned)) / inverse.diagonal()
    return misses, misses * np.sqrt(inverse.diagonal())
