"""The numbers of UDIM tiles."""

import numpy as np

from aem_uv.solver.core import udim


def test_udim_numbers_and_corners_are_inverse():
    numbers = np.arange(1001, 1101)
    u, v = udim.corner_of(numbers)
    assert np.array_equal(udim.number_at(u + 0.5, v + 0.5), numbers)
    assert udim.corner_of(1012) == (1, 1)
