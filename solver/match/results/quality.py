"""How well a match keeps the source whole, and whether its landmarks agree."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from ...core.arrays import Bools, Floats, Ints, group_max, mask_of, norms, unit_vectors
from ...mesh.geometry import area_vectors
from ...mesh.surface import Surface
from ..inputs.similarity import Oriented, fit

SMOOTH_COSINE = 0.5  # an edge that bent less than this before can crease
FEWEST_TO_JUDGE = 5  # landmarks
MOST_JUDGED = 400
OUTLIER = 4.0  # times the others' disagreement,
LEAST_DISAGREEMENT = 0.08  # and at least this share of the landmarks' spread


@dataclass(frozen=True)
class MorphQuality:
    creased: Bools  # (m,) faces at an edge that was smooth, and now bends by more than a right angle
    strain: Floats  # (n,) the factor by which an edge at each vertex grew or shrank most, beyond the overall scale
    matched_share: float  # of the area
    energy: float  # the normalized authalic energy of the matched part


def judge_morph(surface: Surface, morphed: Floats, matched: Bools) -> MorphQuality:
    """(n, 3) where the surface's vertices go, and (n,) which are matched."""
    faces, half = surface.faces, np.flatnonzero(surface.twin > np.arange(len(surface.twin)))
    left, right = half // 3, surface.twin[half] // 3
    vectors = area_vectors(surface.points, faces), area_vectors(morphed, faces)
    before, after = (np.einsum("ij,ij->i", normal[left], normal[right]) for normal in map(unit_vectors, vectors))
    is_creased = (before > SMOOTH_COSINE) & (after <= 0)

    area, image = surface.area, norms(vectors[1])
    weight = area * matched[faces].all(1)
    judged = weight if weight.any() else area
    scale = np.sqrt(image @ (judged > 0) / judged.sum()) + 1e-300
    ratio = image / scale**2 / np.maximum(area, 1e-6 * area.mean())
    lengths = surface.lengths(np.arange(faces.size)), norms(morphed[surface.tail] - morphed[surface.head]) / scale
    change = np.abs(np.log((lengths[1] + 1e-3) / (lengths[0] + 1e-3)))  # the mean face has area 1
    return MorphQuality(
        mask_of(np.concatenate([left[is_creased], right[is_creased]]), len(faces)),
        np.exp(group_max(surface.tail, change, len(morphed))),
        float(weight.sum() / area.sum()),
        float(np.pi * np.average((ratio - 1) ** 2, weights=judged)),
    )


def disagreeing(start: Oriented, end: Oriented) -> Ints:
    """The landmarks whose goals are far from where the others would put them, the worst first."""
    found: list[int] = []
    rest = np.arange(len(start.points))[:MOST_JUDGED]
    while len(rest) >= FEWEST_TO_JUDGE:
        misses, surprises = _left_out(start, end, rest)
        worst = int(surprises.argmax())
        others = np.delete(rest, worst)
        usual = np.sqrt(np.mean(_left_out(start, end, others)[1] ** 2))
        if surprises[worst] < OUTLIER * usual or misses[worst] < LEAST_DISAGREEMENT * end.spread:
            break
        found.append(rest[worst])
        rest = others
    return np.array(found, int)


def _left_out(start: Oriented, end: Oriented, chosen: Ints) -> tuple[Floats, Floats]:
    """Each landmark's distance from a spline through the others, and that over the distance to be expected there.

    The closed form is from Rippa, "An Algorithm for Selecting a Good Value for the Parameter c" (1999).
    """
    first, second = (Oriented(side.points[chosen], side.normals[chosen], side.size) for side in (start, end))
    aligned, count = fit(first, second)(first.points), len(chosen)
    kernel = 1e-3 * np.eye(count) - cdist(aligned, aligned) / (second.spread + 1e-30)
    inverse = np.linalg.pinv(np.block([[kernel, np.ones((count, 1))], [np.ones((1, count)), 0]]))[:count, :count]
    misses = norms(inverse @ np.subtract(second.points, aligned)) / inverse.diagonal()
    return misses, misses * np.sqrt(inverse.diagonal())
