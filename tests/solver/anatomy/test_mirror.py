"""The plane of symmetry."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import figures
import shapes
from aem_uv.solver.anatomy.cloud import Cloud
from aem_uv.solver.anatomy.faces import find_face
from aem_uv.solver.anatomy.mirror import Mirror, find_mirror
from surfaces import BOULDER, CAN, revolved, surface_of


def cloud_of(*mesh, count=4000):
    surface = surface_of(mesh)
    return Cloud.of(surface, np.arange(surface.real), count)


@pytest.mark.parametrize("seed", range(3))
def test_the_mirror_and_the_face_of_a_head_are_found_at_any_turn(seed):
    points, faces, _ = figures.head()
    turn = Rotation.random(None, seed).as_matrix()
    cloud = cloud_of(points @ turn, faces, count=8000)
    mirror = find_mirror(cloud)
    assert abs(mirror.normal @ turn[0]) > np.cos(np.radians(1))
    assert find_face(cloud, mirror).forward @ -turn[1] > 0.9


def test_a_mirror_holds_in_spite_of_something_on_one_side():
    points, faces = shapes.ball(500, radius=0.2)
    mirror = find_mirror(cloud_of(*shapes.joined(figures.doll(), (points + np.array([0.6, 0.3, 0.3]), faces))))
    assert mirror.normal[0] > np.cos(np.radians(1))


def test_a_rock_has_no_mirror_and_a_can_has_many():
    assert find_mirror(cloud_of(*BOULDER)) is None
    assert not find_mirror(cloud_of(*revolved(CAN, 0))).is_unique


def test_an_egg_has_no_face():
    points, faces = shapes.ball(6000)
    assert find_face(cloud_of(points * [0.8, 1, 1.15], faces, count=8000), Mirror(np.eye(3)[0], 0)) is None
