"""A hole gets the texture of its surroundings."""

import numpy as np
import pytest
from scipy import ndimage

from aem_uv.solver.synthesis.inpainting import fill_gaps, inpaint
from aem_uv.solver.synthesis.membrane import membrane

Y, X = np.mgrid[:96, :96]
HOLE = np.hypot(X - 50, Y - 45) < 15


def test_a_pattern_goes_on_in_all_channels_together():
    stripes = np.sin(0.7 * X + 0.3 * Y)
    image = np.dstack([stripes, -stripes, 0.5 * stripes, stripes**2, 1 - stripes])
    filled = inpaint(np.where(HOLE[..., None], 99, image), ~HOLE, HOLE)
    assert filled[~HOLE] == pytest.approx(image[~HOLE], abs=1e-6)
    assert np.abs(filled - image)[HOLE].mean() < 0.1
    assert filled[..., 1] == pytest.approx(-filled[..., 0], abs=1e-4)


def test_noise_keeps_its_contrast_and_follows_a_ramp():
    noise = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=HOLE.shape), 1.2)
    filled = inpaint((noise + X / 40)[..., None], ~HOLE, HOLE)[..., 0] - X / 40
    assert 0.5 * noise.std() < filled[HOLE].std() < 1.3 * noise.std()
    assert abs(filled[HOLE].mean()) < 0.15


def test_the_membrane_reproduces_a_plane():
    plane = (X + 2.0 * Y)[..., None].astype(np.float32)
    assert np.abs(membrane(plane * ~HOLE[..., None], ~HOLE) - plane).max() < 2


def test_gaps_of_a_bake_are_filled_but_not_its_gutters():
    truth = (np.sin(0.8 * X) / 2).astype(np.float32)
    covered = ~HOLE & (X > 5)
    plane = truth * covered
    assert (fill_gaps([plane], covered, HOLE) == HOLE).all()
    assert np.abs(plane - truth)[HOLE].mean() < 0.05
    assert not plane[X <= 5].any()
