"""Figures are cut as an artist would cut them."""

from itertools import product

import numpy as np
import pytest
from scipy.spatial import cKDTree
from scipy.spatial.transform import Rotation

import figures
import judge
from aem_uv import solver
from surfaces import ATLAS

MIRROR = np.array([-1, 1, 1])


@pytest.fixture(scope="module")
def doll():
    return solver.unwrap(*figures.doll(), **ATLAS)


def seam_points(points, result):
    return points[result.cuts].mean(1)


def share_near(points, others, reach=0.04):
    return np.mean(cKDTree(others).query(points)[0] < reach)


def test_a_doll_is_cut_into_its_parts_alike_on_both_sides_and_behind(doll):
    points, faces = figures.doll()
    verdict = judge.valid(points, faces, doll.uvs)
    centres = points[faces].mean(1)
    tips = cKDTree(centres).query([[0, 0, 2], [1, 0, 1.25], [-1, 0, 1.25], [0.2, 0, 0], [-0.2, 0, 0], [0, -1, 1.1]])[1]
    assert len(set(verdict.island[tips])) == 6
    assert verdict.islands <= 8
    assert verdict.shear < 1.4
    assert verdict.coverage > 0.45
    seams = seam_points(points, doll)
    assert share_near(seams * MIRROR, seams) > 0.9
    assert not ((np.abs(seams[:, 0]) < 0.1) & (seams[:, 1] < -0.1) & (np.abs(seams[:, 2] - 1.1) < 0.2)).any()


def test_the_seams_stay_after_a_dent_and_at_another_resolution(doll):
    """Over several dents, as a ring moves by an edge of the stand-in in some of them, which the last bits decide."""
    shares = []
    for step, waves in product((0.02, 0.026), (3, 4)):
        points, faces = figures.doll(step)
        dented = solver.unwrap(points + 0.002 * np.sin(waves * points[:, [1, 2, 0]]), faces, **ATLAS)
        shares.append(share_near(seam_points(points, dented), seam_points(figures.doll()[0], doll), 0.05))
    assert np.mean(shares) > 0.8


@pytest.mark.parametrize("angles", [(0, 0, 0), (0, 0, 180), (70, 40, 110)])
def test_a_head_is_an_upright_butterfly_with_a_whole_face_whichever_way_it_looks(angles):
    points, faces, is_face = figures.head()
    result = solver.unwrap(Rotation.from_euler("xyz", angles, degrees=True).apply(points), faces, **ATLAS)
    assert not is_face[result.cuts].any()
    assert result.distortion.islands == 1
    centres = points[faces].mean(1)
    uv = result.uvs.mean(1)
    twin = uv[cKDTree(centres).query(centres * MIRROR)[1]]
    assert np.quantile(np.hypot(uv[:, 0] + twin[:, 0] - 1, uv[:, 1] - twin[:, 1]), 0.9) < 0.04


def test_a_face_stays_whole_even_if_the_shear_is_missed_and_the_report_says_so():
    points, faces, is_face = figures.head()
    result = solver.unwrap(points, faces, **ATLAS, shear_target=1.05)
    assert not is_face[result.cuts].any()
    assert any("The face stays whole" in warning for warning in result.warnings)


def test_a_protected_neck_is_not_cut():
    points, faces = figures.doll()
    is_neck = np.abs(points[:, 2] - figures.NECK_HEIGHT) < 0.1
    protected = is_neck & (points[:, 1] < 0)
    assert not protected[solver.unwrap(points, faces, **ATLAS, protected=protected).cuts].any()
