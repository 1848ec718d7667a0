"""Superimpose the shapes of a collection, and find their principal components (Rohlf and Slice, 1990)."""

from dataclasses import dataclass

import numpy as np

from .core.arrays import ROUNDING, TINY, Bools, Floats
from .match.inputs.similarity import fit_points

PROCRUSTES_ROUNDS = 10
MAX_COMPONENTS = 5
MIN_KNOWN_POINTS = 3  # of a shape, to place it


@dataclass(frozen=True)
class ShapeStudy:
    """s shapes of k points. Each is centred, has a centroid size of 1, and is turned to fit their mean."""

    aligned: Floats  # (s, k, 3) NaN where a point is missing
    mean: Floats  # (k, 3) turned as the reference is
    sizes: Floats  # (s,) the centroid sizes before, with the mean standing in for missing points
    scores: Floats  # (s, c) on the principal components
    variances: Floats  # (c,) the share of all variance on each

    @property
    def distances(self) -> Floats:
        """Return the (s, k) distances from the mean, as shares of its radius."""
        return np.linalg.norm(self.aligned - self.mean, axis=2) * np.sqrt(len(self.mean))


def study_shapes(shapes: Floats, reference: Floats, is_reflected: Bools, is_trusted: Bools) -> ShapeStudy:
    """Align (s, k, 3) shapes, some of which are mirror images of the (k, 3) reference. Points may be NaN.

    The mean and the components come from the trusted shapes, unless there are none. A shape with too few points is
    all NaN.
    """
    shapes = shapes * np.where(is_reflected[:, None, None], [-1, 1, 1], 1)
    is_known = np.isfinite(shapes).all(2) & np.isfinite(reference).all(1)
    is_known &= is_known.sum(1, keepdims=True) >= MIN_KNOWN_POINTS
    is_placed = is_known.any(1)
    is_used = is_trusted & is_placed if (is_trusted & is_placed).any() else is_placed
    points = np.flatnonzero(np.isfinite(reference).all(1))
    complete = np.full(shapes.shape, np.nan)
    sizes = np.full(len(shapes), np.nan)
    mean = np.full(reference.shape, np.nan)
    if not is_placed.any():
        return ShapeStudy(complete, mean, sizes, np.zeros((len(shapes), 0)), np.zeros(0))

    mean[points] = _normalized(reference[points])[0]
    for _ in range(PROCRUSTES_ROUNDS):
        for index in np.flatnonzero(is_placed):
            known = is_known[index]
            onto = fit_points(shapes[index, known], mean[known])
            complete[index, points], size = _normalized(np.where(known[:, None], onto(shapes[index]), mean)[points])
            sizes[index] = size / (onto.scale + TINY)
        mean[points] = _normalized(complete[is_used].mean(0)[points])[0]

    offsets = (complete - complete[is_used].mean(0))[:, points].reshape(len(shapes), -1)
    _, spreads, axes = np.linalg.svd(offsets[is_used], full_matrices=False)
    count = min(MAX_COMPONENTS, np.count_nonzero(spreads > ROUNDING))
    axes = axes[:count] * np.sign(axes[np.arange(count), np.abs(axes[:count]).argmax(1)])[:, None]
    variances = spreads[:count] ** 2 / (np.sum(spreads**2) + TINY)
    return ShapeStudy(np.where(is_known[..., None], complete, np.nan), mean, sizes, offsets @ axes.T, variances)


def mean_in_place(study: ShapeStudy, reference: Floats) -> Floats:
    """Return the (k, 3) mean at the shapes' mean size, lying on the reference. A point that it lacks stays as there."""
    known = np.isfinite(study.mean[:, 0])
    onto = fit_points(study.mean[known], reference[known], float(np.nanmean(study.sizes)))
    return np.where(known[:, None], onto(study.mean), reference)


def _normalized(points: Floats) -> tuple[Floats, float]:
    """Centre (k, 3) points and give them a centroid size of 1. Also returns the one that they had."""
    centred = points - points.mean(0)
    size = float(np.linalg.norm(centred))
    return centred / (size + TINY), size
