"""One density across a label."""

import numpy as np
import pytest

from aem_uv.solver.texels.detail.regions import even_in_regions

RNG = np.random.default_rng(0)
PLACES = np.column_stack([RNG.random((40_000, 2)), np.zeros(40_000)])
IS_LABEL = PLACES[:, 0] < 0.4
ERRORS = np.where(IS_LABEL, 1 + 0.9 * np.sin(150 * PLACES[:, 1]), 0.002)  # lines of text, beside bare glass


def test_a_flat_label_gets_its_mean_and_the_glass_keeps_its_own():
    even = even_in_regions(PLACES, np.tile([0, 0, 1.0], (len(PLACES), 1)), ERRORS, 1)
    assert even[IS_LABEL] == pytest.approx(1, abs=0.05)
    assert even[PLACES[:, 0] > 0.45] == pytest.approx(0.002)


def test_a_rough_surface_keeps_its_errors():
    normals = RNG.normal(size=PLACES.shape)
    assert np.array_equal(
        even_in_regions(PLACES, normals / np.linalg.norm(normals, axis=1)[:, None], ERRORS, 1), ERRORS
    )
