"""Find the places on a mesh that the points of another, nearby surface stand for."""

from dataclasses import dataclass

import numpy as np

from ...core.arrays import Floats, Ints
from ..geometry import vertex_normals
from ..points import SurfacePoints
from ..tuning import BACK_SIDE_HANDICAP, NEAREST_STARTS, NEAREST_STEPS
from .rays import Hits, Tracer


def nearest_hits(tracer: Tracer, points: Floats, normals: Floats) -> Hits:
    """Drop (k, 3) points onto a mesh. On a thin wall, each takes the side that faces like its normal."""
    points = np.ascontiguousarray(np.nan_to_num(points - tracer.centre).T, np.float32)
    normals = np.ascontiguousarray(np.nan_to_num(normals).T, np.float32)
    everyone = np.arange(points.shape[1])
    handicap = BACK_SIDE_HANDICAP * np.sqrt(tracer.area.mean())

    def dropped_from(start: Ints) -> Hits:
        return tracer.follow(points, tracer.normals(start), start, NEAREST_STEPS)

    first, *others = tracer.nearby(points, normals, NEAREST_STARTS)
    hits = dropped_from(first)
    for start in others:
        hits = hits.or_nearer(everyone, dropped_from(start), np.zeros(len(everyone)))
    from_behind = dropped_from(tracer.nearby(points, -normals, 1)[0])
    return hits.or_nearer(everyone, from_behind, np.full(len(everyone), handicap))


def nearest_places(tracer: Tracer, points: Floats, normals: Floats) -> SurfacePoints:
    """Return the `nearest_hits` as places on the faces of the tracer's input."""
    return tracer.on_input(nearest_hits(tracer, points, normals).places)


@dataclass(frozen=True)
class Counterparts:
    """Where the vertices and the faces of a mesh lie on another mesh."""

    vertices: SurfacePoints
    faces: Ints  # the other's triangle under the middle of each

    @classmethod
    def between(cls, points: Floats, faces: Ints, other_points: Floats, other_faces: Ints) -> "Counterparts":
        """Find them for a mesh with (n, 3) points and (m, 3) faces. On a copy of itself, each finds its own."""
        if np.array_equal(faces, other_faces) and len(points) == len(other_points):
            return cls(vertex_places(faces, len(points)), np.arange(len(faces)))
        tracer = Tracer.of(other_points, other_faces)
        normals = vertex_normals(points, faces)
        centres = nearest_places(tracer, points[faces].mean(1), normals[faces].sum(1))
        return cls(nearest_places(tracer, points, normals), centres.faces)


def vertex_places(faces: Ints, size: int) -> SurfacePoints:
    """Return the place of each of a mesh's `size` vertices, as a corner of one of its faces."""
    corner = np.zeros(size, int)
    corner[faces.ravel()] = np.arange(faces.size)
    return SurfacePoints.corners(corner)
