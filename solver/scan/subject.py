"""Find what a scan's maker cared for, by where its triangles are far denser than elsewhere."""

import numpy as np
from scipy.spatial import cKDTree

from ..core.arrays import TINY, Floats
from ..mesh.geometry import corner_sums
from ..mesh.surface import Surface
from . import tuning


def subject_density(surface: Surface) -> Floats:
    """Return (n,) factors on the triangles and texels per area: 1 on the surroundings, and more on a dense subject."""
    size = len(surface.points)
    probes = np.random.default_rng(0).integers(len(surface.faces), size=tuning.DENSITY_PROBES)
    by_area = np.searchsorted(
        np.cumsum(surface.area), np.linspace(0, surface.area.sum(), tuning.DENSITY_PROBES, endpoint=False)
    )
    threshold = tuning.ORDINARY_DENSITY_RANGE / np.median(surface.area[by_area])  # faces per area
    if (surface.area[probes] * threshold < 1).mean() < tuning.MIN_SUBJECT_SHARE:
        return np.ones(size)

    own = np.bincount(surface.tail) / (corner_sums(surface.area, surface.faces, size) + TINY)
    dense = np.flatnonzero(own > threshold)
    tree = cKDTree(surface.points[surface.faces[probes, 0]])
    radius = tree.query(surface.points[dense], [tuning.DENSITY_NEIGHBOURS], eps=0.2)[0][:, 0]
    around = tuning.DENSITY_NEIGHBOURS / tuning.DENSITY_PROBES * len(surface.faces) / (np.pi * radius**2 + TINY)
    factor = np.ones(size)
    factor[dense] = (np.minimum(own[dense], around) / threshold).clip(1, tuning.MAX_SUBJECT_DENSITY)
    return factor
