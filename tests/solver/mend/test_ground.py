"""The ground is found at any tilt, and only where there is one."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import shapes
from aem_uv.scripts import samples
from aem_uv.solver.mend import captured
from aem_uv.solver.mend.ground import Standing, cut_off_ground, find_ground, standing_motion
from surfaces import work_mesh

UP = np.array([0, 0, 1.0])


def dropped(mesh):
    ground, roughness = find_ground(mesh)
    return cut_off_ground(mesh, ground, Standing(mesh, ground).best_cut(roughness)), ground


@pytest.mark.parametrize("seed", range(3))
def test_a_subject_comes_off_a_tilted_ground_and_stands_up(seed):
    vertices, faces = captured(*samples.boulder(3000, seed))
    turn = Rotation.random(random_state=seed)
    standing, ground = dropped(work_mesh(10.0**seed * turn.apply(vertices) + 5, faces))
    assert ground.normal == pytest.approx(turn.apply(UP), abs=0.01)
    stood = standing.moved(standing_motion(standing, ground.normal)).points / 10**seed
    assert stood[:, 2].min() == pytest.approx(0, abs=1e-9)
    assert stood[:, 2].max() == pytest.approx(vertices[:, 2].max(), rel=0.05)
    subject = vertices[vertices[:, 2] > 0.05, :2]
    assert np.linalg.norm(stood[:, :2], axis=1).max() < 0.7 * np.ptp(subject, axis=0).max()


def test_a_thing_at_the_edge_of_the_scan_goes_with_the_ground():
    vertices, faces = shapes.bump(81, height=0)
    for centre in ([0, 0, 0], [1, 0.3, 0]):
        vertices[:, 2] += 0.5 * np.sqrt((1 - ((vertices - centre)[:, :2] ** 2).sum(1) / 0.1).clip(0))
    points = dropped(work_mesh(vertices, faces))[0].points
    assert 0.3 < np.abs(points[:, :2]).max() < 0.4


@pytest.mark.parametrize("mesh", [shapes.box(), shapes.ball(800), shapes.tube(4, 24, 10), samples.hood(800)])
def test_a_flat_bottom_or_a_round_shape_is_no_ground(mesh):
    assert find_ground(work_mesh(*mesh)) is None


def test_a_cut_is_flat_and_its_corners_know_their_places():
    vertices, faces = shapes.ball(2000)
    upper = work_mesh(vertices, faces).clipped(UP, 0.25)
    assert upper.points[upper.loops.vertices, 2] == pytest.approx(0.25)
    assert upper.size**2 == pytest.approx(2 * np.pi * 0.75, rel=0.01)
    assert upper.places.interpolate(faces, vertices) == pytest.approx(upper.points[upper.faces.ravel()], abs=0.01)
