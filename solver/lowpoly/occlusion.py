"""Ambient occlusion, by depth buffers from all around."""

import numpy as np

from ..core.arrays import ROUNDING, Floats
from ..core.progress import Reporter
from ..core.resources import in_parallel
from ..core.spatial import unhidden
from ..mesh.rays import Tracer
from .views import spread_axes

AXES = 48  # each is looked along from both ends
OCCLUDERS = 600_000  # points on the scan


def unoccluded(tracer: Tracer, points: Floats, normals: Floats, reporter: Reporter) -> Floats:
    """(3, k) points on the scan and their normals -> (k,) the cosine-weighted share of the sky that each sees."""
    occluders = tracer.scatter(OCCLUDERS)[1]
    cell = max(2 * tracer.size / np.sqrt(OCCLUDERS), np.ptp(occluders, axis=1).max() / 2000)
    lifted = points + 1.5 * cell * normals  # or a slope would hide itself

    def light(some: Floats) -> Floats:
        """(2, k) what arrives along these axes, and what could."""
        total = np.zeros((2, points.shape[1]), np.float32)
        for axis in some:
            cosine = np.einsum("i,ij->j", axis.astype(np.float32), normals)
            total += np.abs(cosine) * [
                np.where(cosine > 0, *unhidden(lifted, occluders, axis, cell, cell)),
                np.ones(len(cosine), bool),
            ]
        return total

    arriving, possible = np.sum(in_parallel(light, np.split(spread_axes(AXES), 8), reporter), 0)
    return arriving / (possible + ROUNDING)
