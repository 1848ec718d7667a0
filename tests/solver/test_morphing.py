"""The votes of several templates."""

import numpy as np
import pytest

from aem_uv.solver.morphing import vote


def test_the_median_outvotes_a_stray_template_and_the_spread_marks_it():
    points = np.random.default_rng(0).normal(size=(10, 3))
    votes = points + np.array([-0.01, 0, 0.01])[:, None, None]
    votes[0, 3] += 1
    votes[1, 5] = votes[:, 7] = np.nan
    found, _, is_doubtful = vote(votes)
    assert np.delete(found, 7, 0) == pytest.approx(np.delete(points, 7, 0), abs=0.011)
    assert np.isnan(found[7]).all()
    assert np.flatnonzero(is_doubtful).tolist() == [3]
