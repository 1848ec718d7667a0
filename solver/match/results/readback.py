"""From a match of the main components to every vertex of the caller's source, and faces of the caller's target."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ...core.arrays import TINY32, Bools, Floats, Ints
from ...core.blocks import BLOCK, blocks_of
from ...mesh.projector import nearest_corners
from ..inputs.component import Component
from ..inputs.similarity import Similarity
from ..matches import Match

NEIGHBOURS = 24  # that a loose vertex follows; more moves a loose part more rigidly


@dataclass(frozen=True)
class Landings:
    """Arrays have a row for each vertex of the input."""

    triangles: Ints
    barycentric: Floats
    positions: Floats
    on_surface: Bools
    matched: Bools  # also true for a loose vertex that follows matched ones


def land(source: Component, target: Component, match: Match, similarity: Similarity) -> Landings:
    """`similarity` takes the points of the source's surface to the target's."""
    copied = source.vertex.clip(0)
    loose = np.flatnonzero(source.vertex < 0)
    points = match.points[copied]
    matched = match.matched[copied]
    places = match.places.subset(copied)
    if len(loose):
        start = np.nan_to_num((source.source.points[loose] - source.source.centre) / source.scale, posinf=0, neginf=0)
        points[loose], nearest = _follow(similarity(start), similarity(source.surface.points), match.points)
        places = places.replaced(loose, nearest_corners(target.surface, points[loose]))
        matched[loose] = match.matched[nearest]
    barycentric = places.barycentric.clip(0)
    barycentric = np.where(target.flipped[places.faces, None], barycentric[:, [0, 2, 1]], barycentric)
    on_surface = match.on_surface[copied] & (source.vertex >= 0)
    return Landings(target.source_face[places.faces], barycentric, target.in_space(points), on_surface, matched)


def _follow(loose: Floats, start: Floats, end: Floats) -> tuple[Floats, Ints]:
    """Move loose points as their neighbours move, with weights that fade out, so that nothing jumps.

    Also returns each one's nearest neighbour.
    """
    tree = cKDTree(start)
    moved = loose.copy()
    closest = np.empty(len(loose), int)
    for rows in blocks_of(len(loose), BLOCK):
        distance, nearest = tree.query(loose[rows], min(NEIGHBOURS + 1, len(start)))
        closest[rows] = nearest[:, 0]
        closeness = 1 / (distance + 1e-12)
        weight = (closeness - closeness[:, -1:]) ** 2 + TINY32
        weight /= weight.sum(1)[:, None]
        moved[rows] += np.einsum("ij,ijk->ik", weight, end[nearest] - start[nearest])
    return moved, closest
