"""How far a light mesh and its scan are from each other."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Floats, Ints
from ..core.resources import in_parallel
from ..mesh.points import SurfacePoints
from ..mesh.search.rays import Tracer
from . import tuning


@dataclass(frozen=True)
class Deviation:
    """The distances between a scan and a light mesh, in both directions."""

    mean: float
    largest: float  # 99.9% of each is closer than this

    @classmethod
    def between(cls, scan: Tracer, scan_area: Floats, light: Tracer) -> "Deviation":
        """Measure the distances between a scan and a light mesh, in both directions.

        `scan_area` is (m,): each face's area, or 0 where it does not count.
        """
        sides = [(scan, scan_area, light), (light, light.area, scan)]
        distances = in_parallel(lambda side: _distances(*side), sides)
        return cls(float(np.mean(distances)), float(np.quantile(distances, tuning.LARGEST_QUANTILE, axis=1).max()))

    @classmethod
    def from_scan(cls, scan: Tracer, vertices: Floats, faces: Ints) -> "Deviation":
        """Measure the distance between all of a scan and a light mesh."""
        return cls.between(scan, scan.area, Tracer.of(vertices, faces))


def _distances(own: Tracer, area: Floats, other: Tracer) -> Floats:
    """Return the distances from points all over one surface to the other."""
    places = SurfacePoints.scattered(area, tuning.DEVIATION_PROBES)
    points = own.positions(places) + (own.centre - other.centre).astype(np.float32)[:, None]
    normals = own.normals(places.faces)
    distance = _nearest(other, points, normals, 1)
    # The far ones search on, and on both sides, until those have all done so.
    is_rough = np.ones(tuning.DEVIATION_PROBES, bool)
    while len(far := np.flatnonzero(is_rough & (distance > np.quantile(distance, 0.9)))):
        for side in (1, -1):
            distance[far] = np.minimum(distance[far], _nearest(other, points[:, far], side * normals[:, far], 3))
        is_rough[far] = False
        if len(far) < tuning.DEVIATION_PROBES / 100:
            break
    return distance


def _nearest(tracer: Tracer, points: Floats, normals: Floats, candidates: int) -> Floats:
    starts = tracer.nearby(points, normals, candidates)
    walks = [
        tracer.follow(points, tracer.normals(start), start, steps)
        for start in starts
        for steps in (1, tuning.DEVIATION_WALK_STEPS)
    ]
    return np.min([hits.distance for hits in walks], 0)
