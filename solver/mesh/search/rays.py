"""Where lines meet a mesh.

Vectors are planar here, (3, k) float32, as in `texels`.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from ...core.arrays import ROUNDING, TINY, Bools, Floats, Ints, norms
from ...core.blocks import BLOCK, blocks_of
from ..geometry import sides
from ..points import SurfacePoints
from ..repair import Repaired, repair
from ..source import InputMesh, read_input
from ..tuning import GRAZING_COSINE, HIT_SLACK, TRACER_SAMPLES
from .walker import faces_across, walk


@dataclass(frozen=True)
class Hits:
    """The end of each walk. It lies on the line, unless the walk left the mesh or met a fold."""

    places: SurfacePoints  # on the faces of the repaired surface, with their corners in the input's order
    height: Floats  # (k,) along the line
    miss: Floats  # (k,) how far from the line
    is_beyond: Bools  # (k,) whether the line passes outside the mesh's boundary

    @classmethod
    def joined(cls, batches: list["Hits"]) -> "Hits":
        """Concatenate several sets of hits."""
        return cls(
            places=SurfacePoints.joined([batch.places for batch in batches]),
            height=np.concatenate([batch.height for batch in batches]),
            miss=np.concatenate([batch.miss for batch in batches]),
            is_beyond=np.concatenate([batch.is_beyond for batch in batches]),
        )

    @property
    def distance(self) -> Floats:
        """Return each hit's distance from its line's start."""
        return np.hypot(self.height, self.miss)

    def subset(self, chosen: Ints) -> "Hits":
        return Hits(self.places.subset(chosen), self.height[chosen], self.miss[chosen], self.is_beyond[chosen])

    def or_nearer(self, lines: Ints, other: "Hits", handicap: Floats) -> "Hits":
        """Take the `other` hits of some `lines` where they are nearer. A miss counts double; `handicap` is added."""
        own = self.subset(lines)
        is_nearer = np.abs(other.height) + 2 * other.miss + handicap < np.abs(own.height) + 2 * own.miss
        taken = lines[is_nearer]
        other = other.subset(np.flatnonzero(is_nearer))
        result = Hits(
            self.places.replaced(taken, other.places), self.height.copy(), self.miss.copy(), self.is_beyond.copy()
        )
        result.height[taken] = other.height
        result.miss[taken] = other.miss
        result.is_beyond[taken] = other.is_beyond
        return result


class Tracer:
    """Finds where lines meet the triangles that face their way. Points are relative to `centre`."""

    def __init__(self, source: InputMesh, repaired: Repaired, piece: Ints | None = None) -> None:
        """Index a repaired mesh. `piece` is an (m,) label for `nearby`, in place of the surface's own pieces."""
        self.centre = source.centre
        self.source_face = repaired.source_face
        self.flipped = repaired.flipped
        self._points = (source.points - source.centre).astype(np.float32)
        self._corners = source.faces[self.source_face]
        across = faces_across(repaired.surface.twin)
        self._across = np.where(self.flipped[:, None], across.take([0, 2, 1], 1), across)
        self.piece = repaired.surface.face_piece if piece is None else piece
        self.area = source.area[self.source_face]
        self.size = float(np.sqrt(self.area.sum()))
        self._planes = np.concatenate([self._planes_of(rows) for rows in blocks_of(len(across), BLOCK)])

        count = int(np.clip(TRACER_SAMPLES[0] * len(across), *TRACER_SAMPLES[1:]))
        samples = SurfacePoints.scattered(self.area + self.area.mean(), count)  # so that dense parts get their share
        self._sample_face = samples.faces
        self._samples = self.positions(samples)
        self._trees: dict[tuple[int, bool], tuple[cKDTree, Ints]] = {}

    @classmethod
    def of(cls, vertices: Floats, faces: Ints) -> "Tracer":
        """Build a tracer for any (n, 3) vertices and (m, 3) faces."""
        source = read_input(vertices, faces)
        return cls(source, repair(source))

    def _planes_of(self, faces: slice) -> Floats:
        """Return each triangle's (k, 12) first corner, unit normal, and the gradients of its other two weights."""
        corners = self._corners[faces]
        first, second = (side.astype(float) for side in sides(self._points, corners))
        normal = np.cross(first, second)
        length = norms(normal)[:, None] + TINY
        normal /= length
        gradients = [(np.cross(*pair) / length).clip(-1e15, 1e15) for pair in ((second, normal), (normal, first))]
        normal[self.flipped[faces]] *= -1
        return np.hstack([self._points[corners[:, 0]], normal, *gradients], dtype=np.float32)

    def scatter(self, count: int) -> tuple[Ints, Floats]:
        """Spread so many points evenly. Returns their (k,) faces and (3, k) positions."""
        places = SurfacePoints.scattered(self.area, count)
        return places.faces, self.positions(places)

    def positions(self, places: SurfacePoints) -> Floats:
        """Return the (3, k) positions of these places."""
        return places.interpolate(self._corners, self._points).T

    def normals(self, faces: Ints) -> Floats:
        """Return the (3, k) unit normals of these faces."""
        return self._planes[faces, 3:6].T

    def on_input(self, places: SurfacePoints) -> SurfacePoints:
        """Return the same points, on the faces of the input."""
        return replace(places, faces=self.source_face[places.faces])

    def nearby(self, points: Floats, directions: Floats, count: int, pieces: Ints | None = None) -> Ints:
        """Return (count, k) faces near the points that do not look against the directions, on these pieces if given."""
        axis = np.abs(directions).argmax(0)
        side = 2 * axis + (directions[axis, np.arange(len(axis))] < 0)
        faces = np.empty((count, len(axis)), int)
        for each in np.flatnonzero(np.bincount(side)):
            tree, members = self._tree(each, pieces is not None)
            chosen = np.flatnonzero(side == each)
            queries = (
                points[:, chosen].T if pieces is None else np.vstack([points[:, chosen], self.size * pieces[chosen]]).T
            )
            found = tree.query(queries, range(1, count + 1), eps=0.3)[1]
            faces[:, chosen] = members[found.T.clip(max=len(members) - 1)]
        return faces

    def _tree(self, side: int, by_piece: bool) -> tuple[cKDTree, Ints]:
        """Return the k-d tree of the samples that face one of six sides, and so not of a thin wall's back."""
        if (side, by_piece) not in self._trees:
            faces = self._sample_face
            is_facing = self._planes[faces, 3 + side // 2] * (-1 if side % 2 else 1) > 0
            points = np.vstack([self._samples, self.size * self.piece[faces]]) if by_piece else self._samples
            is_facing |= not is_facing.any()
            self._trees[side, by_piece] = cKDTree(points[:, is_facing].T, balanced_tree=False), faces[is_facing]
        return self._trees[side, by_piece]

    def follow(self, points: Floats, directions: Floats, start: Ints, steps: int) -> Hits:
        """Walk from the (k,) `start` faces to the lines through the (3, k) points, along (3, k) unit `directions`."""
        count = len(start)
        places = SurfacePoints(start.copy(), np.empty((2, count), np.float32))
        hits = Hits(places, np.empty(count, np.float32), np.zeros(count, np.float32), np.zeros(count, bool))

        def weights_in(walkers: Ints, faces: Ints) -> Floats:
            """Return the walkers' weights, and note them in `hits`, where the last ones stay."""
            is_all = len(walkers) == count  # the first step, which is most of the work, then needs no indexing
            point = points if is_all else points.take(walkers, 1)
            line = directions if is_all else directions.take(walkers, 1)
            weights, height = self._crossing(point, line, faces)
            rows = slice(None) if is_all else walkers
            places.faces[rows] = faces
            places.weights[:, rows] = weights[1:]
            hits.height[rows] = height
            hits.is_beyond[rows] = False
            return weights

        for visit in walk(self._across, start, weights_in, steps, HIT_SLACK):
            hits.is_beyond[visit.walkers[visit.past_boundary]] = True
        self._clamp(hits, points, directions)
        return hits

    def _crossing(self, points: Floats, directions: Floats, faces: Ints) -> tuple[Floats, Floats]:
        """Intersect each line with the plane of its face.

        Returns (3, k) weights, and the (k,) height along the line.
        """
        origin, normal, *gradients = np.ascontiguousarray(self._planes.take(faces, 0).T).reshape(4, 3, -1)
        offset = points - origin
        height = -_dot(offset, normal) / np.maximum(_dot(directions, normal), GRAZING_COSINE)
        offset += height * directions  # a grazing line is bent along the normal, which the gradients do not see
        second, third = (_dot(gradient, offset) for gradient in gradients)
        return np.stack([1 - second - third, second, third]), height

    def _clamp(self, hits: Hits, points: Floats, directions: Floats) -> None:
        """Move the walks that ended outside their triangles onto them, in place."""
        second, third = hits.places.weights
        is_inside = np.minimum(1 - second - third, np.minimum(second, third)) >= -HIT_SLACK
        outside = np.flatnonzero(~is_inside)
        ends = hits.places.subset(outside)
        ends = SurfacePoints.from_barycentric(ends.faces, np.nan_to_num(ends.barycentric).clip(ROUNDING, 1 / ROUNDING))
        offset = self.positions(ends) - points[:, outside]
        height = _dot(offset, directions[:, outside])
        hits.places.weights[:, outside] = ends.weights
        hits.height[outside] = height
        hits.miss[outside] = np.sqrt(np.maximum(_dot(offset, offset) - height**2, 0))


def _dot(a: Floats, b: Floats) -> Floats:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
