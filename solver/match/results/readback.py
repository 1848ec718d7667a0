"""From a match of the components to every vertex of the caller's source, and faces of the caller's target."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ...core.arrays import Bools, Floats, Ints, mask_of
from ...mesh.search.projector import nearest_corners
from ..inputs.component import Component
from ..inputs.similarity import Similarity
from ..matches import Match
from .following import DepthKeeper, follow, follow_attached
from .hard_pieces import Skin, hard_pieces, move_rigidly


@dataclass(frozen=True)
class VertexPlaces:
    """The place on the target of each vertex of the input."""

    triangles: Ints
    barycentric: Floats
    points: Floats  # in the units of the target's surface
    on_surface: Bools
    matched: Bools  # also true for a loose vertex that follows matched ones


def place_vertices(
    whole: Component, source: Component, target: Component, match: Match, similarity: Similarity, is_same_subject: bool
) -> VertexPlaces:
    """Give every input vertex its place on the target.

    `source` is a part of `whole`. `similarity` takes the points of their surfaces roughly to the target's.
    """
    copied = source.vertex.clip(0)
    points = match.points[copied]
    matched = match.matched[copied]
    places = match.places.subset(copied)
    rest = np.flatnonzero(source.vertex < 0)
    if len(rest):
        points[rest], nearest = _move_followers(whole, source, match, similarity, rest, is_same_subject)
        places = places.replaced(rest, nearest_corners(target.surface, points[rest]))
        matched[rest] = match.matched[nearest]
    barycentric = places.barycentric.clip(0)
    barycentric = np.where(target.flipped[places.faces, None], barycentric[:, [0, 2, 1]], barycentric)
    on_surface = match.on_surface[copied] & (source.vertex >= 0)
    return VertexPlaces(target.source_face[places.faces], barycentric, points, on_surface, matched)


def _move_followers(
    whole: Component, source: Component, match: Match, similarity: Similarity, rest: Ints, is_same_subject: bool
) -> tuple[Floats, Ints]:
    """Move (k,) input vertices that lie off the `source`. Also returns its vertices that are nearest to them.

    Those on a piece that is matched in part go first, then the hard pieces, and the other loose ones follow both.
    """
    surface = whole.surface
    own = source.vertex[surface.origin]
    has_match = mask_of(surface.piece[own >= 0], surface.piece_count)
    is_carrier = has_match[surface.piece]
    start = similarity(surface.points)
    end = match.points[own]
    if (is_carrier & (own < 0)).any():
        end = follow_attached(start, surface.faces, end, own >= 0, is_carrier & (own < 0))
    skin = Skin(similarity(source.surface.points), match.points, source.surface.faces, match.matched)
    is_hard = np.zeros(len(start), bool)
    if pieces := hard_pieces(surface, ~has_match):
        is_hard[np.concatenate(pieces)] = True
        end[is_hard] = follow(start[is_hard], start[is_carrier], end[is_carrier])
        end = move_rigidly(pieces, start, end, skin, is_same_subject)

    points = np.nan_to_num((whole.source.points[rest] - whole.source.centre) / whole.scale, posinf=0, neginf=0)
    before = similarity(points)
    vertex = whole.vertex[rest]
    after = end[vertex]
    is_placed = is_carrier | is_hard
    is_loose = (vertex < 0) | ~is_placed[vertex]
    if is_loose.any():
        after[is_loose] = follow(before[is_loose], start[is_placed], end[is_placed])
    is_soft = (vertex < 0) | ~is_hard[vertex]
    after[is_soft] = DepthKeeper(skin.start, skin.end, skin.faces).pushed(before[is_soft], after[is_soft])
    return after, cKDTree(skin.start).query(before)[1]
