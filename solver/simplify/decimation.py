"""Reduce a surface by edge collapses, many at a time.

Each round takes a matching among the cheapest edges, and takes back the collapses that would fold or pinch the surface.
Such an edge waits until the others cost more. One that has waited long enough goes anyway, which closes small handles
and removes small pieces, so that any number of faces can be reached.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..core.arrays import TINY, Bools, Floats, Ints, mask_of
from ..core.blocks import blocks_of
from ..core.progress import Reporter
from ..core.resources import in_parallel
from ..mesh.geometry import area_vectors, corner_sums
from ..mesh.surface import Surface
from . import tuning
from .collapses import Allowances, Collapses, FaceMinima, apply_collapses, lost_areas, rejected_collapses
from .quadrics import errors_at, optimal_points, vertex_quadrics


@dataclass(frozen=True)
class Decimation:
    """A surface on its way down. Its `origin` leads to the vertices that it started with."""

    surface: Surface
    quadrics: Floats  # (n, 10)
    normals: Floats  # (n, 3) the sum of the area vectors that each vertex stands for
    density: Floats  # (n,) the factor on the triangles per area
    is_locked: Bools  # (n,)
    minima: FaceMinima  # by the pieces at the start
    retry_cost: Floats  # (3 m,) at which each rejected half-edge is tried again

    @classmethod
    def of(cls, surface: Surface, density: Floats, goal: float, keep_border: bool, keep_pieces: bool) -> "Decimation":
        """Start the decimation of a surface.

        `density` is (n,). `goal` is about the number of faces that will be asked for. The largest piece stays.
        """
        size = len(surface.points)
        side = np.sqrt((corner_sums(surface.area, surface.faces, size) * density).sum() / goal / density)
        vectors = area_vectors(surface.points, surface.faces)
        is_open = mask_of(surface.face_piece[surface.border // 3], surface.piece_count)
        min_faces = np.minimum(np.where(is_open, 1, 4), np.bincount(surface.face_piece))
        if not keep_pieces:
            min_faces[np.arange(surface.piece_count) != surface.piece_area.argmax()] = 0
        return cls(
            surface=replace(surface, origin=np.arange(size)),
            # The error of a patch grows with the cube of its area.
            quadrics=vertex_quadrics(surface, vectors, density**3, side),
            normals=np.column_stack([corner_sums(column, surface.faces, size) for column in vectors.T]),
            density=density,
            is_locked=(surface.following >= 0) & keep_border,
            minima=FaceMinima(surface.piece, min_faces),
            retry_cost=np.zeros(len(surface.twin)),
        )

    @property
    def count(self) -> int:
        """Return the number of faces."""
        return len(self.surface.faces)

    def emphasized(self, factors: Floats) -> "Decimation":
        """Multiply the triangles per area that the remaining collapses aim at by (n,) factors."""
        return replace(
            self,
            quadrics=self.quadrics * factors[:, None] ** 3,
            density=self.density * factors,
            retry_cost=np.zeros_like(self.retry_cost),
        )

    def reduced(self, goal: int, reporter: Reporter) -> "Decimation":
        """Collapse edges down to so many faces, or to the fewest that the locked vertices and the kept pieces allow."""
        state = self
        while state.count > goal:
            reporter.report((self.count - state.count) / (self.count - goal))
            following = state._round(goal)
            if following is None:
                break
            state = following
        return state

    def _round(self, goal: int) -> "Decimation | None":
        """Run one round of collapses. Returns None if no edge can collapse."""
        surface = self.surface
        half = np.flatnonzero((surface.twin < np.arange(len(surface.twin))) & (self.retry_cost < np.inf))
        ends = np.stack([surface.tail[half], surface.head[half]])
        if self.is_locked.any():
            is_free = ~self.is_locked[ends].all(0)
            half = half[is_free]
            ends = ends[:, is_free]
        if not len(half):
            return None
        costs = in_parallel(lambda rows: self._targets(ends[:, rows])[1], blocks_of(len(half), tuning.EDGES_PER_BLOCK))
        own_cost = np.concatenate(costs)
        cost = np.maximum(own_cost, self.retry_cost[half])

        is_far = self.count > tuning.NEAR_GOAL_FACTOR * goal
        share = tuning.CANDIDATE_SHARE_FAR if is_far else tuning.CANDIDATE_SHARE_NEAR
        count = int(share * len(half)) + 1
        cheapest = np.argpartition(cost, count - 1)[:count]
        level = float(cost[cheapest].max())
        cheapest = cheapest[np.argsort(cost[cheapest])]
        chosen = cheapest[_greedy_matching(ends[:, cheapest], len(surface.points))]
        chosen = chosen[: (self.count - goal + 1) // 2]
        collapses = Collapses(half[chosen], ends[:, chosen], self._targets(ends[:, chosen])[0])
        return self._apply(collapses, own_cost[chosen], level)

    def _targets(self, ends: Ints) -> tuple[Floats, Floats]:
        """Return the (k, 3) points that edges with these (2, k) ends collapse to, and the (k,) costs."""
        quadrics = self.quadrics.take(ends[0], 0) + self.quadrics.take(ends[1], 0)
        points, cost = optimal_points(quadrics)
        for end in ends:
            held = np.flatnonzero(self.is_locked[end])
            points[held] = self.surface.points[end[held]]
            cost[held] = errors_at(quadrics[held], points[held])
        return points, np.maximum(cost, TINY)

    def _apply(self, collapses: Collapses, cost: Floats, level: float) -> "Decimation":
        """Apply those of the collapses that are worth their error, where other edges cost up to `level`."""
        surface = self.surface
        density = self.density[collapses.ends[0]]
        mean_area = (surface.area * self.density[surface.faces[:, 0]]).mean()
        cost = np.maximum(cost, tuning.LOST_AREA_COST * mean_area * density**2 * lost_areas(surface, collapses))
        allowed = Allowances(
            may_collapse=~(cost > level),
            may_change_topology=tuning.TOPOLOGY_COST_FACTOR * cost < level,
            may_fold=tuning.FOLD_COST_FACTOR * cost < level,
        )
        is_rejected = rejected_collapses(surface, collapses, self.normals, allowed, self.minima)
        retry_cost = self.retry_cost.copy()
        rejected = collapses.half[is_rejected]
        # What is rejected in spite of all allowances would remove a piece that has to stay.
        is_hopeless = tuning.FOLD_COST_FACTOR * cost[is_rejected] < level
        retry_cost[rejected] = np.where(
            is_hopeless, np.inf, np.maximum(tuning.RETRY_COST_FACTOR * level, cost[is_rejected])
        )

        done = collapses.subset(~is_rejected)
        first, second = done.ends
        quadrics = self.quadrics.copy()
        quadrics[first] += quadrics[second]
        normals = self.normals.copy()
        normals[first] += normals[second]
        is_locked = self.is_locked.copy()
        is_locked[first] |= is_locked[second]
        is_moved = mask_of(done.ends, len(surface.points))
        retry_cost[is_moved[surface.tail] | is_moved[surface.head]] = 0

        result, kept = apply_collapses(surface, done)
        vertices = result.origin
        return Decimation(
            surface=replace(result, origin=surface.origin[vertices]),
            quadrics=quadrics.take(vertices, 0),
            normals=normals.take(vertices, 0),
            density=self.density[vertices],
            is_locked=is_locked[vertices],
            minima=replace(self.minima, piece=self.minima.piece[vertices]),
            retry_cost=retry_cost.reshape(-1, 3).take(kept, 0).ravel(),
        )


def _greedy_matching(ends: Ints, size: int) -> Ints:
    """Choose among (2, k) edges, which come the best first, a set in which no vertex occurs twice."""
    waiting = np.arange(ends.shape[1])
    is_taken = np.zeros(size, bool)
    best = np.empty(size, int)
    chosen = []
    for _ in range(tuning.MATCHING_PASSES):
        first, second = ends[:, waiting]
        best[np.column_stack([first, second])[::-1].ravel()] = np.repeat(waiting[::-1], 2)  # the last one written stays
        wins = (best[first] == waiting) & (best[second] == waiting)
        chosen.append(waiting[wins])
        is_taken[first[wins]] = is_taken[second[wins]] = True
        waiting = waiting[~(is_taken[first] | is_taken[second])]
    return np.sort(np.concatenate(chosen))
