"""Flat faces that creases surround, such as the cap of a can or the side of a box. They start as islands."""

import numpy as np

from ..core.arrays import Bools, Floats, Ints, components, group_argmax, group_sum, norms, unit_vectors
from ..cutting.holes import fill_holes
from ..cutting.paths import PathFinder, with_free_holes
from ..mesh.geometry import area_vectors
from ..mesh.points import SurfacePoints
from ..mesh.surface import Surface

PROBES = 100  # faces whose normals are tried
LEAST_SHARE = 0.015  # of the area, for a flat face and for what it cuts off
PARALLEL = np.cos(np.radians(12))
HALF_A_CREASE = np.cos(np.radians(45))  # a region ends where the normal has turned so far
FLAT = 0.945  # the length of its mean normal. A cylinder would give 0.90, and a sphere 0.85
OPEN = 0.2  # the length of the scan's own border on it, over that of its rim; a ground or a wall has more
LONGEST_RIM = 6.0  # over the root of its area. A square has 4, and a ragged patch much more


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
    """(k,) the half-edges round the flat faces. `may_cut` is (3 m,)."""
    vectors = area_vectors(surface.points, surface.faces)
    normals = unit_vectors(vectors)
    least_area = LEAST_SHARE * surface.area.sum()
    label = np.zeros(len(normals), int)  # from 1 on, the direction of a flat face
    for number, direction in enumerate(_main_directions(normals, surface.area, least_area), 1):
        is_facing = normals @ direction > HALF_A_CREASE
        region, area = _regions(surface, is_facing)
        is_flat = (norms(group_sum(region, vectors, len(area))) > FLAT * area) & (area > least_area)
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
    is_apart = (area > least_area) & (length < LONGEST_RIM * np.sqrt(area)) & (border < OPEN * length)
    return rim[is_apart[region[rim // 3]]]


def _main_directions(normals: Floats, area: Floats, least_area: float) -> list[Floats]:
    """Unit vectors that so much area faces, more than half a crease apart."""
    probes = normals[SurfacePoints.scattered(area, PROBES).faces]
    weights = (probes @ normals.T > PARALLEL) * area
    support = weights.sum(1)
    directions = []
    while support.max() > least_area:
        best = support.argmax()
        directions.append(unit_vectors(weights[best, None] @ normals)[0])
        support[probes @ directions[-1] > HALF_A_CREASE] = 0
    return directions


def _regions(surface: Surface, label: np.ndarray) -> tuple[Ints, Floats]:
    """(m,) the connected regions of the faces with one (m,) label, and the area of each."""
    half = np.flatnonzero(surface.twin > np.arange(len(surface.twin)))
    own = half // 3
    other = surface.twin[half] // 3
    is_joined = label[own] == label[other]
    count, region = components(own[is_joined], other[is_joined], len(label))
    return region, group_sum(region, surface.area, count)
