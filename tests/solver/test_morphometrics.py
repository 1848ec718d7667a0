"""Procrustes alignment and principal components."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from aem_uv.solver.morphometrics import mean_in_place, study_shapes

BASE, MODE = np.random.default_rng(0).normal(size=(2, 30, 3))
AMOUNTS = np.linspace(-0.05, 0.05, 8)
IS_LEFT = np.arange(8) % 2 == 1
ALL = np.ones(8, bool)


def collection():
    """Shapes along one mode, in random poses and sizes, of which every other one is reflected."""
    shapes = BASE + AMOUNTS[:, None, None] * MODE
    shapes[IS_LEFT] *= [1, -1, 1]
    return np.array([(k + 1) * Rotation.random(random_state=k).apply(each) + k for k, each in enumerate(shapes)])


def test_the_first_component_is_the_mode_and_not_the_side():
    shapes = collection()
    study = study_shapes(shapes, BASE, IS_LEFT, ALL)
    assert abs(np.corrcoef(study.scores[:, 0], AMOUNTS)[0, 1]) > 0.999
    assert study.variances[0] > 0.99
    assert study.sizes == pytest.approx(np.linalg.norm(shapes - shapes.mean(1, keepdims=True), axis=(1, 2)))
    assert np.linalg.norm(study.aligned, axis=(1, 2)) == pytest.approx(1)
    mean = mean_in_place(study, BASE) - BASE.mean(0)
    assert mean / np.linalg.norm(mean) == pytest.approx(study.mean, abs=1e-3)


def test_missing_points_stay_missing_and_do_not_move_the_others():
    shapes = collection()
    whole = study_shapes(shapes, BASE, IS_LEFT, ALL)
    shapes[2, :10] = shapes[3, 2:] = np.nan
    study = study_shapes(shapes, BASE, IS_LEFT, ALL)
    assert np.isnan(study.aligned[2, :10]).all()
    assert np.isnan(study.aligned[3]).all()
    assert study.aligned[2, 10:] == pytest.approx(whole.aligned[2, 10:], abs=0.003)


def test_an_untrusted_shape_does_not_shape_the_mean():
    shapes = collection()
    without = study_shapes(shapes[1:], BASE, IS_LEFT[1:], ALL[1:])
    shapes[0] = MODE
    assert study_shapes(shapes, BASE, IS_LEFT, np.arange(8) > 0).mean == pytest.approx(without.mean)
