"""Reduce a surface by edge collapses, many at a time.

Each round takes a matching among the cheapest edges, and takes back the collapses that would do harm. Such an edge
waits until the others cost more. One that has waited long enough goes anyway, which closes small handles and removes
small pieces, so that any number of faces can be reached.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..core.arrays import TINY, Bools, Floats, Ints, mask_of
from ..core.blocks import blocks_of
from ..core.progress import Reporter
from ..core.resources import in_parallel
from ..mesh.geometry import area_vectors, corner_sums
from ..mesh.surface import Surface
from .collapses import Collapses, collapsed, harmful, lost_areas
from .quadrics import errors_at, minima, vertex_quadrics

FAR_SHARE, NEAR_SHARE = 0.4, 0.1  # of the edges that are candidates in a round, far from the goal and near it
NEAR = 3  # times the goal
EDGES = 2**14  # at a time
PASSES = 3  # of the matching
WAITING = 1.5  # a refused edge is tried again when the others cost so many times more
CLOSING, FOLDING = 2.0, 1000.0  # times its own cost that others must reach, before it may change the topology or fold
LOSS = 0.2  # the squared distance that counts as much as a lost surface, over the mean area of a face


@dataclass(frozen=True)
class Decimation:
    """A surface on its way down. Its `origin` leads to the vertices that it started with."""

    surface: Surface
    quadrics: Floats  # (n, 10)
    normals: Floats  # (n, 3) the sum of the area vectors that each vertex stands for
    density: Floats  # (n,) the factor on the triangles per area
    is_locked: Bools  # (n,)
    piece: Ints  # (n,) at the start
    least_faces: Ints  # (pieces,) that each has to keep
    least_cost: Floats  # (3 m,) at which each refused half-edge is tried again

    @classmethod
    def of(cls, surface: Surface, density: Floats, goal: float, keep_border: bool, keep_pieces: bool) -> "Decimation":
        """`density` is (n,). `goal` is about the number of faces that will be asked for. The largest piece stays."""
        size = len(surface.points)
        side = np.sqrt((corner_sums(surface.area, surface.faces, size) * density).sum() / goal / density)
        vectors = area_vectors(surface.points, surface.faces)
        is_open = mask_of(surface.face_piece[surface.border // 3], surface.piece_count)
        least_faces = np.minimum(np.where(is_open, 1, 4), np.bincount(surface.face_piece))
        if not keep_pieces:
            least_faces[np.arange(surface.piece_count) != surface.piece_area.argmax()] = 0
        return cls(
            surface=replace(surface, origin=np.arange(size)),
            # The error of a patch grows with the cube of its area.
            quadrics=vertex_quadrics(surface, density**3, side),
            normals=np.column_stack([corner_sums(column, surface.faces, size) for column in vectors.T]),
            density=density,
            is_locked=(surface.following >= 0) & keep_border,
            piece=surface.piece,
            least_faces=least_faces,
            least_cost=np.zeros(len(surface.twin)),
        )

    @property
    def count(self) -> int:
        """Of its faces."""
        return len(self.surface.faces)

    def reduced(self, goal: int, reporter: Reporter) -> "Decimation":
        """With at most so many faces, or with the fewest that the locked vertices and the kept pieces allow."""
        state = self
        while state.count > goal:
            reporter.report((self.count - state.count) / (self.count - goal))
            following = state._round(goal)
            if following is None:
                break
            state = following
        return state

    def _round(self, goal: int) -> "Decimation | None":
        """None if no edge can collapse."""
        surface = self.surface
        half = np.flatnonzero((surface.twin < np.arange(len(surface.twin))) & (self.least_cost < np.inf))
        ends = np.stack([surface.tail[half], surface.head[half]])
        if self.is_locked.any():
            is_free = ~self.is_locked[ends].all(0)
            half = half[is_free]
            ends = ends[:, is_free]
        if not len(half):
            return None
        parts = in_parallel(lambda rows: self._targets(ends[:, rows])[1], blocks_of(len(half), EDGES))
        own_cost = np.concatenate(parts)
        cost = np.maximum(own_cost, self.least_cost[half])

        count = int((FAR_SHARE if self.count > NEAR * goal else NEAR_SHARE) * len(half)) + 1
        cheapest = np.argpartition(cost, count - 1)[:count]
        level = float(cost[cheapest].max())
        cheapest = cheapest[np.argsort(cost[cheapest])]
        chosen = cheapest[_matching(ends[:, cheapest], len(surface.points))]
        chosen = chosen[: (self.count - goal + 1) // 2]
        collapses = Collapses(half[chosen], ends[:, chosen], self._targets(ends[:, chosen])[0])
        return self._after(collapses, own_cost[chosen], level)

    def _targets(self, ends: Ints) -> tuple[Floats, Floats]:
        """(2, k) the ends of edges -> the (k, 3) points that they collapse to, and the (k,) costs."""
        quadrics = self.quadrics.take(ends[0], 0) + self.quadrics.take(ends[1], 0)
        points, cost = minima(quadrics)
        for end in ends:
            held = np.flatnonzero(self.is_locked[end])
            points[held] = self.surface.points[end[held]]
            cost[held] = errors_at(quadrics[held], points[held])
        return points, np.maximum(cost, TINY)

    def _after(self, collapses: Collapses, cost: Floats, level: float) -> "Decimation":
        """With those of the collapses that are worth their harm, where other edges cost up to `level`."""
        surface = self.surface
        density = self.density[collapses.ends[0]]
        mean_area = (surface.area * self.density[surface.faces[:, 0]]).mean()
        cost = np.maximum(cost, LOSS * mean_area * density**2 * lost_areas(surface, collapses))
        is_refused = harmful(
            surface,
            collapses,
            self.normals,
            is_refused=cost > level,
            may_close=CLOSING * cost < level,
            may_fold=FOLDING * cost < level,
            piece=self.piece,
            least_faces=self.least_faces,
        )
        least_cost = self.least_cost.copy()
        refused = collapses.half[is_refused]
        # What is refused in spite of all allowances would remove a piece that has to stay.
        is_hopeless = FOLDING * cost[is_refused] < level
        least_cost[refused] = np.where(is_hopeless, np.inf, np.maximum(WAITING * level, cost[is_refused]))

        done = collapses.subset(~is_refused)
        first, second = done.ends
        quadrics = self.quadrics.copy()
        quadrics[first] += quadrics[second]
        normals = self.normals.copy()
        normals[first] += normals[second]
        is_locked = self.is_locked.copy()
        is_locked[first] |= is_locked[second]
        is_moved = mask_of(done.ends, len(surface.points))
        least_cost[is_moved[surface.tail] | is_moved[surface.head]] = 0

        result, kept = collapsed(surface, done)
        vertices = result.origin
        return Decimation(
            surface=replace(result, origin=surface.origin[vertices]),
            quadrics=quadrics.take(vertices, 0),
            normals=normals.take(vertices, 0),
            density=self.density[vertices],
            is_locked=is_locked[vertices],
            piece=self.piece[vertices],
            least_faces=self.least_faces,
            least_cost=least_cost.reshape(-1, 3).take(kept, 0).ravel(),
        )


def _matching(ends: Ints, size: int) -> Ints:
    """(2, k) edges on `size` vertices, the best first -> some of their numbers, in order, with no vertex twice."""
    waiting = np.arange(ends.shape[1])
    is_taken = np.zeros(size, bool)
    best = np.empty(size, int)
    chosen = []
    for _ in range(PASSES):
        first, second = ends[:, waiting]
        best[np.column_stack([first, second])[::-1].ravel()] = np.repeat(waiting[::-1], 2)  # the last one written stays
        wins = (best[first] == waiting) & (best[second] == waiting)
        chosen.append(waiting[wins])
        is_taken[first[wins]] = is_taken[second[wins]] = True
        waiting = waiting[~(is_taken[first] | is_taken[second])]
    return np.sort(np.concatenate(chosen))
