"""An oriented manifold triangle mesh, with half-edges as plain arrays.

Half-edge h = 3 t + k runs from corner k of triangle t to its next corner, and also names that
first corner.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..core.arrays import TINY32, Bools, Floats, Ints, components, group_sum, mask_of, norms, pair_keys
from ..core.blocks import by_blocks
from .geometry import areas, corner_angles
from .loops import Loops

USUAL_VALENCE = 8  # few vertices have more triangles


def next_half(half: Ints) -> Ints:
    """Return the (k,) half-edges that follow these within their triangles."""
    after = half + 1
    return after - (after // 3 * 3 == after) * np.int8(3)  # several times as fast as a remainder


def previous_half(half: Ints) -> Ints:
    """Return the (k,) half-edges that come before these within their triangles."""
    return half - 1 + (half // 3 * 3 == half) * np.int8(3)


def halves_of(faces: Ints) -> Ints:
    """Return the (3 k,) half-edges of (k,) faces."""
    return (3 * faces[:, None] + np.arange(3)).ravel()


def heads(faces: Ints) -> Ints:
    """Return the (3 m,) vertex at which each half-edge ends."""
    return faces.take([1, 2, 0], 1).ravel()


@dataclass(frozen=True)
class Surface:
    """A manifold triangle mesh. Cutting and filling keep the numbers of the faces and half-edges that were there."""

    points: Floats  # (n, 3)
    faces: Ints  # (m, 3) the real faces first, then the virtual ones
    twin: Ints  # (3 m,) the opposite half-edge; -1 on the boundary
    polygon: Ints  # (real,) triangles with one number are one polygon, which no cut may split
    origin: Ints  # (n,) the input vertex that each one copies; -1 for a virtual vertex

    @property
    def real(self) -> int:
        return len(self.polygon)

    @property
    def tail(self) -> Ints:
        """Return the (3 m,) vertex at which each half-edge starts."""
        return self.faces.ravel()

    @cached_property
    def head(self) -> Ints:
        """Return the (3 m,) vertex at which each half-edge ends."""
        return heads(self.faces)

    @cached_property
    def border(self) -> Ints:
        """Return the (k,) half-edges on the boundary."""
        return np.flatnonzero(self.twin < 0)

    @cached_property
    def following(self) -> Ints:
        """Return the (n,) next vertex along the boundary; -1 inside."""
        following = np.full(len(self.points), -1, np.int32)
        following[self.tail[self.border]] = self.tail[next_half(self.border)]
        return following

    @cached_property
    def area(self) -> Floats:
        """Return the (m,) face areas."""
        return areas(self.points, self.faces)

    @cached_property
    def piece(self) -> Ints:
        """Return the (n,) connected piece of each vertex."""
        # Every vertex joins a lower neighbour, which leaves few trees for the general search to link.
        a, b, c = self.faces.T
        root = np.arange(len(self.points), dtype=np.int32)
        lowest = np.minimum(np.minimum(a, b), c)
        root[np.maximum(np.maximum(a, b), c)] = lowest
        further = root.take(root)
        while (further != root).any():
            root = further
            further = root.take(root)
        tree = (np.cumsum(root == np.arange(len(root)), dtype=np.int32) - np.int32(1))[root]
        a = tree[a]
        b = tree[b]
        c = tree[c]
        mixed = np.flatnonzero((a != b) | (b != c))
        return components(np.tile(a[mixed], 2), np.append(b[mixed], c[mixed]), tree.max() + 1)[1][tree]

    @cached_property
    def face_piece(self) -> Ints:
        """Return the (m,) connected piece of each face."""
        return self.piece[self.faces[:, 0]]

    @cached_property
    def loops(self) -> Loops:
        """Return the boundary in order, if each piece has one loop."""
        return Loops.of(self.following, self.piece)

    @cached_property
    def piece_count(self) -> int:
        return int(self.piece.max()) + 1

    @cached_property
    def piece_area(self) -> Floats:
        """Return each piece's area, which is always above 0."""
        return group_sum(self.face_piece, self.area, self.piece_count) + TINY32

    def angle_defects(self) -> Floats:
        """Return the (n,) Gauss curvature at each inner vertex, and 0 on the boundary."""
        points = self.points.astype(np.float32)
        angles = by_blocks(lambda rows: corner_angles(points, self.faces[rows]), len(self.faces))
        return (2 * np.pi - np.bincount(self.tail, angles.ravel())) * (self.following < 0)

    def copies_of(self, chosen: Bools | None) -> Bools:
        """Return the (n,) vertices that copy one of the `chosen` input vertices."""
        if chosen is None:
            return np.zeros(len(self.points), bool)
        return chosen[self.origin] & (self.origin >= 0)

    def lengths(self, half: Ints) -> Floats:
        """Return the lengths of (k,) half-edges."""
        return norms(self.points.take(self.tail[next_half(half)], 0) - self.points.take(self.tail[half], 0))

    def within_polygon(self, half: Ints) -> Bools:
        """Return (k,) flags that tell whether each of these half-edges is a diagonal of a quad or n-gon."""
        face = half // 3
        other = self.twin[half] // 3
        both_real = (other >= 0) & (np.maximum(face, other) < self.real)
        return both_real & (self.polygon.take(face, mode="clip") == self.polygon.take(other, mode="clip"))

    def only(self, faces: Ints) -> "Surface":
        """Return the surface of these faces, which are in order."""
        if len(faces) == len(self.faces):
            return self
        corners = self.faces[faces]
        half = halves_of(faces)
        used = mask_of(corners, len(self.points))
        place = np.full(len(self.twin) + 1, -1, np.int32)
        place[half] = np.arange(len(half))
        corners = (np.cumsum(used) - 1).astype(np.int32)[corners]
        polygon = self.polygon[faces[faces < self.real]]
        subset = Surface(self.points[used], corners, place[self.twin[half]], polygon, self.origin[used])
        return subset.split_vertices(
            np.flatnonzero(mask_of(subset.tail[subset.border], len(subset.points))[subset.tail])
        )

    def cut(self, half: Ints) -> "Surface":
        """Open the surface along these half-edges. A lone inner edge cannot open, and stays shut."""
        half = half[self.twin[half] >= 0]
        if not len(half):
            return self
        twin = self.twin.copy()
        twin[half] = twin[self.twin[half]] = -1
        touched = mask_of(np.concatenate([self.tail[half], self.tail[next_half(half)]]), len(self.points))
        return replace(self, twin=twin).split_vertices(np.flatnonzero(touched[self.tail]))

    def with_fans_apart(self) -> "Surface":
        """Give each fan its own vertex. A walk round each shows that most have one closed fan."""
        valence = np.bincount(self.tail)
        start = np.empty(len(self.points), np.int32)
        start[self.tail] = np.arange(len(self.twin), dtype=np.int32)

        def is_plain(rows: slice) -> Bools:
            corner: Ints = start[rows]
            steps = np.zeros(rows.stop - rows.start, np.int8)
            for step in range(1, USUAL_VALENCE + 1):
                across = self.twin.take(corner)
                corner = next_half(across)
                steps[(steps == 0) & (across < 0)] = -1
                steps[(steps == 0) & (corner == start[rows])] = step
            return steps == valence[rows]

        corners = np.flatnonzero((~by_blocks(is_plain, len(start)))[self.tail])
        return self.split_vertices(corners) if len(corners) else self

    def split_vertices(self, corners: Ints) -> "Surface":
        """Give each fan among `corners`, which are all the corners of some vertices, its own vertex."""
        glued = np.flatnonzero(self.twin[corners] >= 0)
        around = np.searchsorted(corners, next_half(self.twin[corners[glued]]))
        count, fan = components(glued, around, len(corners))
        vertex = np.empty(count, int)
        vertex[fan] = self.tail[corners]
        keeper = np.empty(len(self.points), int)
        keeper[vertex] = np.arange(count)
        extra = np.flatnonzero(keeper[vertex] != np.arange(count))
        copied = vertex[extra]
        vertex[extra] = len(self.points) + np.arange(len(extra))
        tail = self.tail.copy()
        tail[corners] = vertex[fan]
        points, origin = (np.concatenate([values, values[copied]]) for values in (self.points, self.origin))
        return Surface(points, tail.reshape(-1, 3), _shut_slits(tail, self.twin, len(points)), self.polygon, origin)


def vertex_map(surface: Surface, corners: np.ndarray) -> np.ndarray:
    """Convert (m, 3) corner values that agree at each vertex to (n,) vertex values."""
    values = np.empty(len(surface.points), corners.dtype)
    values[surface.faces] = corners
    return values


def _shut_slits(tail: Ints, twin: Ints, size: int) -> Ints:
    """Glue the boundary loops of two edges, which have no vertex to open by."""
    border = np.flatnonzero(twin < 0)
    keys = pair_keys(tail[border], tail[next_half(border)], size)
    order = np.argsort(keys, kind="stable")
    same = np.flatnonzero(np.diff(keys[order]) == 0)
    first = border[order[same]]
    second = border[order[same + 1]]
    opposed = tail[first] != tail[second]
    first, second = first[opposed], second[opposed]
    twin = twin.copy()
    twin[first] = second
    twin[second] = first
    return twin
