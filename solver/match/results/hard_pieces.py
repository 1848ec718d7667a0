"""Move small, closed pieces that only follow, such as teeth and eyeballs, without bending them."""

from dataclasses import dataclass

import numpy as np

from ...core.arrays import TINY, Bools, Floats, Ints, group_members, group_sum, mask_of, norms
from ...mesh.geometry import vertex_areas
from ...mesh.points import SurfacePoints
from ...mesh.surface import Surface
from ..inputs.similarity import Similarity, fit_points, fit_stillest
from ..tuning import (
    DEPTH_ROUNDS,
    MAX_HARD_PIECES,
    MAX_HARD_SHARE,
    MIN_JOINT_MOVE,
    MIN_JOINT_SHARE,
    MOTION_POINTS,
    STILL_SHARE,
)
from .following import DepthKeeper


@dataclass(frozen=True)
class Skin:
    """The matched surface, before and after the morph, in the target's units."""

    start: Floats  # (n, 3)
    end: Floats
    faces: Ints
    matched: Bools  # (n,)

    def samples(self) -> tuple[Floats, Floats]:
        """Return points all over the matched part, before and after."""
        area = vertex_areas(self.start, self.faces) * (self.matched | ~self.matched.any())
        chosen = SurfacePoints.scattered(area, MOTION_POINTS).faces
        return self.start[chosen], self.end[chosen]


def hard_pieces(surface: Surface, is_loose: Bools) -> list[Ints]:
    """Return the vertices of each closed and small piece that is `is_loose`, by piece. Of very many, the largest."""
    is_open = mask_of(surface.face_piece[surface.border // 3], surface.piece_count)
    pieces = np.flatnonzero(is_loose & ~is_open & (surface.piece_area < MAX_HARD_SHARE * surface.area.sum()))
    members, starts = group_members(surface.piece, surface.piece_count)
    largest = pieces[np.argsort(-surface.piece_area[pieces], kind="stable")[:MAX_HARD_PIECES]]
    return [members[starts[piece] : starts[piece + 1]] for piece in largest]


def move_rigidly(pieces: list[Ints], start: Floats, followed: Floats, skin: Skin, is_same_subject: bool) -> Floats:
    """Return (n, 3) `followed` points with each piece moved as a whole, from its `start`, and behind the skin.

    If a part of the skin has swung, as a jaw does, each piece goes either with that or with the rest. In the same
    subject, nothing else moves it.
    """
    before, after = skin.samples()
    still = fit_stillest(before, after, STILL_SHARE)
    swung = _swung_motion(before, after, still)
    shares = _swung_shares(pieces, start, followed, still, swung) if swung else np.zeros(len(pieces))
    is_swung = _upper_group(shares)
    keeper = DepthKeeper(skin.start, skin.end, skin.faces)
    moved = followed.copy()
    for piece, share, has_swung in zip(pieces, shares, is_swung, strict=True):
        own = start[piece]
        carrier = swung if swung and has_swung else still
        goal = followed[piece] + (has_swung - share) * (swung(own) - still(own)) if swung else followed[piece]
        points = carrier(own) if is_same_subject else fit_points(own, goal, 1)(own)
        rest = keeper.rest_depths(own)
        for _ in range(0 if is_same_subject else DEPTH_ROUNDS):
            pushes = keeper.pushes(points, rest)
            # The inside of a lip faces inwards, and would push a tooth out through the lip.
            pushes *= (np.einsum("ij,ij->i", pushes, after.mean(0) - points) > 0)[:, None]
            points = points + pushes[norms(pushes).argmax()]
        moved[piece] = points
    return moved


def _swung_motion(before: Floats, after: Floats, still: Similarity) -> Similarity | None:
    """Return the rigid motion of the points that have moved furthest from the `still` ones, if they are enough."""
    distance = norms(after - still(before))
    has_moved = distance > max(MIN_JOINT_MOVE * np.sqrt(before.var(0).sum()), distance.max() / 2)
    if has_moved.mean() < MIN_JOINT_SHARE:
        return None
    return fit_stillest(before[has_moved], after[has_moved], 0.7, still.scale)


def _swung_shares(pieces: list[Ints], start: Floats, followed: Floats, still: Similarity, swung: Similarity) -> Floats:
    """Return for each piece how much of the swing the space around it has taken."""
    label = np.repeat(np.arange(len(pieces)), list(map(len, pieces)))
    vertices = np.concatenate(pieces)
    base = still(start[vertices])
    swing = swung(start[vertices]) - base
    along = group_sum(label, np.einsum("ij,ij->i", followed[vertices] - base, swing), len(pieces))
    return (along / (group_sum(label, norms(swing) ** 2, len(pieces)) + TINY)).clip(0, 1)


def _upper_group(shares: Floats) -> Bools:
    """Split shares from 0 to 1 at their widest gap in the middle of that range."""
    ends = np.sort(np.concatenate([[0.2, 0.7], shares.clip(0.2, 0.7)]))
    return shares > ends[np.diff(ends).argmax()]
