"""Connected regions of the faces with one label."""

import numpy as np

from ..core.arrays import Floats, Ints, components, group_argmax, group_sum
from ..mesh.surface import Surface


def regions_of(surface: Surface, label: np.ndarray) -> tuple[Ints, Floats]:
    """Return the (m,) connected regions of the faces with one (m,) label, and the area of each."""
    half = np.flatnonzero(surface.twin > np.arange(len(surface.twin)))
    own = half // 3
    other = surface.twin[half] // 3
    is_joined = label[own] == label[other]
    count, region = components(own[is_joined], other[is_joined], len(label))
    return region, group_sum(region, surface.area, count)


def borders_of(surface: Surface, label: np.ndarray) -> Ints:
    """Return the half-edges between faces with different (m,) labels, on both sides."""
    return np.flatnonzero((surface.twin >= 0) & (np.repeat(label, 3) != label[surface.twin // 3]))


def without_small_regions(surface: Surface, label: np.ndarray, least_area: Floats | float) -> np.ndarray:
    """Give each region with less than this area the label of its largest neighbour."""
    half = borders_of(surface, label)
    if not len(half):
        return label
    other = surface.twin[half] // 3
    region, area = regions_of(surface, label)
    crossing = group_argmax(region[half // 3], area[region[other]], len(area))
    return np.where((area[region] < least_area) & (crossing >= 0)[region], label[other[crossing]][region], label)
