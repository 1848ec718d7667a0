"""From a studied scan to a light mesh."""

import numpy as np
import pytest

import shapes
from aem_uv import solver
from aem_uv.solver.asset.omissions import choose_omissions
from aem_uv.solver.asset.recipe import OmissionOptions, ReductionOptions
from aem_uv.solver.asset.reduction import Reducer, reduce_scan
from aem_uv.solver.core.progress import Reporter
from aem_uv.solver.mesh.points import SurfacePoints
from surfaces import study_of

BALL = shapes.ball(8000)


def reduced(mesh, options, triangle_density=None):
    study = study_of(*mesh)
    omissions = choose_omissions(study, OmissionOptions(), options.faces)
    return reduce_scan((Reducer(study.shape, omissions, options, triangle_density), 0, None), Reporter())


def heights_over_the_ball(mesh):
    area = np.linalg.norm(
        np.cross(*(mesh.points[mesh.faces[:, k]] - mesh.points[mesh.faces[:, 0]] for k in (1, 2))), axis=1
    )
    return np.linalg.norm(SurfacePoints.scattered(area, 20_000).interpolate(mesh.faces, mesh.points), axis=1) - 1


def test_the_faces_run_through_the_middle_of_a_sphere():
    heights = heights_over_the_ball(reduced(BALL, ReductionOptions(200)))
    assert abs(heights.mean()) < 0.0025  # 200 faces inscribed in the sphere lie 0.018 inside it
    assert np.abs(heights).mean() < 0.006


def test_a_tolerance_is_met_with_few_faces_to_spare():
    mesh = reduced(BALL, ReductionOptions(4, tolerance=0.01))
    assert 0.006 < np.quantile(np.abs(heights_over_the_ball(mesh)), 0.999) < 0.011


def test_a_triangle_density_moves_the_faces():
    mesh = reduced(BALL, ReductionOptions(600), np.where(BALL[0][:, 0] > 0, 4.0, 1.0))
    assert (mesh.points[mesh.faces, 0].mean(1) > 0).mean() == pytest.approx(0.8, abs=0.07)


def test_a_kept_border_names_the_faces_that_it_needs():
    with pytest.raises(solver.MeshError, match=r"borders need \d+ triangles at least"):
        reduced(shapes.bump(41), ReductionOptions(50, keep_border=True))
