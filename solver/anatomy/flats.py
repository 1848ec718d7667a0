"""Flat faces that creases surround, such as the cap of a can or the side of a box."""

import numpy as np

from ..core.arrays import Bools, Floats, Ints, group_sum, norms, unit_vectors
from ..mesh.geometry import area_vectors
from ..mesh.points import SurfacePoints
from ..mesh.surface import Surface
from .regions import regions_of, without_small_regions
from .tuning import (
    MAX_SIDE_BORDER,
    MAX_SIDE_RIM,
    MIN_PART_SHARE,
    MIN_SIDE_FLATNESS,
    PARALLEL_COSINE,
    SIDE_EDGE_COSINE,
)


def flat_rims(surface: Surface, may_cut: Bools) -> Ints:
    """Return the (k,) half-edges round the flat faces. `may_cut` is (3 m,)."""
    vectors = area_vectors(surface.points, surface.faces)
    normals = unit_vectors(vectors)
    least_area = MIN_PART_SHARE * surface.area.sum()
    label = np.zeros(len(normals), int)  # from 1 on, the direction of a flat face
    for number, direction in enumerate(_main_directions(normals, surface.area, least_area), 1):
        is_facing = normals @ direction > SIDE_EDGE_COSINE
        region, area = regions_of(surface, is_facing)
        parallel = group_sum(region, surface.area * (normals @ direction > PARALLEL_COSINE), len(area))
        is_flat = (parallel > area / 2) & (norms(group_sum(region, vectors, len(area))) > MIN_SIDE_FLATNESS * area)
        is_flat &= area > least_area
        label[is_facing & is_flat[region] & (label == 0)] = number
    half = np.flatnonzero(surface.twin >= 0)
    if not (label.any() and len(half)):
        return half[:0]

    own = half // 3
    other = surface.twin[half] // 3
    label = without_small_regions(surface, label, least_area)  # a bump on a flat face, or a sliver between two
    region, area = regions_of(surface, label)
    rim = half[(label[own] > 0) & (label[own] != label[other])]
    length = group_sum(region[rim // 3], np.where(may_cut[rim], surface.lengths(rim), np.inf), len(area))
    border = group_sum(region[surface.border // 3], surface.lengths(surface.border), len(area))
    is_apart = (area > least_area) & (length < MAX_SIDE_RIM * np.sqrt(area)) & (border < MAX_SIDE_BORDER * length)
    return rim[is_apart[region[rim // 3]]]


def _main_directions(normals: Floats, area: Floats, least_area: float) -> list[Floats]:
    """Return unit vectors that so much area faces, more than half a crease apart."""
    probes = normals[SurfacePoints.scattered(area, int(2 / MIN_PART_SHARE)).faces]
    weights = (probes @ normals.T > PARALLEL_COSINE) * area
    support = weights.sum(1)
    directions = []
    while support.max() > least_area:
        best = support.argmax()
        directions.append(unit_vectors(weights[best, None] @ normals)[0])
        support[probes @ directions[-1] > SIDE_EDGE_COSINE] = 0
    return directions
