"""The path between two poses of a mesh on which its parts turn.

Each face's rotation and stretch are blended, and a Poisson problem joins the faces again (Alexa et al.,
"As-Rigid-As-Possible Shape Interpolation", 2000; Xu et al., "Poisson Shape Interpolation", 2005).
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order
from scipy.spatial.transform import Rotation

from ...core.arrays import TINY, Floats, Ints, group_sum, norms
from ...core.linear import diagonal, factorize
from ...mesh.geometry import area_vectors, vertex_areas
from ...mesh.source import read_input
from ...mesh.surface import Surface
from ...mesh.tuning import DEGENERATE_AREA
from ..inputs.component import Component
from ..inputs.similarity import best_rotation
from ..tuning import TURNING_ANCHOR_WEIGHT
from .following import follow


class TurningPath:
    """The path of a mesh from one set of (n, 3) vertices to another, on which its limbs turn.

    Only the whole may be mirrored.
    """

    def __init__(self, start: Floats, faces: Ints, end: Floats) -> None:
        whole = Component.of(read_input(start, faces))
        surface = whole.surface
        self._whole = whole
        self._start = start
        self._end = end
        rest = whole.in_space(surface.points)
        goal = end[surface.origin]
        self._centres = rest.mean(0), goal.mean(0)
        self._rest = (rest - self._centres[0]) / whole.scale
        goal = (goal - self._centres[1]) / whole.scale
        covariance = goal.T @ self._rest
        hands = [best_rotation(covariance, hand) for hand in (1, -1)]
        self._overall = hands[hands[1][1] > 1.05 * hands[0][1]][0]
        self._goal = goal @ self._overall

        before, after = (_frames(points, surface.faces) for points in (self._rest, self._goal))
        is_sound = surface.area > DEGENERATE_AREA * surface.area.mean()
        inverse = np.linalg.inv(np.where(is_sound[:, None, None], before, np.eye(3)))
        left, values, right = np.linalg.svd(after @ inverse)
        sign = np.sign(np.linalg.det(left @ right))
        left[:, :, 2] *= sign[:, None]
        values[:, 2] *= sign
        self._turns = _continuous_turns(Rotation.from_matrix(left @ right), surface)
        self._stretch = (right.swapaxes(1, 2) * values[:, None]) @ right
        self._tangential = before[:, :, :2] @ inverse[:, :2]  # leaves out the direction of the normal
        self._gradient = _gradient(inverse, surface)
        self._weighted = self._gradient.T @ diagonal(np.repeat(surface.area * is_sound, 3))
        self._solve = factorize(self._weighted @ self._gradient + diagonal(np.full(len(rest), TURNING_ANCHOR_WEIGHT)))
        self._missed = end - self._uncorrected(1)

    def at(self, t: float) -> Floats:
        """Return the (n, 3) vertices at the time t, from 0 to 1."""
        return self._uncorrected(t) + t * self._missed

    def _uncorrected(self, t: float) -> Floats:
        whole = self._whole
        surface = whole.surface
        maps = Rotation.from_rotvec(t * self._turns).as_matrix() @ ((1 - t) * np.eye(3) + t * self._stretch)
        straight = (1 - t) * self._rest + t * self._goal
        wanted = (maps @ self._tangential).swapaxes(1, 2).reshape(-1, 3)
        points = self._solve(self._weighted @ wanted + TURNING_ANCHOR_WEIGHT * straight)

        # The largest piece keeps its centre on a line. Each other one has its centre carried by that piece.
        area = vertex_areas(self._rest, surface.faces) + TINY
        own, line, rest, goal = (
            group_sum(surface.piece, area[:, None] * each, surface.piece_count)
            / np.bincount(surface.piece, area)[:, None]
            for each in (points, straight, self._rest, self._goal)
        )
        is_main = surface.piece == surface.piece_area.argmax()
        points += (line - own)[surface.piece]
        if not is_main.all():
            carried, at_end = (follow(rest, self._rest[is_main], each[is_main]) for each in (points, self._goal))
            points[~is_main] += (carried + t * (goal - at_end) - line)[surface.piece[~is_main]]

        centre = (1 - t) * self._centres[0] + t * self._centres[1]
        points = centre + whole.scale * points @ self._overall_at(t).T
        return np.where(whole.vertex[:, None] >= 0, points[whole.vertex], (1 - t) * self._start + t * self._end)

    def _overall_at(self, t: float) -> Floats:
        if np.linalg.det(self._overall) < 0:  # no rotation leads to a mirror image
            return (1 - t) * np.eye(3) + t * self._overall
        return Rotation.from_rotvec(t * Rotation.from_matrix(self._overall).as_rotvec()).as_matrix()


def _frames(points: Floats, faces: Ints) -> Floats:
    """Return (m, 3, 3) frames with two edges and the normal as columns (Sumner and Popovic, 2004)."""
    vectors = area_vectors(points, faces)
    normals = vectors / (np.sqrt(norms(vectors))[:, None] + TINY)
    return np.stack([points[faces[:, 1]] - points[faces[:, 0]], points[faces[:, 2]] - points[faces[:, 0]], normals], 2)


def _gradient(inverse: Floats, surface: Surface) -> sparse.csr_array:
    """Build the (3 m, n) matrix from values at the vertices to their gradients. `inverse` is that of the `_frames`."""
    by_corner = np.stack([-inverse[:, 0] - inverse[:, 1], inverse[:, 0], inverse[:, 1]], 2)
    columns = np.broadcast_to(surface.faces[:, None], by_corner.shape).ravel().astype(np.int32)
    starts = np.arange(0, by_corner.size + 1, 3, dtype=np.int32)
    return sparse.csr_array((by_corner.ravel(), columns, starts), (3 * len(inverse), len(surface.points)))


def _continuous_turns(rotations: Rotation, surface: Surface) -> Floats:
    """Return (m, 3) rotation vectors.

    A limb that turns by over 180 degrees goes on the same way, as its neighbours do.
    """
    quaternions = rotations.as_quat()
    quaternions *= np.where(quaternions[:, 3:] < 0, -1, 1)
    size = len(quaternions)
    half = np.flatnonzero(surface.twin >= 0)
    first, second = half // 3, surface.twin[half] // 3
    is_smooth = np.abs(np.einsum("ij,ij->i", quaternions[first], quaternions[second])) > np.cos(np.radians(30))
    roots = np.flatnonzero(quaternions[:, 3] > np.cos(np.radians(45)))  # which turn by less than a right angle
    ends = np.r_[first[is_smooth], np.full(len(roots), size)], np.r_[second[is_smooth], roots]
    graph = sparse.csr_matrix((np.ones(len(ends[0])), ends), (size + 1, size + 1))
    parent = breadth_first_order(graph, size)[1][:size]
    parent = np.where((parent < 0) | (parent == size), np.arange(size), parent)
    sign = np.where(np.einsum("ij,ij->i", quaternions, quaternions[parent]) < 0, -1.0, 1.0)
    while (parent[parent] != parent).any():  # pointer jumping multiplies the signs up to the roots
        sign = sign * sign[parent]
        parent = parent[parent]
    quaternions *= sign[:, None]
    sine = norms(quaternions[:, :3])
    return quaternions[:, :3] * (2 * np.arctan2(sine, quaternions[:, 3]) / (sine + TINY))[:, None]
