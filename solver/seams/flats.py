"""Flat faces that creases surround, such as the cap of a can or the side of a box. They start as islands."""

import numpy as np

from ..core.arrays import Bools, Floats, Ints, components, group_sum, norms, unit_vectors
from ..mesh.geometry import area_vectors
from ..mesh.points import SurfacePoints
from ..mesh.surface import Surface

PROBES = 100  # faces whose normals are tried
LEAST_SHARE = 0.015  # of the area, for a flat face and for what it cuts off
PARALLEL = np.cos(np.radians(12))
HALF_A_CREASE = np.cos(np.radians(45))  # a region ends where the normal has turned so far
FLAT = 0.965  # the length of its mean normal. A cylinder would give 0.90, and a sphere 0.85
LONGEST_RIM = 6.0  # over the root of its area. A square has 4, and a ragged patch much more


def flat_rims(surface: Surface, may_cut: Bools) -> Ints:
    """(k,) the half-edges round the flat faces. `may_cut` is (3 m,)."""
    vectors = area_vectors(surface.points, surface.faces)
    normals = unit_vectors(vectors)
    least_area = LEAST_SHARE * surface.area.sum()
    half = np.flatnonzero(surface.twin >= 0)
    own = half // 3
    other = surface.twin[half] // 3
    length = np.where(may_cut[half], surface.lengths(half), np.inf)
    rims = [half[:0]]
    for direction in _main_directions(normals, surface.area, least_area):
        is_facing = normals @ direction > HALF_A_CREASE
        region, area = _regions(surface, is_facing)
        is_flat = norms(group_sum(region, vectors, len(area))) > FLAT * area
        is_inside = is_facing & (is_flat & (area > least_area))[region]
        if not is_inside.any():
            continue
        region, area = _regions(surface, is_inside)
        is_inside |= (area < least_area)[region]  # its bumps stay with it
        region, area = _regions(surface, is_inside)
        rim = np.flatnonzero(is_inside[own] & ~is_inside[other])
        is_short = group_sum(region[own[rim]], length[rim], len(area)) < LONGEST_RIM * np.sqrt(area)
        rims.append(half[rim[is_short[region[own[rim]]]]])
    return np.concatenate(rims)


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


def _regions(surface: Surface, is_chosen: Bools) -> tuple[Ints, Floats]:
    """(m,) the connected regions of the chosen faces and of the others, and the area of each."""
    half = np.flatnonzero(surface.twin > np.arange(len(surface.twin)))
    own = half // 3
    other = surface.twin[half] // 3
    is_joined = is_chosen[own] == is_chosen[other]
    count, region = components(own[is_joined], other[is_joined], len(is_chosen))
    return region, group_sum(region, surface.area, count)
