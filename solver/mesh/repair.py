"""Turn any triangles into a `Surface`, and remember how to get back."""

from dataclasses import dataclass, replace

import numpy as np

from ..core.arrays import TINY, Bools, Floats, Ints, group_members, mask_of, norms, pair_keys
from . import weld
from .orient import find_flips, misoriented_halves, reverse
from .pairing import Edges, duplicate_layers, find_edges, pair_non_manifold
from .source import InputMesh, read_input
from .surface import Surface, next_half


@dataclass(frozen=True)
class Repaired:
    """A surface, and how its faces and vertices relate to the input."""

    surface: Surface  # centred, and scaled so that the mean face has area 1
    source_face: Ints  # (real,) the input face behind each face
    flipped: Bools  # (real,) whether its last two corners were swapped
    welded: Ints  # for each input vertex, the one that stands for it in `surface.origin`
    scale: float  # the input's size over the surface's
    marked_length: float  # of the seams that the input marks, in its units
    counts: dict[str, int]  # by the field names of `Repairs`

    def by_corner(self, values: np.ndarray) -> np.ndarray:
        """Convert (m, 3) values at the input's corners to those at the surface's."""
        values = values[self.source_face]
        return np.where(self.flipped[:, None], values[:, [0, 2, 1]], values)

    def only(self, faces: Ints) -> "Repaired":
        """Return the same for some faces of the surface, which are in order."""
        surface = self.surface.only(faces)
        return replace(self, surface=surface, source_face=self.source_face[faces], flipped=self.flipped[faces])


