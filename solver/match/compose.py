"""From h(f(vertex)) to places on the target, for every vertex of the source mesh."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..core.arrays import Bools, Floats, Ints, Plane, cross
from ..core.spatial import CHUNK, locate
from .component import Component
from .disks import Disk
from .similarity import Similarity

NEIGHBOURS = 24  # that a loose vertex follows


@dataclass(frozen=True)
class Places:
    triangles: Ints
    barycentric: Floats
    positions: Floats
    on_surface: Bools


def compose(source: Component, uv: Plane, target: Component, disk: Disk, similarity: Similarity) -> Places:
    """`uv` is by vertex of the source's surface, and `similarity` takes its points to the target's."""
    size = len(source.source.points)
    on_component = np.flatnonzero(source.vertex >= 0)
    vertices, copy = np.unique(source.vertex[on_component], return_inverse=True)
    face, weights = _locate(disk, uv[vertices])
    points = np.empty((size, 3))
    points[on_component] = np.einsum("ij,ijk->ik", weights, disk.charts.points[disk.charts.faces[face]])[copy]
    faces, barycentric = np.full(size, target.surface.real), np.zeros((size, 3))
    faces[on_component], barycentric[on_component] = face[copy], weights[copy]
    on_surface = faces < target.surface.real

    loose = np.flatnonzero(source.vertex < 0)
    if len(loose):
        start = np.nan_to_num((source.source.points - source.source.centre) / source.scale, posinf=0, neginf=0)
        points[loose] = _follow(similarity(start[loose]), similarity(start[on_component]), points[on_component])
    # What lands beside the component's triangles gets the nearest place on them, for transfers.
    if len(beside := np.flatnonzero(~on_surface)):
        faces[beside], barycentric[beside] = _nearest_corners(target, points[beside])
        in_cut = beside[np.isin(beside, on_component[face[copy] >= target.spanned])]
        corners = target.surface.points[target.surface.faces[faces[in_cut]]]
        points[in_cut], on_surface[in_cut] = np.einsum("ij,ijk->ik", barycentric[in_cut], corners), True
    barycentric = np.where(target.flipped[faces, None], barycentric[:, [0, 2, 1]], barycentric)
    return Places(target.source_face[faces], barycentric, target.in_space(points), on_surface)


def _locate(disk: Disk, uv: Plane) -> tuple[Ints, Floats]:
    """Points between the outline's polygon and the circle go to the polygon, along their radius."""
    charts = disk.charts
    face, weights = locate(disk.uv[charts.faces], uv)
    outside = np.flatnonzero(face < 0)
    corners = charts.corners_at(charts.boundary)
    tail, head = charts.faces.ravel()[corners], charts.faces[corners // 3, (corners + 1) % 3]
    order = np.flatnonzero(charts.following[tail] == head)
    order = order[np.argsort(np.angle(disk.uv[tail[order]]))]
    edge = order[np.searchsorted(np.angle(disk.uv[tail[order]]), np.angle(uv[outside]), "right") - 1]
    before, after = cross(disk.uv[tail[edge]], uv[outside]), cross(uv[outside], disk.uv[head[edge]])
    along = before / (before + after)
    face[outside] = corners[edge] // 3
    weights[outside, corners[edge] % 3], weights[outside, (corners[edge] + 1) % 3] = 1 - along, along
    weights = np.maximum(weights, 0)
    return face, weights / weights.sum(1)[:, None]


def _follow(loose: Floats, start: Floats, end: Floats) -> Floats:
    """Move loose points as their neighbours move, with weights that fade out, so that nothing jumps."""
    tree, moved = cKDTree(start), loose.copy()
    for first in range(0, len(loose), CHUNK):
        distance, nearest = tree.query(loose[first : first + CHUNK], min(NEIGHBOURS + 1, len(start)))
        distance += 1e-12
        weight = (1 / distance - 1 / distance[:, -1:]) ** 2 + 1e-30
        moved[first : first + CHUNK] += np.einsum(
            "ij,ijk->ik", weight / weight.sum(1)[:, None], end[nearest] - start[nearest]
        )
    return moved


def _nearest_corners(component: Component, points: Floats) -> tuple[Ints, Floats]:
    surface = component.surface
    vertices, corners = np.unique(surface.faces[: surface.real], return_index=True)
    corner = corners[cKDTree(surface.points[vertices], balanced_tree=False).query(points)[1]]
    return corner // 3, np.eye(3)[corner % 3]
