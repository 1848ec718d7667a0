"""Collapse many edges of a surface at once: which of them to reject, and the surface that results."""

from dataclasses import dataclass, replace

import numpy as np

from ..core.arrays import Bools, Floats, Ints, mask_of, norms, pair_keys, ranges
from ..core.blocks import by_blocks
from ..mesh.geometry import area_vectors, areas
from ..mesh.pairing import Edges, find_edges
from ..mesh.surface import Surface, halves_of, heads, next_half
from . import tuning


@dataclass(frozen=True)
class Collapses:
    """k edges that share no vertex, the cheapest first. The second end of each joins the first."""

    half: Ints  # (k,)
    ends: Ints  # (2, k)
    points: Floats  # (k, 3) where the two meet

    def subset(self, chosen: Bools) -> "Collapses":
        return Collapses(self.half[chosen], self.ends[:, chosen], self.points[chosen])

    def by_vertex(self, size: int) -> Ints:
        """Return the (size,) collapse that moves each vertex, or -1."""
        number = np.full(size, -1, np.int32)
        number[self.ends] = np.arange(len(self.half))
        return number

    def applied(self, points: Floats) -> tuple[Floats, Ints]:
        """Return the (n, 3) points after the collapses, and the (n,) vertex that each has become."""
        points = points.copy()
        points[self.ends[0]] = self.points
        target = np.arange(len(points), dtype=np.int32)
        target[self.ends[1]] = self.ends[0]
        return points, target


def lost_areas(surface: Surface, collapses: Collapses) -> Floats:
    """Return the (k,) area that each collapse alone removes, where that is much.

    Quadrics miss a thin part that shrinks.
    """
    count = len(collapses.half)
    size = len(surface.points)
    number = collapses.by_vertex(size)[surface.faces]
    corners = np.flatnonzero(number.ravel() >= 0)
    owner = number.ravel()[corners]
    face = corners // 3
    is_moved = number.take(face, 0) == owner[:, None]
    faces = np.where(is_moved, size + owner[:, None], surface.faces.take(face, 0))
    times = is_moved.view(np.uint8) @ np.ones(3, np.uint8)  # a face on the edge is listed for both of its ends
    before = np.bincount(owner, surface.area[face] / times, count)
    after = np.bincount(owner, areas(np.concatenate([surface.points, collapses.points]), faces), count)
    return np.where(after < (1 - tuning.MIN_LOST_AREA_SHARE) * before, before - after, 0)


@dataclass(frozen=True)
class Allowances:
    """The limits on each of k collapses, which depend on how cheap it is."""

    may_collapse: Bools
    may_change_topology: Bools
    may_fold: Bools  # turn a face far, or against the scan


@dataclass(frozen=True)
class FaceMinima:
    """The faces that each piece of a surface has to keep."""

    piece: Ints  # (n,) of each vertex
    faces: Ints  # (pieces,)


def rejected_collapses(
    surface: Surface, collapses: Collapses, normals: Floats, allowed: Allowances, minima: FaceMinima
) -> Bools:
    """Return (k,) the collapses to leave out, so that the rest together do only what is allowed.

    `normals` is (n, 3): the scan's around each vertex.
    """
    is_inner = surface.twin[collapses.half] >= 0
    is_pinch = is_inner & (surface.following[collapses.ends] >= 0).all(0)
    is_rejected = ~allowed.may_collapse | (is_pinch & ~allowed.may_change_topology)

    piece = minima.piece[collapses.ends[0]]
    spare_faces = np.bincount(minima.piece[surface.faces[:, 0]], minlength=len(minima.faces)) - minima.faces
    is_rejected |= _exceeds_spare_faces(piece, np.where(is_inner, 2, 1), spare_faces)
    has_room = (minima.faces == 0) | (spare_faces > tuning.MIN_SPARE_FACES)
    allowed = replace(allowed, may_change_topology=allowed.may_change_topology & has_room[piece])

    # Taking a collapse back changes the faces around it, so those are tested again.
    changed: Ints = np.flatnonzero(~is_rejected)
    while len(changed):
        changed = _offending_collapses(surface, collapses, normals, allowed, is_rejected, changed)
        is_rejected[changed] = True
    return is_rejected


def _offending_collapses(
    surface: Surface, collapses: Collapses, normals: Floats, allowed: Allowances, is_rejected: Bools, changed: Ints
) -> Ints:
    """Return the collapses to blame for the folds and the non-manifold edges around the `changed` ones."""
    size = len(surface.points)
    is_changed = mask_of(collapses.ends[:, changed], size)
    first, second, third = surface.faces.T
    before = surface.faces.compress(is_changed[first] | is_changed[second] | is_changed[third], 0)
    points, target = collapses.subset(~is_rejected).applied(surface.points)
    after = target[before]
    is_left = _has_three_vertices(after)
    before = before.compress(is_left, 0)
    after = after.compress(is_left, 0)

    number = collapses.by_vertex(size)
    is_folded = _are_folded(surface.points, before, points, after, normals)
    folding = _costliest_collapses(number[before[is_folded]], is_rejected | allowed.may_fold)
    shared = _non_manifold_halves(after, size)
    ends = np.column_stack([before.ravel()[shared], heads(before)[shared]])
    pinching = _costliest_collapses(number[ends], is_rejected | allowed.may_change_topology)
    return np.concatenate([folding, pinching])


def _exceeds_spare_faces(piece: Ints, removed: Ints, spare_faces: Ints) -> Bools:
    """Mark the collapses that, with the earlier ones on their piece, remove more faces than that can spare."""
    order = np.argsort(piece, kind="stable")
    total = np.bincount(piece, removed, len(spare_faces))
    so_far = np.empty(len(piece))
    so_far[order] = np.cumsum(removed[order])
    return so_far - (np.cumsum(total) - total)[piece] > spare_faces[piece]


