"""Bend space smoothly, so that the source's outside comes to lie on the target's.

It is a Gaussian process with a Matern kernel, cut to its largest modes (Luethi et al., "Gaussian Process Morphable
Models", 2018), and fitted by point-to-plane ICP in both directions. Unlike a deformation of the surface, it keeps the
two sides of a thin wall together, and features far apart hold what lies between them.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag
from scipy.spatial.distance import cdist

from ...core.arrays import ROUNDING, Floats, unit_vectors
from ...core.blocks import blocks_of
from ...core.progress import Reporter
from ..inputs.similarity import Similarity
from ..inputs.specimen import Specimen
from ..tuning import (
    AFFINE_FREEDOM,
    KERNEL_WIDTH,
    OVERLAP_REACH,
    SMOOTHNESS_WEIGHTS,
    TANGENTIAL_WEIGHT,
    WARP_MODES,
    WARP_NODES,
    WARP_NORMAL_SHARE,
    WARP_OUTLIER_FACTOR,
    WARP_PAIRS,
)
from .icp import Cloud

BLOCK_ROWS = 8192


@dataclass(frozen=True)
class Warp:
    """A smooth map of space that takes the source's surface to the target's."""

    similarity: Similarity  # which comes first
    radius: float
    nodes: Floats  # (NODES, 3) over the radius
    weights: Floats  # (NODES + 4, 3), the last for an affine map

    def __call__(self, points: Floats) -> Floats:
        """Transform (k, 3) points."""
        local = self.similarity(points) / self.radius
        moves = [_features(local[rows], self.nodes) @ self.weights for rows in blocks_of(len(local), BLOCK_ROWS)]
        return self.radius * (local + np.concatenate(moves))


def fit_warp(source: Specimen, target: Specimen, similarity: Similarity, is_partial: bool, reporter: Reporter) -> Warp:
    """Fit the warp of space that takes the source onto the target. `similarity` has to be about right.

    If the match `is_partial`, only the regions that lie near each other count, and the scale is trusted.
    """
    own_area, other_area = (
        _near_areas(source, target, similarity) if is_partial else (source.outer_area, target.outer_area)
    )
    goals, goal_normals, _ = target.scattered(other_area, 8 * WARP_PAIRS)
    radius = float(np.sqrt(goals.var(0).sum()))
    other = Cloud.of(goals / radius, goal_normals, WARP_NORMAL_SHARE)
    points, normals, _ = source.scattered(own_area, 4 * WARP_PAIRS)
    points = similarity(points) / radius
    normals = unit_vectors(normals @ similarity.linear.T)
    nodes = points[:WARP_NODES]
    variances, modes = np.linalg.eigh(_kernel(nodes, nodes))
    to_nodes = modes[:, -WARP_MODES:] / np.sqrt(np.maximum(variances[-WARP_MODES:], ROUNDING))
    to_nodes = block_diag(to_nodes, (1 if is_partial else AFFINE_FREEDOM) * np.eye(4))
    basis = _features(points, nodes) @ to_nodes

    amounts = np.zeros((basis.shape[1], 3))
    first = np.arange(WARP_PAIRS)
    for done, prior in enumerate(SMOOTHNESS_WEIGHTS):
        reporter.report(done / len(SMOOTHNESS_WEIGHTS))
        own = Cloud.of(points + basis @ amounts, normals, WARP_NORMAL_SHARE)
        ahead, found = other.nearest(own.points[first], normals[first])
        back, found_back = own.nearest(other.points[first], other.normals[first])
        starts, ends, distance = np.r_[first, found_back], np.r_[found, first], np.r_[ahead, back]
        weights = (
            1 / (1 + (distance / (WARP_OUTLIER_FACTOR * np.median(distance) + ROUNDING)) ** 2) ** 2 / len(distance)
        )
        across = unit_vectors(normals[starts] + other.normals[ends])
        amounts = _best_amounts(basis[starts], other.points[ends] - points[starts], across, weights, prior)
    return Warp(similarity, radius, nodes, to_nodes @ amounts)


def _near_areas(source: Specimen, target: Specimen, similarity: Similarity) -> tuple[Floats, Floats]:
    """Return the outer areas of both meshes' faces, with 0 for those far from the other mesh."""
    reach = OVERLAP_REACH * np.sqrt(min(source.outer_area.sum() * similarity.scale**2, target.outer_area.sum()))

    def near_area(own: Specimen, other: Specimen, onto: Similarity, radius: float) -> Floats:
        points, normals, _ = other.scattered(other.outer_area, 4 * WARP_PAIRS)
        surface = own.whole.surface
        own_normals = unit_vectors(own.whole.normals @ onto.linear.T)
        distance = Cloud.of(points, normals, 2 * radius).nearest(onto(surface.points), own_normals)[0]
        area = own.outer_area * (distance < radius)[surface.faces].any(1)
        return area if area.any() else own.outer_area

    back = near_area(target, source, similarity.inverse, reach / similarity.scale)
    return near_area(source, target, similarity, reach), back


def _kernel(points: Floats, nodes: Floats) -> Floats:
    distance = cdist(points, nodes) / KERNEL_WIDTH
    return (1 + distance) * np.exp(-distance)


def _features(points: Floats, nodes: Floats) -> Floats:
    """Return the (k, nodes + 4) values of the kernels and of the affine basis at the points."""
    return np.column_stack([_kernel(points, nodes), points - nodes.mean(0), np.ones(len(points))])


def _best_amounts(basis: Floats, moves: Floats, across: Floats, weights: Floats, prior: float) -> Floats:
    """Solve for the (j, 3) coefficients that best give k points their moves, above all `across` the surface."""
    rows = (across[:, :, None] * basis[:, None]).reshape(len(basis), -1) * np.sqrt(weights)[:, None]
    along = TANGENTIAL_WEIGHT * basis.T * weights
    matrix = rows.T @ rows + np.kron(np.eye(3), along @ basis + prior * np.eye(basis.shape[1]))
    load = rows.T @ (np.sqrt(weights) * np.einsum("ij,ij->i", across, moves)) + (along @ moves).T.ravel()
    return np.linalg.solve(matrix, load).reshape(3, -1).T
