"""Let packed outlines grow and push each other aside until they jam.

It is an interior point method: each step is a Newton step on the growth plus a barrier on every narrow gap, and stops
short of closing one. All lengths are in UV units.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.spatial import cKDTree

from ..core.arrays import Bools, Floats, Ints, Plane, dot, group_argmax, group_max, group_sum, ranges
from ..core.errors import SingularMatrix
from ..core.linear import diagonal, factorize
from ..core.progress import Reporter
from .tuning import CONTACT_REACH, FIRST_BARRIER, LAST_BARRIER, OUTLINE_TOLERANCE

INWARD = np.array([1, 1j, -1, -1j])  # from the sides of a tile


@dataclass(frozen=True)
class Bodies:
    """The outlines that `settle` moves."""

    outlines: list[Plane]  # each within its own tile, and a margin apart from the others
    tiles: Ints
    may_turn: Bools


def settle(
    bodies: Bodies, tile: complex, margin: float, cell: float, steps: int, reporter: Reporter
) -> tuple[Plane, Plane]:
    """Return (a, b) such that outline k is best moved to a[k] z + b[k]. All a have one size, of at least 1."""
    count = len(bodies.outlines)
    reach = CONTACT_REACH * cell
    start = _Capsules.of(bodies.outlines, OUTLINE_TOLERANCE * cell, reach)
    trial = last = best = np.ones(count, complex), np.zeros(count, complex)
    move = np.zeros((0, count), complex)
    for step, barrier in enumerate(np.geomspace(FIRST_BARRIER, LAST_BARRIER, steps) / np.sqrt(count)):
        reporter.report(step / steps)
        capsules = start.moved(*trial)
        gaps = _Gaps(capsules, bodies.tiles, tile, margin, reach)
        if gaps.slack.min(initial=1) > 0:
            last = trial
            best = max(best, trial, key=lambda moves: abs(moves[0][0]))
            centre = group_sum(start.owner, capsules.points, count) / np.bincount(start.owner)
            arm = capsules.points - centre[start.owner]
            try:
                move = _newton_step(gaps, arm, start.owner, bodies.may_turn, barrier, reach)
            except SingularMatrix:  # the bodies have jammed
                break
        elif len(move):  # the last step closed a gap
            move = move / 2
        else:
            break
        trial = last[0] * np.exp(move[0]), (last[1] - centre) * np.exp(move[0]) + centre + move[1]
    return best


@dataclass(frozen=True)
class _Capsules:
    """Few segments, thick enough to hold the true outlines."""

    points: Plane
    owner: Ints
    after: Ints  # the other end of each point's segment
    radius: Floats  # of the thicker segment at each point

    @classmethod
    def of(cls, outlines: list[Plane], tolerance: float, longest: float) -> "_Capsules":
        """Simplify all outlines at once, by the method of Douglas and Peucker."""
        points = np.concatenate([np.append(outline, outline[0]) for outline in outlines])
        owner = np.repeat(np.arange(len(outlines)), [len(outline) + 1 for outline in outlines])
        is_last = np.diff(owner, append=-1) != 0
        is_kept = is_last | np.roll(is_last, 1)
        while True:
            kept = np.flatnonzero(is_kept)
            segment = np.cumsum(is_kept) - 1
            first = points[kept]
            second = points[np.roll(kept, -1)]
            distance = np.abs(points - _nearest_on(first[segment], second[segment], points))
            worst = group_argmax(segment, distance, len(kept))
            is_far = distance[worst] > tolerance
            if not is_far.any():
                break
            is_kept[worst[is_far]] = True
        divisions = np.where(is_last[kept], 0, 1 + np.abs(second - first) // longest).astype(int)
        segment = np.repeat(np.arange(len(kept)), divisions)
        points = (
            first[segment]
            + (second - first)[segment] * ranges(np.zeros_like(divisions), divisions) / divisions[segment]
        )
        owner = owner[kept][segment]
        radius = distance[worst][segment]
        after = np.where(np.diff(owner, append=-1) == 0, np.arange(len(owner)) + 1, np.searchsorted(owner, owner))
        radius[after] = np.maximum(radius[after], radius)
        return cls(points, owner, after, radius)

    def moved(self, factor: Plane, shift: Plane) -> "_Capsules":
        points = factor[self.owner] * self.points + shift[self.owner]
        return _Capsules(points, self.owner, self.after, self.radius * abs(factor[0]))


def _nearest_on(first: Plane, second: Plane, points: Plane) -> Plane:
    along = second - first
    return first + along * (dot(points - first, along) / (dot(along, along) + 1e-300)).clip(0, 1)


class _Gaps:
    """The narrow gaps, each between a `point` and a `segment` of another outline.

    The last ones are at the tile's border.
    """

    def __init__(self, capsules: _Capsules, tiles: Ints, tile: complex, margin: float, reach: float) -> None:
        points = capsules.points
        after = capsules.after
        owner = capsules.owner
        radius = capsules.radius
        apart = points + 2 * tiles[owner]
        ends, middles = (cKDTree(z.view(float).reshape(-1, 2)) for z in (apart, (apart + apart[after]) / 2))
        farthest = margin + reach + np.abs(points[after] - points).max() / 2
        pairs = ends.sparse_distance_matrix(middles, farthest, output_type="ndarray")
        pairs = pairs[owner[pairs["i"]] != owner[pairs["j"]]]
        point = pairs["i"]
        segment = pairs["j"]
        foot = _nearest_on(points[segment], points[after[segment]], points[point])
        away = points[point] - foot
        slack = np.abs(away) - margin - radius[point] - radius[segment]
        near = (slack < reach) & (np.abs(foot - points[after[segment]]) > 1e-12)  # the next segment has that end
        clearance = (
            np.stack([points.real, points.imag, (tile - points).real, (tile - points).imag]) - margin / 2 - radius
        )
        side, at_border = np.nonzero(clearance < reach)
        self.point = np.append(point[near], at_border)
        self.segment = segment[near]
        self.foot = foot[near] - points[self.segment]  # from the segment's start
        self.normal = np.append(away[near] / (np.abs(away[near]) + 1e-300), INWARD[side] / 0.5)
        self.slack = np.append(slack[near], clearance[side, at_border] / 0.5)  # the border gets half a margin


def _newton_step(gaps: _Gaps, arm: Plane, owner: Ints, may_turn: Bools, barrier: float, reach: float) -> Plane:
    """Return the (2, bodies) logarithm of each one's factor about its centre, and its shift.

    `arm` leads from that centre.
    """
    count = len(may_turn)
    between = len(gaps.segment)
    body = owner[np.append(gaps.point, gaps.segment)]
    normal = np.append(gaps.normal, -gaps.normal[:between])
    moment = normal * np.append(arm[gaps.point], arm[gaps.segment] + gaps.foot).conj()
    speeds = np.stack([normal.real, normal.imag, moment.imag * may_turn[body], moment.real], 1)
    columns = np.column_stack([3 * body[:, None] + np.arange(3), np.full(len(body), 3 * count)])
    rows = np.repeat(np.append(np.arange(len(gaps.slack)), np.arange(between)), 4)
    jacobian = sparse.csr_array((speeds.ravel(), (rows, columns.ravel())), (len(gaps.slack), 3 * count + 1))

    radius = group_max(owner, np.abs(arm), count) + reach
    damping = barrier / reach**2 * np.append(np.column_stack([np.ones((count, 2)), radius**2]), radius @ radius)
    force = np.append(np.zeros(3 * count), 1) + jacobian.T @ (barrier * (1 / gaps.slack - 1 / reach).clip(0))
    step = factorize(jacobian.T @ diagonal(barrier / gaps.slack**2) @ jacobian + diagonal(damping))(force)
    u, v, turn = step[:-1].reshape(-1, 3).T
    move = np.stack([step[-1] + 1j * turn, u + 1j * v])
    farthest = (radius * np.abs(move[0]) + np.abs(move[1])).max()
    closing = (-(jacobian @ step) / gaps.slack).max(initial=0)
    return move / max(1, closing / 0.75, farthest / (0.45 * reach))
