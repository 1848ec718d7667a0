"""Move a reduced mesh's vertices so that its faces run through the middle of the scan.

Edge collapses leave the faces inside every bulge. This is one least-squares step on the distances to the scan's
tangent planes, as in Hoppe et al., "Mesh Optimization" (1993).
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import lsqr

from ..core.arrays import ROUNDING, TINY, Floats, Ints, mask_of, unit_vectors
from ..core.progress import Reporter
from ..mesh.geometry import area_vectors, vertex_areas
from ..mesh.pairing import find_edges
from ..mesh.rays import Tracer
from .projection import NODES, Projection

NODES_PER_FACE = 10  # at least, that look for the scan
DAMPING = 0.05  # on a vertex's move, beside the distances around it; less lets it slide far along the surface
OUTLIER = 3.0  # times the median distance; a farther place counts less
MOST_TURN = 0.8  # the cosine of the angle by which a face may turn
STEPS = 15


def fitted(tracer: Tracer, points: Floats, faces: Ints, pieces: Ints, reporter: Reporter) -> Floats:
    """(n, 3) the new points. `pieces` is as for `Projection`. The boundary stays."""
    count = min(NODES_PER_FACE * len(faces), NODES[1])
    nodes, normals, offsets, area = Projection(tracer, points, faces, pieces, reporter, count).contacts()
    if not len(area):
        return points
    rise = (normals * offsets).sum(0)
    weight = np.sqrt(area / np.hypot(1, rise / (OUTLIER * np.median(np.abs(rise)) + ROUNDING * tracer.size)))
    scale = 1 / np.sqrt(vertex_areas(points, faces) + TINY)  # which evens out the columns
    scale[faces.ravel()[find_edges(faces, len(points)).twin < 0]] = 0
    corners = faces[nodes.faces]
    shares = nodes.barycentric
    values = (weight[:, None] * shares * scale[corners])[:, :, None] * normals.T[:, None]
    pattern = (3 * corners[:, :, None] + np.arange(3)).ravel(), np.arange(0, values.size + 1, 9)
    matrix = sparse.csr_array((values.ravel(), *pattern), (len(rise), points.size))
    move = lsqr(matrix, weight * rise, DAMPING, atol=0, btol=0, iter_lim=STEPS)[0].reshape(-1, 3) * scale[:, None]
    before = unit_vectors(area_vectors(points, faces))
    while True:
        cosine = (before * unit_vectors(area_vectors(points + move, faces))).sum(1)
        is_back = mask_of(faces[cosine < MOST_TURN], len(points)) & move.any(1)
        if not is_back.any():
            return points + move
        move[is_back] = 0
