"""Where lines meet a mesh, found by walking from triangle to triangle.

Vectors are planar here, (3, k) float32, as in `texels`.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..core.arrays import Bools, Floats, Ints, norms, random_places
from .geometry import sides
from .repair import Repaired
from .source import InputMesh

SAMPLES = 4, 50_000, 400_000  # that the search starts from: for each face, at least, and at most
GRAZING = 0.3  # the cosine below which a line is bent towards a triangle's normal
SLACK = 1e-3  # in barycentric weights, so that a line through an edge hits something


@dataclass(frozen=True)
class Hits:
    """The end of each walk. It lies on the line, unless the walk left the mesh or met a fold."""

    faces: Ints  # (k,) of the repaired surface
    weights: Floats  # (2, k) of the input face's second and third corner
    height: Floats  # along the line
    miss: Floats  # how far from the line
    is_beyond: Bools  # whether the line passes outside the mesh's boundary

    @property
    def distance(self) -> Floats:
        return np.hypot(self.height, self.miss)

    def or_nearer(self, other: "Hits") -> "Hits":
        """A miss counts double."""
        keeps = np.abs(self.height) + 2 * self.miss <= np.abs(other.height) + 2 * other.miss
        return Hits(*(np.where(keeps, *pair) for pair in zip(vars(self).values(), vars(other).values(), strict=True)))


class Tracer:
    """Points are relative to `centre`. Lines meet only the triangles that face their way."""

    def __init__(self, source: InputMesh, repaired: Repaired) -> None:
        self.centre, self.source_face, self.flipped = source.centre, repaired.source_face, repaired.flipped
        self._points, self._corners = (source.points - source.centre).astype(np.float32), source.faces[self.source_face]
        across = (repaired.surface.twin // 3).astype(np.int32).reshape(-1, 3)[:, [1, 2, 0]]  # from each corner
        self._across = np.where(self.flipped[:, None], across[:, [0, 2, 1]], across)
        self.piece, self.area = repaired.surface.face_piece, source.area[self.source_face]
        self.size = float(np.sqrt(self.area.sum()))
        self._planes = np.concatenate(
            [self._planes_of(slice(start, start + 2**18)) for start in range(0, len(across), 2**18)]
        )

        count = int(np.clip(SAMPLES[0] * len(across), *SAMPLES[1:]))
        self._sample_face, self.samples = self.scatter(count)
        self.spacing = self.size / np.sqrt(count)
        self._trees: dict[tuple[int, bool], tuple[cKDTree, Ints]] = {}

    def _planes_of(self, faces: slice) -> Floats:
        """(k, 12) each triangle's first corner, unit normal, and the gradients of its other two weights."""
        corners = self._corners[faces]
        first, second = (side.astype(float) for side in sides(self._points, corners))
        normal = np.cross(first, second)
        length = norms(normal)[:, None] + 1e-100
        normal /= length
        gradients = [(np.cross(*pair) / length).clip(-1e15, 1e15) for pair in ((second, normal), (normal, first))]
        normal[self.flipped[faces]] *= -1
        return np.hstack([self._points[corners[:, 0]], normal, *gradients], dtype=np.float32)

    def scatter(self, count: int) -> tuple[Ints, Floats]:
        """So many points, spread evenly: their faces and (3, k) places."""
        faces, weights = random_places(self.area, count)
        return faces, self.places(faces, weights)

    def places(self, faces: Ints, weights: Floats) -> Floats:
        first, second, third = (self._points.take(corners, 0).T for corners in self._corners.take(faces, 0).T)
        return first + weights[0] * (second - first) + weights[1] * (third - first)

    def normals(self, faces: Ints) -> Floats:
        return self._planes[faces, 3:6].T

    def nearby(self, points: Floats, directions: Floats, count: int, pieces: Ints | None = None) -> Ints:
        """(count, k) faces near the points that do not look against the directions, on these pieces if given."""
        axis = np.abs(directions).argmax(0)
        side, faces = 2 * axis + (directions[axis, np.arange(len(axis))] < 0), np.empty((count, len(axis)), int)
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
        """Of the samples that face one of the six sides, which leaves out the back of a thin wall."""
        if (side, by_piece) not in self._trees:
            faces = self._sample_face
            is_facing = self._planes[faces, 3 + side // 2] * (-1 if side % 2 else 1) > 0
            points = np.vstack([self.samples, self.size * self.piece[faces]]) if by_piece else self.samples
            is_facing |= not is_facing.any()
            self._trees[side, by_piece] = cKDTree(points[:, is_facing].T, balanced_tree=False), faces[is_facing]
        return self._trees[side, by_piece]

    def follow(self, points: Floats, directions: Floats, faces: Ints, steps: int) -> Hits:
        """Walk from these faces to the lines through the points. `directions` have length 1."""
        count = len(faces)
        faces, weights, height = faces.copy(), np.empty((2, count), np.float32), np.empty(count, np.float32)
        is_beyond, active, before = np.zeros(count, bool), np.arange(count), np.full(count, -1)
        start, line, here = points, directions, faces
        for step in range(steps, 0, -1):
            origin, normal, *gradients = np.ascontiguousarray(self._planes.take(here, 0).T).reshape(4, 3, -1)
            offset, cosine = start - origin, _dot(line, normal)
            bend = np.maximum(GRAZING - cosine, 0)
            rise = -_dot(offset, normal) / (cosine + bend)
            offset += rise * line  # the gradients do not see the bend, which is along the normal
            second, third = (_dot(gradient, offset) for gradient in gradients)
            where = active if len(active) < count else slice(None)
            weights[0, where], weights[1, where], height[where] = second, third, rise

            first = 1 - second - third
            outside = np.flatnonzero(np.minimum(first, np.minimum(second, third)) < -SLACK)
            leaving = np.argmin([first[outside], second[outside], third[outside]], 0)
            onward = self._across[here[outside], leaving]
            is_beyond[active[outside[onward < 0]]] = True
            goes_on = (onward >= 0) & (onward != before[outside])
            if step == 1 or not goes_on.any():
                break
            moving = outside[goes_on]
            active, before, here = active[moving], here[moving], onward[goes_on]
            start, line, faces[active] = start.take(moving, 1), line.take(moving, 1), here
        return self._clamped(Hits(faces, weights, height, np.zeros(count, np.float32), is_beyond), points, directions)

    def _clamped(self, hits: Hits, points: Floats, directions: Floats) -> Hits:
        """With the walks that ended outside their triangles moved onto them."""
        second, third = hits.weights
        off = np.flatnonzero(~(np.minimum(1 - second - third, np.minimum(second, third)) >= -SLACK))
        weights = np.nan_to_num(np.stack([1 - second[off] - third[off], second[off], third[off]])).clip(1e-9, 1e9)
        hits.weights[:, off] = weights = weights[1:] / weights.sum(0)
        offset = self.places(hits.faces[off], weights) - points[:, off]
        hits.height[off] = height = _dot(offset, directions[:, off])
        hits.miss[off] = np.sqrt(np.maximum(_dot(offset, offset) - height**2, 0))
        return hits


def _dot(a: Floats, b: Floats) -> Floats:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
