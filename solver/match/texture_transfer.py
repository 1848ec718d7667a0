"""Bake the target's look into the source's UV map, along a match."""

from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from ..core.arrays import Bools, Floats, Ints, mask_of, norms, unit_vectors
from ..mesh.geometry import sides
from ..mesh.repair import repair
from ..mesh.source import read_input
from ..texels.baking import Baked, bake
from ..texels.expressions import NORMAL, POSITION
from ..texels.surface import Donor, Evaluator, Samples, ShadedSurface

RUN = 8  # samples in a row that share one search, and walk on from its result
MOST_STEPS = 10  # of that walk


def transfer_textures(
    surface: ShadedSurface, matched: Bools, target: ShadedSurface, vertices: Floats, faces: Ints, **arguments: Any
) -> Baked:
    """`baking.bake`, with the (m,) `matched` faces showing the target, whose geometry `vertices` and `faces` are.

    On those faces, the positions and normals of `surface` must be the ones that they have on the target.
    """
    locator = _Locator(vertices, faces)

    def locate(samples: Samples) -> Samples:
        starts = np.flatnonzero(np.diff(samples.faces, prepend=-1) | (np.arange(len(samples.faces)) % RUN == 0))
        evaluate = Evaluator(surface, samples)
        return locator.nearest(evaluate(POSITION).T, evaluate(NORMAL).T, starts)

    return bake(surface, donor=Donor(target, matched, locate), **arguments)


class _Locator:
    """Finds points that lie on a mesh, or all but."""

    def __init__(self, vertices: Floats, faces: Ints) -> None:
        repaired = repair(read_input(vertices, faces))
        self._source_face, corners = repaired.source_face, faces[repaired.source_face]
        across = repaired.surface.twin.reshape(-1, 3)[:, [1, 2, 0]] // 3  # from each corner
        self._across = np.where(repaired.flipped[:, None], across[:, [0, 2, 1]], across)
        first, second = sides(vertices, corners)
        normal = np.cross(first, second)
        # The search counts normals too, or it would find the back of a wall that is thinner than its triangles.
        self._normal_length = np.mean(norms(normal) ** 2) ** 0.25
        facing = self._normal_length * unit_vectors(normal)
        normal /= np.einsum("ij,ij->i", normal, normal)[:, None] + 1e-300
        self._origin, self._gradients = (
            vertices[corners[:, 0]],
            np.stack([np.cross(second, normal), np.cross(normal, first)], 1),
        )
        self._tree = cKDTree(np.column_stack([vertices[corners].mean(1), facing]), balanced_tree=False)

    def nearest(self, points: Floats, normals: Floats, starts: Ints) -> Samples:
        """(k, 3) points and their normals, in runs, which begin at `starts` and lie close together."""
        run = np.cumsum(mask_of(starts, len(points))) - 1
        queries = np.column_stack([points[starts], self._normal_length * normals[starts]])
        face, weights = self._tree.query(queries, eps=0.2)[1][run], np.zeros((len(points), 3))
        active = np.arange(len(points))
        for step in range(MOST_STEPS, 0, -1):
            here = face[active]
            found = np.einsum("ijk,ik->ij", self._gradients[here], points[active] - self._origin[here])
            weights[active] = found = np.column_stack([1 - found[:, 0] - found[:, 1], found])
            onward = self._across[here, found.argmin(1)]
            goes_on = (np.minimum(np.minimum(found[:, 0], found[:, 1]), found[:, 2]) < -1e-3) & (onward >= 0)
            if step == 1 or not goes_on.any():
                break
            active = active[goes_on]
            face[active] = onward[goes_on]
        weights = weights.clip(0).T
        return Samples(self._source_face[face], (weights[1:] / weights.sum(0)).astype(np.float32))
