"""Meshes that have to be refused."""

import numpy as np
import pytest

from aem_uv import solver
from aem_uv.solver.mesh.source import MAX_FACES
from surfaces import BUMP


@pytest.mark.parametrize(
    ("vertices", "faces", "message"),
    [
        (np.eye(3), [], "no faces"),
        (np.eye(3), [[0, 1, 3]], "vertices run from 0 to 2"),
        (np.eye(3), [[0, 1, 2, 0]], "rows of 3"),
        (np.eye(3), [[0.0, 1.0, 2.0]], "integer"),
        (np.eye(3)[:, :2], [[0, 1, 2]], "x, y, z"),
        (np.zeros((3, 3)), [[0, 1, 2]], "no surface area"),
        (np.outer([0, 1, 2], [1, 1, 1]), [[0, 1, 2]], "no surface area"),
        (np.eye(3), np.broadcast_to([0, 1, 2], (10_000_001, 3)), "limit is 10,000,000"),
    ],
)
def test_unusable_meshes_are_refused(vertices, faces, message):
    with pytest.raises(solver.MeshError, match=message):
        solver.unwrap(vertices, faces)


def test_nan_is_traced_to_its_vertices_unless_no_face_uses_them():
    vertices = np.vstack([BUMP[0], [np.nan] * 3])
    assert solver.unwrap(vertices, BUMP[1]).repairs.loose_vertices == 1
    vertices[[7, 9], 1] = np.nan, np.inf
    with pytest.raises(solver.MeshError, match="NaN") as caught:
        solver.unwrap(vertices, BUMP[1])
    assert caught.value.vertices.tolist() == [7, 9]


def test_a_mesh_past_the_limit_is_refused_before_it_is_read():
    faces = np.broadcast_to(np.arange(3), (MAX_FACES + 1, 3))
    with pytest.raises(solver.MeshError, match="10,000,001 triangles and the limit is 10,000,000"):
        solver.unwrap(np.eye(3), faces)