def repair(source: InputMesh) -> Repaired:
    """Weld, part what is not manifold, orient, and cut the marked seams."""
    counts = {"loose_vertices": len(source.points) - int(mask_of(source.faces, len(source.points)).sum())}
    mesh = _TriangleSoup(source)
    counts["welded_vertices"] = mesh.weld()
    counts["collapsed_faces"] = len(source.faces) - len(mesh.faces)
    counts["duplicate_faces"] = mesh.separate_duplicates()
    counts["non_manifold_edges"] = int(mesh.edges.edge_number.max(initial=-1)) + 1
    twin = pair_non_manifold(mesh.points, mesh.faces, mesh.polygon, mesh.edges)
    marked = _seam_halves(mesh, source.seams)
    marked = marked[twin[marked] >= 0]
    marked_length = (
        norms(mesh.points[mesh.faces.ravel()[marked]] - mesh.points[mesh.faces.ravel()[next_half(marked)]]).sum() / 2
    )
    twin = _without(twin, marked)

    area = source.area[mesh.source_face]
    source.require_area(area.any())
    faces = mesh.faces
    flipped = np.zeros(len(area), bool)
    twisted = misoriented_halves(faces, twin)
    if len(twisted):
        flipped = find_flips(faces, twin, area)
        faces, twin = reverse(faces, twin, flipped)
        twisted = misoriented_halves(faces, twin)
    counts |= {"flipped_faces": int(flipped.sum()), "one_sided_edges": len(twisted) // 2}

    scale = float(np.sqrt(area.mean()))
    points = mesh.points / scale
    surface = Surface(points, faces, _without(twin, twisted), mesh.polygon, mesh.origin).with_fans_apart()
    if counts["non_manifold_edges"] or len(twisted):
        surface = _without_double_edges(surface)
    copies = surface.origin[len(points) :]
    counts["pinched_vertices"] = len(np.setdiff1d(copies, mesh.welded[source.seams]))
    return Repaired(surface, mesh.source_face, flipped, mesh.welded, scale, float(marked_length), counts)


def welded_vertices(vertices: Floats, faces: Ints) -> Ints:
    """Return, for each vertex, the one that `repair` joins it to."""
    mesh = _TriangleSoup(read_input(vertices, faces))
    mesh.weld()
    return mesh.welded


class _TriangleSoup:
    """The faces that still have three different vertices, renumbered for locality in memory."""

    def __init__(self, source: InputMesh) -> None:
        self._source = source
        self.welded = np.arange(len(source.points), dtype=np.int32)
        self._rebuild(source.faces)

    def _rebuild(self, faces: Ints) -> None:
        source = self._source
        a, b, c = faces.T
        proper = np.flatnonzero((a != b) & (b != c) & (c != a)).astype(np.int32)
        if len(proper) < len(faces):
            faces = faces.take(proper, 0)
        used = np.flatnonzero(mask_of(faces, len(self.welded))).astype(np.int32)
        source.require_area(len(used) > 0)
        self.origin = used[_space_filling_order(source.points.take(used, 0))]
        renumber = np.empty(len(self.welded), np.int32)
        renumber[self.origin] = np.arange(len(used))
        faces = renumber[faces]
        order = group_members(np.minimum(np.minimum(faces[:, 0], faces[:, 1]), faces[:, 2]), len(used))[0]
        self.faces = faces.take(order, 0)
        self.source_face = proper[order]
        self.points = source.points.take(self.origin, 0) - source.centre
        self.polygon = source.polygons[self.source_face]
        self.edges: Edges = find_edges(self.faces, len(used))

    def weld(self) -> int:
        """Join coincident vertices on open edges; inner vertices may touch without being one."""
        before = len(self.points)
        for exact in (True, False):
            tail, head = (self.faces.ravel()[half] for half in (self.edges.open, next_half(self.edges.open)))
            if not len(tail):
                break
            candidates = np.flatnonzero(mask_of(np.concatenate([tail, head]), len(self.points)))
            part = self._source.parts[self.origin]
            if exact:
                target = weld.identical(self.points, part, candidates)
            else:
                typical = float(np.median(norms(self.points[tail] - self.points[head])))
                target = weld.near(self.points, part, candidates, typical)
            if (target != np.arange(len(target))).any():
                step = np.arange(len(self.welded), dtype=np.int32)
                step[self.origin] = self.origin[target]
                self.welded = step[self.welded]
                self._rebuild(self.welded[self._source.faces])
        return before - len(self.points)

    def separate_duplicates(self) -> int:
        """Give each layer of duplicate faces its own vertices, and so its own texels."""
        layer = duplicate_layers(self.faces, self.polygon, self.edges, self.source_face)
        if layer.any():
            size = len(self.points)
            copied = np.flatnonzero(layer)
            copies, corners = np.unique(
                self.faces[copied] + size * layer[copied, None].astype(np.int64), return_inverse=True
            )
            self.faces[copied] = size + corners.reshape(-1, 3)
            is_used = mask_of(self.faces, size + len(copies))
            self.faces = (np.cumsum(is_used, dtype=np.int32) - np.int32(1))[self.faces]
            used = np.append(np.arange(size), copies)[is_used]
            self.points = self.points[used % size]
            self.origin = self.origin[used % size]
            self.edges = find_edges(self.faces, len(used))
        return int(np.count_nonzero(layer))


def _space_filling_order(points: Floats) -> Ints:
    """Return the order along a Z curve with a few cells for each point, in which neighbours are mostly close."""
    bits = np.arange(len(points).bit_length() // 3 + 1)
    columns = np.ascontiguousarray(points.T)
    side = 2 ** len(bits)
    extent = max(np.ptp(columns, axis=1).max(), TINY)
    spread = (((np.arange(side)[:, None] >> bits) & 1) << 3 * bits).sum(1).astype(np.int32)
    x, y, z = (spread[((column - column.min()) * ((side - 0.1) / extent)).astype(np.intp)] for column in columns)
    return group_members(x | y << 1 | z << 2, side**3)[0]


def _seam_halves(mesh: _TriangleSoup, seams: Ints) -> Ints:
    if not len(seams):
        return np.zeros(0, int)
    size = len(mesh.welded)
    seams = mesh.welded[seams]
    on_seam = mask_of(seams, size)[mesh.origin]
    half = np.flatnonzero(on_seam[mesh.faces.ravel()])
    keys = pair_keys(mesh.origin[mesh.faces.ravel()[half]], mesh.origin[mesh.faces.ravel()[next_half(half)]], size)
    return half[np.isin(keys, pair_keys(seams[:, 0], seams[:, 1], size))]


def _without(twin: Ints, half: Ints) -> Ints:
    half = half[twin[half] >= 0]
    if len(half):
        others = twin[half]
        twin = twin.copy()
        twin[half] = twin[others] = -1
    return twin


def _without_double_edges(surface: Surface) -> Surface:
    """Detach the polygons on any second edge between the same two vertices."""
    for attempt in range(3):
        edges = find_edges(surface.faces, len(surface.points))
        twin = surface.twin
        half = edges.non_manifold
        glued_first = np.lexsort((np.minimum(half, twin[half]), twin[half] < 0, edges.edge_number))
        keeper = half[glued_first][np.searchsorted(edges.edge_number, edges.edge_number)]
        extra = half[(half != keeper) & (twin[half] != keeper)]
        extra = np.concatenate([extra, np.flatnonzero(edges.twin > np.maximum(twin, np.arange(len(twin))))])
        if not len(extra):
            break
        around = np.flatnonzero(np.repeat(np.isin(surface.polygon, surface.polygon[extra // 3]), 3))
        # A polygon that still has a double edge by itself touches itself, and has to be split.
        surface = surface.cut(around if attempt else around[~surface.within_polygon(around)])
    return surface
