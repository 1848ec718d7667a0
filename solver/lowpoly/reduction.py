"""Make a repaired scan ready for the reducer."""

import numpy as np
from scipy.spatial import cKDTree

from ..core.arrays import Bools, Floats, Ints, group_argmax
from ..core.progress import Reporter
from ..flatten.charts import Charts
from ..flatten.multilevel.coarsen import coarsen_to
from ..mesh.points import SurfacePoints
from ..mesh.rays import Tracer
from ..mesh.surface import Surface

CRUMB = 0.002  # of the area; a smaller piece is a crumb if it floats,
FLOATING = 0.01  # which is this far from the rest, over the root of the area
THINNED_FACES = 1_040_000  # the reducer gets no more than this,
THINNED_RATIO = 20  # unless that would be fewer than so many times the goal


def is_crumb(surface: Surface, tracer: Tracer, faces: int) -> Bools:
    """(pieces,) those that float, and those too small for one of so many triangles."""
    share = surface.piece_area / surface.piece_area.sum()
    is_small = share < min(CRUMB, share.max() / 10)
    if not is_small.any():
        return is_small
    owner, points = tracer.scatter(100_000)
    near = np.flatnonzero(is_small[surface.face_piece])
    near = near[:: len(near) // 100_000 + 1]
    tree = cKDTree(points[:, ~is_small[tracer.piece[owner]]].T)
    distance = tree.query(tracer.positions(SurfacePoints.corners(3 * near)).T)[0]
    nearest = group_argmax(surface.face_piece[near], -distance, surface.piece_count)
    return is_small & ((share * faces < 1) | (distance[nearest] > FLOATING * tracer.size))


def thinned(surface: Surface, kept: Bools, faces: int, reporter: Reporter) -> tuple[Floats, Ints, Ints]:
    """The `kept` pieces, evenly thinned while they have far more than so many faces.

    Returns (n, 3) points, (m, 3) faces, and (n,) the piece of each point.
    """
    mesh = Charts.for_coarsening(surface).subset(kept)[0]
    for step in coarsen_to(mesh, max(THINNED_FACES, THINNED_RATIO * faces), reporter):
        mesh = step.charts
    return mesh.points, mesh.faces, np.flatnonzero(kept)[mesh.label]
