"""Caps and flat sides become islands."""

import numpy as np

import judge
import shapes
from aem_uv import solver
from surfaces import ATLAS, CAN, revolved


def test_a_can_becomes_a_wrap_and_two_caps():
    distortion = solver.unwrap(*revolved(CAN, 0), **ATLAS).distortion
    assert distortion.islands == 3
    assert distortion.shear < 1.05


def test_a_box_is_cut_on_its_edges_and_stays_undistorted():
    vertices, faces = shapes.box()
    result = solver.unwrap(vertices * [1, 1.5, 2.2], faces, **ATLAS)
    assert judge.valid(vertices * [1, 1.5, 2.2], faces, result.uvs).shear < 1.02
    assert np.median(np.sort(np.abs(vertices[result.cuts]), 2)[..., 1]) == 1
