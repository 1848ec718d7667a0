"""Move a reduced mesh's vertices so that its faces run through the middle of the scan, and its layers stay in order.

Edge collapses leave the faces inside every bulge. This is one least-squares step on the distances to the scan's
tangent planes, as in Hoppe et al., "Mesh Optimization" (1993).
"""

import itertools

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import cg
from scipy.spatial import cKDTree

from ..core.arrays import ROUNDING, TINY, Bools, Floats, Ints, mask_of, unit_vectors
from ..core.linear import diagonal
from ..core.progress import Reporter
from ..core.resources import thread_count
from ..mesh.geometry import area_vectors
from .projection import NODES, Contacts, Projection
from .study import Study

NODES_PER_FACE = 10  # at least, that look for the scan
DAMPING = 0.05  # on a vertex's move, beside the distances around it; less lets it slide far along the surface
OUTLIER = 3.0  # times the median distance; a farther place counts less
MOST_TURN = 0.5  # the cosine of the angle by which a face may turn
HALVINGS = 2  # of a move that turns a face further, before it is dropped
STEPS = 60
PRECISION = 0.003  # at which they end earlier
NEIGHBOURS = 7  # among which a node looks for another layer
PARALLEL = 0.8  # the least cosine between two layers
PARTING = 1.5  # the weight of the gap between two layers, beside that of their distances to the scan
MARGIN = 4.0  # times the mean distance from the scan
ROUNDS = 6  # that add the places where layers still cross


def fitted(study: Study, points: Floats, faces: Ints, parts: Ints, is_locked: Bools, reporter: Reporter) -> Floats:
    """(n, 3) the new points. `parts` is (m,), and `is_locked` (n,). Of two layers, the hidden one gives way."""
    tracer = study.tracer
    count = min(NODES_PER_FACE * len(faces), NODES[1])
    contacts = Projection(study, points, faces, parts, reporter, count).contacts()
    if len(contacts.area) <= NEIGHBOURS:
        return points
    rise = contacts.rise
    corners = faces[contacts.nodes.faces]
    shares = contacts.nodes.barycentric
    mass = contacts.area * study.weight[contacts.faces]
    scale = 1 / np.sqrt(np.bincount(corners.ravel(), (shares * mass[:, None]).ravel(), len(points)) + TINY)
    scale[is_locked] = 0
    values = (shares * scale[corners])[:, :, None] * contacts.normals[:, None]
    pattern = (3 * corners[:, :, None] + np.arange(3)).ravel(), np.arange(0, values.size + 1, 9)
    lift = sparse.csr_array((values.ravel(), *pattern), (len(rise), points.size))  # of each node by the scaled move

    def equations(rows: sparse.csr_array, goal: Floats | float) -> tuple[sparse.csr_array, Floats]:
        """The normal equations of the move, for equations on the nodes' heights over the scan."""
        matrix = rows @ lift
        return sparse.csr_array(matrix.T) @ matrix, matrix.T @ (goal + rows @ rise)

    usual = OUTLIER * np.median(np.abs(rise)) + ROUNDING * tracer.size
    matrix, load = equations(diagonal(np.sqrt(mass / np.hypot(1, rise / usual))), 0)
    matrix = matrix + diagonal(np.full(points.size, DAMPING**2))
    move = cg(matrix, load, rtol=PRECISION, maxiter=STEPS)[0]
    widening, least = _layers(contacts, study)
    is_held = np.zeros(len(least), bool)
    for _ in range(ROUNDS):
        crossed = np.flatnonzero(~is_held & (widening @ (lift @ move - rise) < least))
        if not len(crossed):
            break
        is_held[crossed] = True
        further_matrix, further_load = equations(widening[crossed], least[crossed])
        matrix = matrix + further_matrix
        load = load + further_load
        move = cg(matrix, load, move, rtol=PRECISION, maxiter=STEPS)[0]
    return _without_turns(points, faces, move.reshape(-1, 3) * scale[:, None])


def _layers(contacts: Contacts, study: Study) -> tuple[sparse.csr_array, Floats]:
    """For j pairs of nodes on layers that lie close together, such as a coat and a body, or two sides of a wall.

    Returns (j, k) how the nodes' heights widen the gap of each pair, and (j,) the widening that would halve it.
    """
    piece = study.part[contacts.faces]
    exposure = study.exposure[contacts.faces]
    weights = study.weight[contacts.faces]
    points = contacts.points
    normals = contacts.normals
    tree = cKDTree(points, balanced_tree=False, compact_nodes=False)
    near = tree.query(points, range(2, NEIGHBOURS + 1), eps=0.3, workers=thread_count())[1]
    cosine = np.einsum("ij,ikj->ik", normals, normals.take(near, 0))
    is_other = (cosine < -PARALLEL) | ((cosine > PARALLEL) & (piece[near] != piece[:, None]))
    first = np.flatnonzero(is_other.any(1))
    column = is_other[first].argmax(1)
    second = near[first, column]
    side = np.sign(cosine[first, column])
    up = unit_vectors(normals[first] + side[:, None] * normals[second])
    gap = np.einsum("ij,ij->i", points[second] - points[first], up)
    weight = PARTING * np.sqrt(np.median(contacts.area) * np.maximum(weights[first], weights[second]))
    # Between nodes the layers may be closer still. A hidden one can afford a margin for that.
    margin = MARGIN * np.abs(contacts.rise).mean() * np.abs(exposure[first] - exposure[second])
    values = np.column_stack([-np.ones(len(gap)), side]) * (np.sign(gap) * weight)[:, None]
    pattern = np.column_stack([first, second]).ravel(), np.arange(0, values.size + 1, 2)
    return sparse.csr_array((values.ravel(), *pattern), (len(gap), len(points))), weight * (margin - np.abs(gap) / 2)


def _without_turns(points: Floats, faces: Ints, move: Floats) -> Floats:
    """(n, 3) the moved points, with shorter moves where a face would turn far."""
    before = unit_vectors(area_vectors(points, faces))
    for halvings in itertools.count():
        cosine = (before * unit_vectors(area_vectors(points + move, faces))).sum(1)
        is_back = mask_of(faces[cosine < MOST_TURN], len(points)) & move.any(1)
        if not is_back.any():
            break
        move[is_back] *= 0.5 if halvings < HALVINGS else 0
    return points + move
