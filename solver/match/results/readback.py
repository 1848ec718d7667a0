"""From a match of the components to every vertex of the caller's source, and faces of the caller's target."""

from dataclasses import dataclass

import numpy as np

from ...core.arrays import Bools, Floats, Ints
from ...mesh.projector import nearest_corners
from ..inputs.component import Component
from ..inputs.similarity import Similarity
from ..matches import Match
from .following import follow


@dataclass(frozen=True)
class Landings:
    """Arrays have a row for each vertex of the input."""

    triangles: Ints
    barycentric: Floats
    points: Floats  # in the units of the target's surface
    on_surface: Bools
    matched: Bools  # also true for a loose vertex that follows matched ones


def land(source: Component, target: Component, match: Match, similarity: Similarity) -> Landings:
    """`similarity` takes the points of the source's surface roughly to the target's."""
    copied = source.vertex.clip(0)
    loose = np.flatnonzero(source.vertex < 0)
    points = match.points[copied]
    matched = match.matched[copied]
    places = match.places.subset(copied)
    if len(loose):
        start = np.nan_to_num((source.source.points[loose] - source.source.centre) / source.scale, posinf=0, neginf=0)
        points[loose], nearest = follow(similarity(start), similarity(source.surface.points), match.points)
        places = places.replaced(loose, nearest_corners(target.surface, points[loose]))
        matched[loose] = match.matched[nearest]
    barycentric = places.barycentric.clip(0)
    barycentric = np.where(target.flipped[places.faces, None], barycentric[:, [0, 2, 1]], barycentric)
    on_surface = match.on_surface[copied] & (source.vertex >= 0)
    return Landings(target.source_face[places.faces], barycentric, points, on_surface, matched)
