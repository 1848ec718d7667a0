"""Walk from triangle to triangle, towards the one that holds each point.

The caller says how a point maps into a triangle's plane: along a line in `rays`, and along the surface's own normals
in `projector`. See Devillers et al., "Walking in a Triangulation" (2002), where this is the visibility walk.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ...core.arrays import Floats, Ints

# (j,) walkers and the (j,) faces that they are on -> (3, j) barycentric weights, negative outside the face
WeightsIn = Callable[[Ints, Ints], Floats]


@dataclass(frozen=True)
class Visit:
    """One step of the j walkers that are still on their way."""

    walkers: Ints  # (j,) in rising order
    faces: Ints  # (j,)
    weights: Floats  # (3, j)
    past_edge: Ints  # indices below j: the points that lie past an inner edge of their face
    past_boundary: Ints  # and those that lie past the surface's boundary


def faces_across(twin: Ints) -> Ints:
    """Return the (m, 3) face across from each corner, or -1 at the boundary."""
    return (twin // 3).astype(np.int32).reshape(-1, 3).take([1, 2, 0], 1)


def walk(across: Ints, start: Ints, weights_in: WeightsIn, steps: int, slack: float) -> Iterator[Visit]:
    """Yield at most so many steps from the (k,) `start` faces.

    `across` is from `faces_across`, and has to be contiguous, or each step would copy it.

    Each walker crosses the inner edge that its point is furthest past. It stops where no weight is below `-slack`, at
    the boundary, or where it would go straight back.
    """
    walkers = np.arange(len(start))
    faces = start
    previous = np.full(len(start), -1)
    for _ in range(steps):
        weights = weights_in(walkers, faces)
        outside = np.flatnonzero(weights.min(0) < -slack)
        own_weights = weights.take(outside, 1)
        neighbours = across.take(faces[outside], 0).T
        is_past = own_weights < -slack
        is_inner = neighbours >= 0
        has_exit = (is_past & is_inner).any(0)
        yield Visit(walkers, faces, weights, outside[has_exit], outside[(is_past & ~is_inner).any(0)])

        exits = np.where(is_inner, own_weights, np.inf).argmin(0)
        onward = neighbours[exits, np.arange(len(outside))]
        goes_on = has_exit & (onward != previous[outside])
        if not goes_on.any():
            return
        moving = outside[goes_on]
        walkers = walkers[moving]
        previous = faces[moving]
        faces = onward[goes_on]
