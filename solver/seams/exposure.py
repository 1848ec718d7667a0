"""How much a seam would show at each place."""

import numpy as np

from ..core.arrays import Floats, norms
from ..core.linear import Solve, diagonal, factorize, laplacian
from ..cutting.paths import PathFinder
from ..mesh.geometry import vertex_areas, vertex_normals
from ..mesh.surface import Surface
from ..render.occlusion import vertex_exposure

FAVOURED = np.array([0, -0.65, 0.4])  # an object is seen most from the front (-Y) and from above (+Z)
UNSEEN = 0.2  # the cost of a seam that nobody sees, beside that of one in plain view
FEATURE = 0.015  # over the root of the area: the size of an eye or a letter,
REGION = 0.05  # the reach over which such features make a face or a label,
FRINGE = 0.1  # and the width of the ragged edge of a scan, whose detail is noise
CLEAR_COLOR = 0.1  # a contrast in sRGB beyond which a feature gets no clearer,
CLEAR_SHAPE = 0.015  # and such a Gauss curvature, times the square of its size
PAINTED = 2.5  # the logarithm of the cost where the colours are full of features,
SUBJECT = 3.5  # and on top of that, in the regions that stand out from the rest,
BARE_SUBJECT = 2.0  # or this without colours, as fur or drapery stands out like a face
SURROUNDINGS = 0.15, 0.35  # the shares of such a region nearby from which a place belongs to it a little, and fully
ROUGH_NORMAL_LENGTH = 0.35, 0.55  # of the mean normal, as among teeth or laces, where nothing could stay whole
FAINT = 0.25  # the least lead in detail by which a region stands out fully


def exposure(surface: Surface, colors: Floats | None) -> Floats:
    """(n,) factors on the length of a seam, which are about 1 on a plain surface.

    `colors` is (n, 4): the mean colour around each vertex, and the mean of its squared norm.
    """
    area = vertex_areas(surface.points, surface.faces) + 1e-9
    normals = vertex_normals(surface.points, surface.faces)
    near = _blur(surface, area, FEATURE)
    wide = _blur(surface, area, REGION)
    is_paintable = np.interp(wide(norms(wide(normals))), ROUGH_NORMAL_LENGTH, [0, 1]) * _within_fringe(surface)
    shape = is_paintable * _shape_detail(surface, area, near, wide)
    color = 0 * shape if colors is None else is_paintable * _color_detail(colors, near, wide)

    seen = vertex_exposure(surface, normals, FAVOURED)
    seen = near(seen) + wide(seen)  # the wide blur alone would even out the two sides of a limb or a small head
    seen = UNSEEN + seen / max(seen.max(), 1e-9)
    # The plain skin between and around the features belongs to the face.
    features = _standing_out(np.maximum(shape, color), area / area.sum())
    subject = np.interp(wide(wide(features)), SURROUNDINGS, [0, 1])
    subject *= BARE_SUBJECT if colors is None else SUBJECT
    return seen / np.median(seen) * np.exp(PAINTED * color + subject)


def _within_fringe(surface: Surface) -> Floats:
    """(n,) from 0 on the boundary to 1 further in."""
    if not len(surface.border):
        return np.ones(len(surface.points))
    lengths = surface.lengths(np.arange(len(surface.twin))) + 1e-9
    inward = PathFinder(surface, lengths).tree(surface.tail[surface.border]).distance
    return np.interp(inward, [0, FRINGE * np.sqrt(surface.area.sum() + 1e-9)], [0, 1])


def _color_detail(colors: Floats, near: Solve, wide: Solve) -> Floats:
    """(n,) from 0 to 1."""
    mean = colors[:, :3]
    variance = colors[:, 3] - norms(mean) ** 2 + norms(mean - near(mean)) ** 2
    return wide((np.sqrt(variance.clip(0)) / CLEAR_COLOR).clip(max=1))


def _shape_detail(surface: Surface, area: Floats, near: Solve, wide: Solve) -> Floats:
    """(n,) from 0 to 1, where small domes and saddles mingle. A crease or a corner is a good place for a seam."""
    curvature = near(surface.angle_defects() / area) * FEATURE**2 * area.sum() / CLEAR_SHAPE
    domes: Floats = wide(curvature.clip(0, 1))
    saddles = wide((-curvature).clip(0, 1))
    return 2.0 * np.minimum(domes, saddles)


def _standing_out(detail: Floats, weight: Floats) -> Floats:
    """(n,) from 0 for the plainer part of the surface to 1 for what has nearly the most detail."""
    order = np.argsort(detail)
    usual, low, high, most = np.interp([0.4, 0.72, 0.88, 0.99], np.cumsum(weight[order]), detail[order])
    return np.interp(detail, [low, high + 1e-3], [0, min((most - usual) / FAINT, 1) ** 2])


def _blur(surface: Surface, area: Floats, reach: float) -> Solve:
    matrix = laplacian(surface.faces, np.full(surface.faces.shape, 0.29), len(area))
    solve = factorize(diagonal(area) + reach**2 * area.sum() * matrix)
    return lambda values: solve((values.T * area).T)
