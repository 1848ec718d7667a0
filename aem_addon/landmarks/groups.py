"""Landmark vertex groups: make, move and remove them, and turn positions into them and back."""

from dataclasses import dataclass

import numpy as np

from ...solver.helpers import Floats
from ..scene.groups import read_groups
from ..scene.meshes import positions
from ..typed import Object
from . import names

MAX_DISTANCE_SHARE = 0.05  # of the mesh's diagonal: a position further from it is a mistake


@dataclass(frozen=True)
class Nearest:
    vertices: list[int]
    distances: Floats
    is_far: list[bool]


def nearest_vertices(obj: Object, points: Floats) -> Nearest:
    """Return the vertices that are nearest to (k, 3) local positions."""
    own = positions(obj.data)
    vertices = [int(np.nanargmin(np.linalg.norm(own - point, axis=1))) for point in points]
    distances = np.linalg.norm(own[vertices] - points, axis=1)
    return Nearest(
        vertices,
        distances,
        (distances > MAX_DISTANCE_SHARE * np.linalg.norm(np.nanmax(own, 0) - np.nanmin(own, 0))).tolist(),
    )


def place(obj: Object, name: str, vertices: list[int]) -> None:
    """Make the landmark, or move it to these vertices. It becomes the active group."""
    existing = names.landmark_groups(obj, "").get(names.key(name))
    group = obj.vertex_groups[existing] if existing else obj.vertex_groups.new(name=name)
    if existing:
        group.remove(read_groups(obj, [existing])[0][0].tolist())
    group.add(vertices, 1, "REPLACE")
    obj.vertex_groups.active_index = group.index


def remove(obj: Object, name: str) -> None:
    """Remove a vertex group, if the object has it."""
    if existing := names.landmark_groups(obj, "").get(names.key(name)):
        obj.vertex_groups.remove(obj.vertex_groups[existing])


def centres(obj: Object, prefix: str) -> tuple[dict[str, Floats], list[str]]:
    """Return the local position of each landmark by its key, and the names of those that are no points.

    Such a one is given by its vertex that is nearest to its middle. An empty one is NaN.
    """
    groups = sorted(names.landmark_groups(obj, prefix).items())
    own = positions(obj.data)
    found = {}
    spread = []
    for (key, name), (vertices, weights) in zip(groups, read_groups(obj, [name for _, name in groups]), strict=True):
        found[key] = np.full(3, np.nan)
        if len(vertices):
            found[key] = own[
                vertices[np.linalg.norm(own[vertices] - np.average(own[vertices], 0, weights), axis=1).argmin()]
            ]
        if len(vertices) > 1:
            spread.append(name)
    return found, spread
