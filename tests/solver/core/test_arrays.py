"""The shared array idioms."""

import numpy as np

from aem_uv.solver.core.arrays import ordered_keys


def test_keys_of_32_bit_indices_do_not_overflow():
    indices = np.array([70_000], np.int32)
    assert ordered_keys(indices, indices, 100_000).tolist() == [7_000_070_000]
