"""Choose the parts of two meshes that have counterparts. The rest of the source only follows its surroundings."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...core.arrays import TINY32, Bools, Floats, Ints, components, mask_of, unit_vectors
from ..inputs.component import Component
from ..inputs.similarity import Similarity
from ..inputs.specimen import Specimen
from ..tuning import (
    CAVITY_PARTNER_DISTANCE,
    MAIN_PIECE_REACH,
    MAX_PIECE_MOVE,
    MIN_CAVITY_OVERLAP,
    MIN_CAVITY_SHARE,
    MIN_PIECE_OVERLAP,
    MIN_PIECE_SHARE,
    MIN_POSE_LANDMARKS,
    PIECE_ICP_STEPS,
    PIECE_PARTNER_DISTANCE,
    PIECE_POINTS,
    SURFACE_POINTS,
)
from .alignment import Alignment
from .icp import Cloud, fit_rigidly


@dataclass(frozen=True)
class Counterparts:
    """The regions of two meshes that are matched to each other."""

    source: Component
    target: Component
    aligned: Floats  # (n, 3) the source's points on the target, each piece in its own pose


def find_counterparts(
    source: Specimen, alignment: Alignment, marked: tuple[Ints, Ints], one_piece: bool
) -> Counterparts:
    """Choose the faces of both meshes that are matched.

    `marked` are the vertices of each surface that have landmarks. With `one_piece`, only the main ones take part.
    """
    target = alignment.target
    own_moves = _piece_moves(source, target, alignment, alignment.similarity, marked[0], one_piece)
    back = alignment.similarity.inverse
    other_moves = _piece_moves(target, source, back, back, marked[1], one_piece)
    whole = source.whole.surface
    is_chosen = mask_of(np.array(list(own_moves)), whole.piece_count)[whole.face_piece] & (source.usable_area > 0)
    if not one_piece:
        is_chosen &= ~_unmatched_cavities(source, alignment, marked[0])[whole.faces].all(1)
    faces = _drop_small_pieces(source.whole, np.flatnonzero(is_chosen), marked[0])
    first = source.whole.only(faces)
    second = target.whole.only(np.flatnonzero(np.isin(target.whole.surface.face_piece, list(other_moves))))

    piece = np.empty(len(first.surface.points), int)
    piece[first.surface.faces] = whole.face_piece[faces, None]
    aligned = alignment(first.surface.points)
    for number, move in own_moves.items():
        own = piece == number
        aligned[own] = aligned[own] @ move[:3, :3].T + move[:3, 3]
    return Counterparts(first, second, aligned)


def _piece_moves(
    own: Specimen,
    other: Specimen,
    align: Callable[[Floats], Floats],
    similarity: Similarity,
    marked: Ints,
    one_piece: bool,
) -> dict[int, Floats]:
    """Return the pieces that take part, each with its (4, 4) move after `align`, which is about the `similarity`.

    The main piece has the most landmarks, or else the largest outside.
    """
    surface = own.whole.surface
    area = np.bincount(surface.face_piece, own.outer_area, surface.piece_count)
    votes = np.bincount(surface.piece[marked], minlength=surface.piece_count)
    main = int(np.argmax(votes + area / (2 * area.sum())))
    moves = dict.fromkeys([main] if one_piece else [main, *np.flatnonzero(votes).tolist()], np.eye(4))
    usable = np.bincount(surface.face_piece, own.usable_area, surface.piece_count)
    is_large = usable > MIN_PIECE_SHARE * usable.sum()
    if one_piece or is_large.sum() < 2:
        return moves
    other_points, other_normals, _ = other.scattered(other.usable_area, SURFACE_POINTS)
    spacing = np.sqrt(other.usable_area.sum() / SURFACE_POINTS)
    # What the main piece lies on is no counterpart for another, as the skin is none for an eyelash.
    reach = MAIN_PIECE_REACH * np.sqrt(other.usable_area.sum())
    points, normals, _ = own.scattered(own.usable_area * (surface.face_piece == main), SURFACE_POINTS // 2)
    main_cloud = Cloud.of(align(points), normals @ similarity.linear.T, 2 * reach)
    is_free = main_cloud.nearest(other_points, unit_vectors(other_normals))[0] > reach
    for piece in np.flatnonzero(is_large & (votes < MIN_POSE_LANDMARKS)).tolist():
        points, normals, _ = own.scattered(own.usable_area * (surface.face_piece == piece), PIECE_POINTS)
        points = align(points)
        radius = float(np.sqrt(points.var(0).sum()))
        cloud = Cloud.of(points, normals @ similarity.linear.T, radius)
        is_open = is_free | (piece in moves)
        if not is_open.any():
            continue
        move, distance = fit_rigidly(
            cloud, Cloud.of(other_points[is_open], other_normals[is_open], radius), PIECE_ICP_STEPS
        )
        centre = points.mean(0)
        has_stayed = np.linalg.norm(move[:3, :3] @ centre + move[:3, 3] - centre) < MAX_PIECE_MOVE * radius
        if has_stayed and np.mean(distance < PIECE_PARTNER_DISTANCE * radius + spacing / 2) > MIN_PIECE_OVERLAP:
            moves[piece] = move
    return moves


def _unmatched_cavities(source: Specimen, alignment: Alignment, marked: Ints) -> Bools:
    """Mark the vertices of hidden regions that the target lacks, such as a mouth bag where it has only skin."""
    target = alignment.target
    surface = source.whole.surface
    inside = source.is_hidden[surface.tail] & source.is_hidden[surface.head]
    count, region = components(surface.tail[inside], surface.head[inside], len(surface.points))
    area = surface.area * source.is_hidden[surface.faces].all(1)
    is_lone = np.bincount(region[surface.faces[:, 0]], area, count) > MIN_CAVITY_SHARE * surface.area.sum()
    other_area = target.usable_area * target.is_hidden[target.whole.surface.faces].any(1)
    if is_lone.any() and other_area.any():
        reach = CAVITY_PARTNER_DISTANCE * min(alignment.similarity.scale * source.whole.size, target.whole.size)
        points, normals, faces = source.scattered(area, SURFACE_POINTS // 3)
        own = Cloud.of(alignment(points), normals @ alignment.similarity.linear.T)
        distance, _ = Cloud.of(*target.scattered(other_area, SURFACE_POINTS)[:2], 2 * reach).nearest(
            own.points, own.normals
        )
        where = region[surface.faces[faces, 0]]
        is_lone &= (
            np.bincount(where, distance < reach, count) / (np.bincount(where, None, count) + TINY32)
            < MIN_CAVITY_OVERLAP
        )
    is_lone = is_lone[region]
    is_lone[surface.faces[mask_of(marked, len(is_lone))[surface.faces].any(1)]] = False
    return is_lone


def _drop_small_pieces(whole: Component, faces: Ints, marked: Ints) -> Ints:
    """Return these faces, without the small pieces that leaving out the others has cut loose."""
    if len(faces) == len(whole.surface.faces):
        return faces
    rest = whole.surface.only(faces)
    is_kept = rest.piece_area >= min(MIN_PIECE_SHARE * whole.surface.area.sum(), rest.piece_area.max())
    is_kept[rest.piece[np.isin(rest.origin, whole.surface.origin[marked])]] = True
    return faces[is_kept[rest.face_piece]]
