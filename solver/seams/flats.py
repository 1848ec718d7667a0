"""Flat faces that creases surround, such as the cap of a can or the side of a box. They start as islands."""

import numpy as np

from ..core.arrays import Bools, Floats, Ints, components, group_argmax, group_sum, norms, unit_vectors
from ..cutting.holes import fill_holes
from ..cutting.paths import PathFinder, with_free_holes
from ..mesh.geometry import area_vectors
from ..mesh.points import SurfacePoints
from ..mesh.surface import Surface
from .tuning import (
    DIRECTION_SAMPLES,
    MAX_SIDE_BORDER,
    MAX_SIDE_RIM,
    MIN_SIDE_FLATNESS,
    MIN_SIDE_SHARE,
    PARALLEL_COSINE,
    SIDE_EDGE_COSINE,
)


def with_flats_apart(surface: Surface, cost: Floats) -> Surface:
    """Cut round the flat faces, and along each tube that this leaves. `cost` is (3 m,), and may be infinite."""
    rims = _rims(surface, np.isfinite(cost))
    if not len(rims):
        return surface
    opened = surface.cut(rims)
    bridged = fill_holes(opened, pinhole=0)[0]
    tree = PathFinder(bridged, with_free_holes(bridged, cost)).tree(bridged.tail[bridged.border])
    half = tree.halves(tree.on_paths(opened.tail[surface.twin[rims]]))
    return opened.cut(half[half < len(cost)])


def _rims(surface: Surface, may_cut: Bools) -> Ints:
    """Return the (k,) half-edges round the flat faces. `may_cut` is (3 m,)."""
    vectors = area_vectors(surface.points, surface.faces)
    normals = unit_vectors(vectors)
    least_area = MIN_SIDE_SHARE * surface.area.sum()
    label = np.zeros(len(normals), int)  # from 1 on, the direction of a flat face
    for number, direction in enumerate(_main_directions(normals, surface.area, least_area), 1):
        is_facing = normals @ direction > SIDE_EDGE_COSINE
        region, area = _regions(surface, is_facing)
        is_flat = (norms(group_sum(region, vectors, len(area))) > MIN_SIDE_FLATNESS * area) & (area > least_area)
        label[is_facing & is_flat[region] & (label == 0)] = number
    half = np.flatnonzero(surface.twin >= 0)
    if not (label.any() and len(half)):
        return half[:0]

    # A bump on a flat face, or a sliver between two, joins its largest neighbour.
    own = half // 3
    other = surface.twin[half] // 3
    region, area = _regions(surface, label)
    crossing = group_argmax(region[own], area[region[other]], len(area))
    label = np.where((area < least_area)[region] & (crossing >= 0)[region], label[other[crossing]][region], label)

    region, area = _regions(surface, label)
    rim = half[(label[own] > 0) & (label[own] != label[other])]
    length = group_sum(region[rim // 3], np.where(may_cut[rim], surface.lengths(rim), np.inf), len(area))
    border = group_sum(region[surface.border // 3], surface.lengths(surface.border), len(area))
    is_apart = (area > least_area) & (length < MAX_SIDE_RIM * np.sqrt(area)) & (border < MAX_SIDE_BORDER * length)
    return rim[is_apart[region[rim // 3]]]


def _main_directions(normals: Floats, area: Floats, least_area: float) -> list[Floats]:
    """Return unit vectors that so much area faces, more than half a crease apart."""
    probes = normals[SurfacePoints.scattered(area, DIRECTION_SAMPLES).faces]
    weights = (probes @ normals.T > PARALLEL_COSINE) * area
    support = weights.sum(1)
    directions = []
    while support.max() > least_area:
        best = support.argmax()
        directions.append(unit_vectors(weights[best, None] @ normals)[0])
        support[probes @ directions[-1] > SIDE_EDGE_COSINE] = 0
    return directions


def _regions(surface: Surface, label: np.ndarray) -> tuple[Ints, Floats]:
    """Return the (m,) connected regions of the faces with one (m,) label, and the area of each."""
    half = np.flatnonzero(surface.twin > np.arange(len(surface.twin)))
    own = half // 3
    other = surface.twin[half] // 3
    is_joined = label[own] == label[other]
    count, region = components(own[is_joined], other[is_joined], len(label))
    return region, group_sum(region, surface.area, count)
