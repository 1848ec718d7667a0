"""How much a seam would show at each place."""

import numpy as np

from ..anatomy.parts import Anatomy
from ..core.arrays import Bools, Floats, norms
from ..core.linear import Solve, diagonal, factorize, laplacian
from ..cutting.paths import PathFinder
from ..mesh.geometry import vertex_areas, vertex_normals
from ..mesh.surface import Surface
from ..render.occlusion import front_view, vertex_exposure
from .tuning import (
    BARE_SUBJECT_LOG_COST,
    COLOR_LOG_COST,
    FACE_RADII,
    FEATURE_RADIUS,
    FRINGE_WIDTH,
    FULL_CONTRAST,
    FULL_CURVATURE,
    FULL_DETAIL_LEAD,
    HIDDEN_SEAM_COST,
    REGION_RADIUS,
    ROUGH_NORMAL_LENGTH,
    SUBJECT_LOG_COST,
    SUBJECT_SHARES,
    VIEW_WEIGHTS,
)


def exposure(anatomy: Anatomy, colors: Floats | None) -> tuple[Floats, Bools]:
    """Return (n,) factors on the length of a seam, which are about 1 on a plain surface, and the vertices of a face.

    `colors` is (n, 4): the mean colour around each vertex, and the mean of its squared norm.
    """
    symmetry = anatomy.symmetry
    surface = symmetry.surface
    area = vertex_areas(surface.points, surface.faces) + 1e-9
    normals = vertex_normals(surface.points, surface.faces)
    near = _blur(surface, area, FEATURE_RADIUS)
    wide = _blur(surface, area, REGION_RADIUS)
    is_paintable = np.interp(wide(norms(wide(normals))), ROUGH_NORMAL_LENGTH, [0, 1]) * _within_fringe(surface)
    shape = is_paintable * _shape_detail(surface, area, near, wide)
    color = 0 * shape if colors is None else is_paintable * _color_detail(colors, near, wide)

    favoured = np.array([anatomy.front, [0, 0, 1]]).T @ VIEW_WEIGHTS
    seen = vertex_exposure(surface, normals, favoured)
    seen = near(seen) + wide(seen)  # the wide blur alone would even out the two sides of a limb or a small head
    seen = HIDDEN_SEAM_COST + seen / max(seen.max(), 1e-9)
    # The plain skin between and around the features belongs to the subject.
    features = _standing_out(np.maximum(shape, color), area / area.sum())
    subject = np.interp(wide(wide(features)), SUBJECT_SHARES, [0, 1])
    subject *= BARE_SUBJECT_LOG_COST if colors is None else SUBJECT_LOG_COST
    is_face = np.zeros(len(area), bool)
    if anatomy.face:
        distance = anatomy.face_distance
        is_facing = near(front_view(surface, normals, anatomy.front)) > 0.15
        is_face = distance < np.where(is_facing, FACE_RADII[1], FACE_RADII[0])
        halo = np.interp(distance, [1, FACE_RADII[2]], [SUBJECT_LOG_COST, 0]) * (0.2 + 0.8 * near(is_facing * 1.0))
        subject = np.maximum(halo, subject * (colors is not None and not anatomy.face.score))

    cost = seen / np.median(seen) * np.exp(COLOR_LOG_COST * color + subject)
    cost *= np.where(symmetry.is_middle, cost.clip(1, 1.5) ** 2, 1)  # the eye goes to the middle of the front
    if anatomy.is_figure:  # so that a tube has one best side, whatever its triangles are
        cost *= np.exp(0.4 * near(normals) @ favoured)
    return np.maximum(cost, cost[symmetry.twin]), is_face | is_face[symmetry.twin]


def _within_fringe(surface: Surface) -> Floats:
    """Return (n,) weights from 0 on the boundary to 1 further in."""
    if not len(surface.border):
        return np.ones(len(surface.points))
    lengths = surface.lengths(np.arange(len(surface.twin))) + 1e-9
    inward = PathFinder(surface, lengths).tree(surface.tail[surface.border]).distance
    return np.interp(inward, [0, FRINGE_WIDTH * np.sqrt(surface.area.sum() + 1e-9)], [0, 1])


def _color_detail(colors: Floats, near: Solve, wide: Solve) -> Floats:
    """Rate the colour contrast around each vertex, from 0 to 1."""
    mean = colors[:, :3]
    variance = colors[:, 3] - norms(mean) ** 2 + norms(mean - near(mean)) ** 2
    return wide((np.sqrt(variance.clip(0)) / FULL_CONTRAST).clip(max=1))


def _shape_detail(surface: Surface, area: Floats, near: Solve, wide: Solve) -> Floats:
    """Rate from 0 to 1 how much small domes and saddles mingle around each vertex.

    A crease or a corner is a good place for a seam.
    """
    curvature = near(surface.angle_defects() / area) * FEATURE_RADIUS**2 * area.sum() / FULL_CURVATURE
    domes: Floats = wide(curvature.clip(0, 1))
    saddles = wide((-curvature).clip(0, 1))
    return 2.0 * np.minimum(domes, saddles)


def _standing_out(detail: Floats, weight: Floats) -> Floats:
    """Rate each vertex from 0 on the plainer regions to 1 on those that have nearly the most detail."""
    order = np.argsort(detail)
    usual, low, high, most = np.interp([0.4, 0.72, 0.88, 0.99], np.cumsum(weight[order]), detail[order])
    return np.interp(detail, [low, high + 1e-3], [0, min((most - usual) / FULL_DETAIL_LEAD, 1) ** 2])


def _blur(surface: Surface, area: Floats, reach: float) -> Solve:
    matrix = laplacian(surface.faces, np.full(surface.faces.shape, 0.29), len(area))
    solve = factorize(diagonal(area) + reach**2 * area.sum() * matrix)
    return lambda values: solve((values.T * area).T)
