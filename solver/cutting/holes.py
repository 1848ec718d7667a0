"""Choose each piece's outer boundary, and close every other loop with virtual triangles."""

import numpy as np

from ..core.arrays import Bools, Ints, components, cycle_order, group_argmax, group_sum, mask_of, pair_keys, ranges
from ..core.linear import laplacian, solve_inside
from ..mesh.surface import Surface, heads, next_half
from .tuning import MAX_FAN_EDGES, MIN_OUTLINE_LENGTH


def fill_holes(
    surface: Surface, outline: Ints | None = None, pinhole: float = MIN_OUTLINE_LENGTH, widest: float = np.inf
) -> tuple[Surface, int]:
    """Bridge all boundary loops but one on each piece with virtual faces. Also returns the number of loops filled.

    The loops through the half-edges `outline` stay open; by default, each piece's longest. So do those longer
    than `widest`.
    """
    border = surface.border
    if not len(border):
        return surface, 0
    tail = surface.tail[border]
    place = np.empty(len(surface.points), int)
    place[tail] = np.arange(len(tail))
    successor = place[surface.following[tail]]
    count, loop = components(np.arange(len(tail)), successor, len(tail))
    length = group_sum(loop, surface.lengths(border), count)
    piece = np.empty(count, int)
    piece[loop] = surface.piece[tail]
    longest = group_argmax(piece, length, surface.piece_count)
    is_outline = mask_of(longest[longest >= 0], count) & (length >= pinhole * np.sqrt(surface.piece_area[piece]))
    is_hole: Bools = ~is_outline if outline is None else ~mask_of(loop[place[surface.tail[outline]]], count)
    is_hole &= length <= widest
    if not is_hole.any():
        return surface, 0
    order = cycle_order(successor, loop)
    rim = border[order[is_hole[loop[order]]]]
    return _span_loops(surface, rim, np.bincount(loop)[is_hole]), int(is_hole.sum())


def _span_loops(surface: Surface, rim: Ints, sizes: Ints) -> Surface:
    """Span a membrane over the loops of half-edges `rim`."""
    size = len(surface.points)
    faces, total = _rings(surface.tail[rim], sizes, size)
    points = np.concatenate([surface.points, np.zeros((total - size, 3))])
    points = solve_inside(laplacian(faces, np.ones(faces.shape), total), points, np.arange(size, total))

    half = np.concatenate([rim, surface.faces.size + np.arange(faces.size)])
    tail = np.concatenate([surface.tail[rim], faces.ravel()])
    head = np.concatenate([surface.tail[next_half(rim)], heads(faces)])
    first, second = half[np.argsort(pair_keys(tail, head, total))].reshape(-1, 2).T
    twin = np.concatenate([surface.twin, np.full(faces.size, -1, np.int32)])
    twin[first] = second
    twin[second] = first
    origin = np.concatenate([surface.origin, np.full(total - size, -1, np.int32)])
    return Surface(points, np.concatenate([surface.faces, faces]), twin, surface.polygon, origin)


def _rings(ring: Ints, sizes: Ints, total: int) -> tuple[Ints, int]:
    """Triangulate loops in rings that halve towards their centres, with new vertices from `total` on."""
    faces = []
    while len(sizes):
        inner_sizes = np.where(sizes > MAX_FAN_EDGES, (sizes + 1) // 2, 1)
        inner_starts = total + np.cumsum(inner_sizes) - inner_sizes
        size = np.repeat(sizes, sizes)
        inner_size = np.repeat(inner_sizes, sizes)
        place = ranges(np.zeros_like(sizes), sizes)
        after = ring[np.arange(len(ring)) - place + (place + 1) % size]
        inner, inner_after = (
            np.repeat(inner_starts, sizes) + (place + k) * inner_size // size % inner_size for k in (0, 1)
        )
        faces += [
            np.stack([after, ring, inner_after], 1),
            np.stack([ring, inner, inner_after], 1)[inner != inner_after],
        ]
        total += inner_sizes.sum()
        sizes = inner_sizes[inner_sizes > 1]
        ring = ranges(inner_starts[inner_sizes > 1], sizes)
    return np.concatenate(faces, dtype=np.int32), int(total)
