"""Find what a scan's maker cared for, by where its triangles are far denser than elsewhere."""

import numpy as np
from scipy.spatial import cKDTree

from ..core.arrays import TINY, Floats
from ..mesh.geometry import corner_sums
from ..mesh.surface import Surface

ORDINARY = 30.0  # densities differ by up to this factor in a scan that has no subject
MOST_FACTOR = 3000.0
LEAST_SHARE = 0.2  # of the faces, that a subject has
PROBES, NEIGHBOURS = 800, 16


def subject_density(surface: Surface) -> Floats:
    """(n,) factors on the triangles and texels per area: 1 on the surroundings, and more on a dense subject."""
    size = len(surface.points)
    probes = np.random.default_rng(0).integers(len(surface.faces), size=PROBES)
    by_area = np.searchsorted(np.cumsum(surface.area), np.linspace(0, surface.area.sum(), PROBES, endpoint=False))
    threshold = ORDINARY / np.median(surface.area[by_area])  # faces per area
    if (surface.area[probes] * threshold < 1).mean() < LEAST_SHARE:
        return np.ones(size)

    own = np.bincount(surface.tail) / (corner_sums(surface.area, surface.faces, size) + TINY)
    dense = np.flatnonzero(own > threshold)
    tree = cKDTree(surface.points[surface.faces[probes, 0]])
    radius = tree.query(surface.points[dense], [NEIGHBOURS], eps=0.2)[0][:, 0]
    around = NEIGHBOURS / PROBES * len(surface.faces) / (np.pi * radius**2 + TINY)
    factor = np.ones(size)
    factor[dense] = (np.minimum(own[dense], around) / threshold).clip(1, MOST_FACTOR)
    return factor
