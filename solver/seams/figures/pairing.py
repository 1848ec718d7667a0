"""Make each cut together with its mirror image."""

import numpy as np
from scipy.spatial import cKDTree

from ...anatomy.symmetry import Symmetry
from ...core.arrays import Bools, Floats, Ints, mask_of
from ...cutting.paths import PathFinder
from ...cutting.walks import arcs_of, walks_along


def paired(symmetry: Symmetry, seams: Ints, new: Ints, cost: Floats, keeps_all: bool = False) -> Ints:
    """Return `new` cuts whose one side is the image of the other, given the half-edges of the earlier `seams`.

    The cuts on the mirror's negative side are dropped for that, unless there are no others, or it `keeps_all`.
    """
    surface = symmetry.surface
    new = new[surface.twin[new] >= 0]
    if not symmetry.mirrors or not len(new):
        return new
    half, arc = arcs_of(surface, new)
    ends = np.stack([surface.tail[half], surface.head[half]])

    def mostly(flags: Bools) -> Bools:
        return (np.bincount(arc, flags.sum(0)) > 1.5 * np.bincount(arc))[arc]

    is_sided = mostly(symmetry.owner[ends] >= 0) & ~mostly(symmetry.is_middle[ends])
    is_negative = is_sided & (symmetry.side[ends].sum(0) < 0)
    is_model = is_sided & ~is_negative
    if keeps_all:
        is_model = is_sided
    elif surface.lengths(half[is_model]).sum() < 0.2 * surface.lengths(half[is_negative]).sum():
        is_model = is_negative
    kept = half[is_model | ~is_sided]
    return np.append(kept, _images(symmetry, np.append(seams, half[~is_sided]), half[is_model], cost))


def _images(symmetry: Symmetry, seams: Ints, model: Ints, cost: Floats) -> Ints:
    """Return paths along the images of the `model` half-edges. One that ends on the `seams` has its image do so too."""
    if not len(model):
        return model
    surface = symmetry.surface
    points = surface.points
    on_seam = mask_of(np.append(surface.tail[seams], surface.head[seams]), len(points))
    walks = walks_along(surface, model, on_seam)
    images = points[symmetry.twin[walks.vertices]]
    is_step = np.diff(walks.label) == 0
    curve = np.vstack([images, ((images[1:] + images[:-1]) / 2)[is_step]])
    middles = (points[surface.tail] + points[surface.head]) / 2  # which show a short cut across a flat side
    spacing = 2 * np.median(symmetry.spacing)
    offset = cKDTree(curve).query(middles, distance_upper_bound=1.5 * spacing)[0] / spacing
    lengths = surface.lengths(np.arange(len(surface.twin))) + 1e-9
    toll = 0.1 + 8 * np.minimum(offset, 1.5) ** 2
    finder = PathFinder(surface, np.where(np.isfinite(cost), lengths * toll, np.inf))

    target = np.where(symmetry.is_middle, np.arange(len(points)), symmetry.twin)
    if on_seam.any():
        nearest = finder.tree(np.flatnonzero(on_seam)).source[target]
        target = np.where(on_seam & (nearest >= 0), nearest, target)
    paths = [model[:0]]
    for walk in np.split(walks.vertices, np.flatnonzero(~is_step) + 1):
        is_new = ~on_seam[symmetry.twin[walk[1:-1]]]
        if len(is_new) < 2 or is_new.mean() > 0.5:
            tree = finder.tree(target[walk[:1]])
            paths.append(tree.halves(tree.on_paths(target[walk[-1:]])))
    return np.concatenate(paths)