def _costliest_collapses(numbers: Ints, is_excused: Bools) -> Ints:
    """Return the last collapse in each row of (j, i) `numbers` that is not excused. -1 stands for none."""
    costliest = np.where(np.append(is_excused, True)[numbers], -1, numbers).max(1, initial=-1)
    return costliest[costliest >= 0]


def _has_three_vertices(faces: Ints) -> Bools:
    first, second, third = faces.T
    return (first != second) & (second != third) & (third != first)


def _are_folded(old_points: Floats, before: Ints, points: Floats, after: Ints, normals: Floats) -> Bools:
    """Return (j,) flags that tell whether each face turns against the scan, or turns far without turning back to it."""

    def block(rows: slice) -> Bools:
        old = area_vectors(old_points, before[rows])
        new = area_vectors(points, after[rows])
        first, second, third = (normals.take(corners, 0) for corners in before[rows].T)
        scan = first + second + third
        was_right = np.einsum("ij,ij->i", old, scan) > 0
        is_right = np.einsum("ij,ij->i", new, scan) > 0
        turns_far = np.einsum("ij,ij->i", old, new) < tuning.MIN_COLLAPSE_COSINE * norms(old) * norms(new)
        return np.where(was_right == is_right, turns_far, was_right)

    return by_blocks(block, len(after))


def _non_manifold_halves(faces: Ints, size: int) -> Ints:
    """Return the half-edges on edges that have more than two faces, or two that run the same way."""
    edges = find_edges(faces, size)
    tail = faces.ravel()
    return np.concatenate([edges.non_manifold, np.flatnonzero((edges.twin >= 0) & (tail[edges.twin] == tail))])


def apply_collapses(surface: Surface, collapses: Collapses) -> tuple[Surface, Ints]:
    """Return the surface afterwards, whose `origin` is the vertex before; and (m,) the number that each face had.

    Where the collapses pinch it, it comes apart. That is what closes a handle.
    """
    size = len(surface.points)
    points, target = collapses.applied(surface.points)
    faces = target[surface.faces]
    kept = np.flatnonzero(_has_three_vertices(faces))
    faces = faces.take(kept, 0)
    edges = find_edges(faces, size)
    twin = _pair_half_edges(faces, edges, surface, kept)
    is_suspect = mask_of(faces.ravel()[np.concatenate([edges.non_manifold, np.flatnonzero(twin < 0)])], size)

    across = twin.reshape(-1, 3) // 3
    is_doubled = (across == np.roll(across, 1, 1)) & (across >= 0)
    is_left = ~is_doubled.any(1)  # two faces back to back are no surface
    if not is_left.all():
        twin = _bypass_faces(twin, np.flatnonzero(~is_left), across[~is_left, is_doubled[~is_left].argmax(1)])
        renumber = np.append(np.cumsum(np.repeat(is_left, 3), dtype=np.int32) - np.int32(1), np.int32(-1))
        twin = renumber[twin[np.repeat(is_left, 3)]]
        faces = faces[is_left]
        kept = kept[is_left]
    is_used = mask_of(faces, size)
    vertices = np.flatnonzero(is_used)
    faces = (np.cumsum(is_used, dtype=np.int32) - np.int32(1))[faces]
    result = Surface(points.take(vertices, 0), faces, twin, np.arange(len(faces)), vertices)

    corners = np.flatnonzero(is_suspect[vertices][result.tail])
    return (result.split_vertices(corners) if len(corners) else result), kept


def _bypass_faces(twin: Ints, faces: Ints, partners: Ints) -> Ints:
    """Return (3 m,) twins without these (k,) faces, each of which shares two edges or three with its partner."""
    is_going = mask_of(halves_of(faces), len(twin) + 1)
    halves = halves_of(faces).reshape(-1, 3)
    free = np.full(len(twin) // 3, -1)
    rows, columns = np.nonzero(twin[halves] // 3 != partners[:, None])
    free[faces[rows]] = halves[rows, columns]
    beyond = np.full(len(twin), -1, twin.dtype)  # of each third edge: the twin of the partner's
    beyond[free[faces[rows]]] = twin[free[partners[rows]]]
    twin = twin.copy()
    while len(waiting := np.flatnonzero(is_going[twin] & ~is_going[:-1])):
        twin[waiting] = beyond[twin[waiting]]
    return twin


def _pair_half_edges(faces: Ints, edges: Edges, surface: Surface, kept: Ints) -> Ints:
    """Return (3 m,) twins. On an edge with more than two faces, each half-edge gets another twin than it had."""
    tail = faces.ravel()
    twin = np.where(tail[edges.twin] == tail, np.int32(-1), edges.twin)
    half = edges.non_manifold
    if not len(half):
        return twin
    before = 3 * kept[half // 3] + half % 3
    old_ends = pair_keys(surface.tail[before], surface.head[before], len(surface.points))
    is_forward = tail[half] < tail[next_half(half)]
    order = np.lexsort((np.where(is_forward, old_ends, -old_ends), is_forward, edges.edge_number))
    half = half[order]
    backward, forward = (np.bincount(edges.edge_number, is_forward == way).astype(int) for way in (False, True))
    start = np.cumsum(backward + forward) - backward - forward
    pairs = np.minimum(backward, forward)
    first = half[ranges(start, pairs)]
    second = half[ranges(start + backward, pairs)]
    twin[first] = second
    twin[second] = first
    return twin
