"""Slide a match along the target until each face of the source has the same share of both surfaces.

It minimizes the authalic energy in space by damped Gauss-Newton steps. Starting from a match by shape, it adds only
the shear that equal areas need, where two disks of a limbed shape each bring their own.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import cg

from ...core.arrays import TINY, Floats, Ints, mask_of, norms, unit_vectors
from ...core.linear import diagonal, laplacian
from ...core.progress import Reporter
from ...mesh.geometry import area_vectors
from ..inputs.component import Component
from ..matches import Match
from ..tuning import EQUALIZING_SMOOTHNESS, EQUALIZING_SOLVER_STEPS, EQUALIZING_STEPS, MAX_EQUALIZING_STRIDE


def equalize_areas(source: Component, target: Component, match: Match, landmarks: Ints, reporter: Reporter) -> Match:
    """Return the match with even area ratios. The landmarks, the border and what is unmatched stay."""
    faces = source.surface.faces
    size = len(match.points)
    is_free = match.matched & ~mask_of(landmarks, size) & (source.surface.following < 0)
    free = np.flatnonzero(is_free)
    if not len(free):
        return match
    smoothness = EQUALIZING_SMOOTHNESS * sparse.kron(laplacian(faces, np.ones(faces.shape), size), np.eye(3), "csr")
    points = match.points.copy()
    places = match.places
    for done in range(EQUALIZING_STEPS):
        reporter.report(done / EQUALIZING_STEPS)
        slides = _tangents(unit_vectors(target.normals_at(places.subset(free))), free, size)
        gradients, misfit = _linearized(points, faces, source.surface.area)
        matrix = slides.T @ (gradients.T @ gradients + smoothness) @ slides
        inverse = diagonal(1 / (matrix.diagonal() + TINY))
        step = cg(matrix, slides.T @ (gradients.T @ -misfit), rtol=1e-2, maxiter=EQUALIZING_SOLVER_STEPS, M=inverse)[0]
        move = (slides @ step).reshape(-1, 3)[free]
        move *= min(1, MAX_EQUALIZING_STRIDE * target.size / (np.quantile(norms(move), 0.9) + TINY))
        places = places.replaced(free, target.projector.project_from(points[free] + move, places.faces[free])[0])
        points[free] = target.positions(places.subset(free))
    return replace(match, places=places, points=points, on_surface=match.on_surface | is_free)


def _tangents(normals: Floats, free: Ints, size: int) -> sparse.csr_array:
    """Build the (3 size, 2 k) matrix from slides across the (k, 3) normals of the `free` vertices to moves in space."""
    first = unit_vectors(np.cross(normals, np.eye(3)[np.abs(normals).argmin(1)]))
    values = np.stack([first, np.cross(normals, first)], 1)
    rows = np.broadcast_to(3 * free[:, None, None] + np.arange(3), values.shape)
    return sparse.csr_array((values.ravel(), (rows.ravel(), np.arange(values.size) // 3)), (3 * size, 2 * len(free)))


def _linearized(points: Floats, faces: Ints, shares: Floats) -> tuple[sparse.csr_array, Floats]:
    """Return the (m, 3 n) derivative and the (m,) values of each face's error in area, over the root of its due."""
    vectors = area_vectors(points, faces)
    area = norms(vectors)
    due = (shares + 1e-3 * shares.mean()) * area.sum() / shares.sum()
    opposite = points[np.roll(faces, -2, 1)] - points[np.roll(faces, -1, 1)]
    values = np.cross(unit_vectors(vectors)[:, None], opposite) / (2 * np.sqrt(due))[:, None, None]
    columns = 3 * faces[..., None] + np.arange(3)
    gradients = sparse.csr_array(
        (values.ravel(), columns.ravel(), 9 * np.arange(len(faces) + 1)), (len(faces), points.size)
    )
    return gradients, (area - due) / np.sqrt(due)
