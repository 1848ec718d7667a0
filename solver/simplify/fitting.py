"""Move a reduced mesh's vertices so that its faces run through the middle of the scan, and its layers stay in order.

Edge collapses leave the faces inside every bulge. This is one least-squares step on the distances to the scan's
tangent planes, as in Hoppe et al., "Mesh Optimization" (1993).
"""

import itertools
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import cg
from scipy.spatial import cKDTree

from ..core.arrays import ROUNDING, TINY, Bools, Floats, Ints, mask_of, unit_vectors
from ..core.linear import diagonal
from ..core.resources import thread_count
from ..mesh.geometry import area_vectors
from ..mesh.points import SurfacePoints
from . import tuning


@dataclass(frozen=True)
class Contacts:
    """k points of a light mesh, and the places of the scan that they stand for."""

    nodes: SurfacePoints  # on the light mesh
    area: Floats  # (k,) of the light mesh around each
    points: Floats  # (k, 3) on the scan
    normals: Floats  # (k, 3) of the scan
    rise: Floats  # (k,) of the scan over the light mesh, along those
    weight: Floats  # (k,) of that distance
    exposure: Floats  # (k,) of the scan, from 0 where it is hidden to 1
    shell: Ints  # (k,) of the scan
    scan_size: float  # the root of its area


def fit_vertices(points: Floats, faces: Ints, contacts: Contacts, is_locked: Bools) -> Floats:
    """Return the (n, 3) points of a light mesh, moved onto its scan. The (n,) `is_locked` ones stay.

    Of two layers that lie close together, the hidden one gives way.
    """
    rise = contacts.rise
    if len(rise) <= tuning.LAYER_NEIGHBOURS:
        return points
    corners = faces[contacts.nodes.faces]
    shares = contacts.nodes.barycentric
    mass = contacts.area * contacts.weight
    scale = 1 / np.sqrt(np.bincount(corners.ravel(), (shares * mass[:, None]).ravel(), len(points)) + TINY)
    scale[is_locked] = 0
    values = (shares * scale[corners])[:, :, None] * contacts.normals[:, None]
    pattern = (3 * corners[:, :, None] + np.arange(3)).ravel(), np.arange(0, values.size + 1, 9)
    lift = sparse.csr_array((values.ravel(), *pattern), (len(rise), points.size))  # of each node by the scaled move

    def normal_equations(rows: sparse.csr_array, goal: Floats | float) -> tuple[sparse.csr_array, Floats]:
        """Turn equations on the nodes' heights over the scan into normal equations of the move."""
        matrix = rows @ lift
        return sparse.csr_array(matrix.T) @ matrix, matrix.T @ (goal + rows @ rise)

    solve = partial(cg, rtol=tuning.FIT_TOLERANCE, maxiter=tuning.MAX_FIT_STEPS)
    usual = tuning.OUTLIER_FACTOR * np.median(np.abs(rise)) + ROUNDING * contacts.scan_size
    matrix, load = normal_equations(diagonal(np.sqrt(mass / np.hypot(1, rise / usual))), 0)
    matrix = matrix + diagonal(np.full(points.size, tuning.FIT_DAMPING**2))
    move = solve(matrix, load)[0]

    widening, least = _layer_constraints(contacts)
    is_held = np.zeros(len(least), bool)
    for _ in range(tuning.LAYER_ROUNDS):
        crossed = np.flatnonzero(~is_held & (widening @ (lift @ move - rise) < least))
        if not len(crossed):
            break
        is_held[crossed] = True
        further_matrix, further_load = normal_equations(widening[crossed], least[crossed])
        matrix = matrix + further_matrix
        load = load + further_load
        move = solve(matrix, load, move)[0]
    return _limit_face_turns(points, faces, move.reshape(-1, 3) * scale[:, None])


def _layer_constraints(contacts: Contacts) -> tuple[sparse.csr_array, Floats]:
    """Return constraints for pairs of nodes on close layers, such as a coat and a body, or two sides of a wall.

    Returns (j, k) how the nodes' heights widen the gap of each pair, and (j,) the widening that would halve it.
    """
    shell = contacts.shell
    exposure = contacts.exposure
    weights = contacts.weight
    points = contacts.points
    normals = contacts.normals
    tree = cKDTree(points, balanced_tree=False, compact_nodes=False)
    near = tree.query(points, range(2, tuning.LAYER_NEIGHBOURS + 1), eps=0.3, workers=thread_count())[1]
    cosine = np.einsum("ij,ikj->ik", normals, normals.take(near, 0))
    is_other = (cosine < -tuning.MIN_LAYER_COSINE) | (
        (cosine > tuning.MIN_LAYER_COSINE) & (shell[near] != shell[:, None])
    )
    first = np.flatnonzero(is_other.any(1))
    column = is_other[first].argmax(1)
    second = near[first, column]
    side = np.sign(cosine[first, column])
    up = unit_vectors(normals[first] + side[:, None] * normals[second])
    gap = np.einsum("ij,ij->i", points[second] - points[first], up)
    weight = tuning.LAYER_GAP_WEIGHT * np.sqrt(np.median(contacts.area) * np.maximum(weights[first], weights[second]))
    # Layers that coincide are drawn apart: a doubled sheet's sides outwards, and a label above its ground.
    usual_rise = np.abs(contacts.rise).mean() + tuning.MIN_USUAL_RISE * contacts.scan_size
    coincides = np.abs(gap) < tuning.COINCIDENT_GAP * usual_rise
    shell_area = np.bincount(shell, contacts.area)[shell]
    is_above = np.where(coincides, (side > 0) & (shell_area[second] < shell_area[first]), gap > 0)
    # Between nodes the layers may be closer still. A hidden one can afford a margin for that.
    margin = (
        tuning.HIDDEN_LAYER_MARGIN * usual_rise * np.where(coincides, 1, np.abs(exposure[first] - exposure[second]))
    )
    values = np.column_stack([-np.ones(len(gap)), side]) * np.where(is_above, weight, -weight)[:, None]
    pattern = np.column_stack([first, second]).ravel(), np.arange(0, values.size + 1, 2)
    return sparse.csr_array((values.ravel(), *pattern), (len(gap), len(points))), weight * (margin - np.abs(gap) / 2)


def _limit_face_turns(points: Floats, faces: Ints, move: Floats) -> Floats:
    """Return the (n, 3) moved points, with shorter moves where a face would turn far."""
    before = unit_vectors(area_vectors(points, faces))
    for halvings in itertools.count():
        cosine = (before * unit_vectors(area_vectors(points + move, faces))).sum(1)
        is_back = mask_of(faces[cosine < tuning.MIN_FIT_COSINE], len(points)) & move.any(1)
        if not is_back.any():
            break
        move[is_back] *= 0.5 if halvings < tuning.MAX_MOVE_HALVINGS else 0
    return points + move
