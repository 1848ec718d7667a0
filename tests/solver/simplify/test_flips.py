"""Edge flips that mend slivers."""

import numpy as np
import pytest

from aem_uv.solver.simplify.flips import flip_slivers

FACES = np.array([[0, 1, 2], [1, 0, 3]])
UP = np.tile([0.0, 0, 1], (4, 1))


@pytest.mark.parametrize(("height", "diagonal"), [(0, {2, 3}), (0.1, {0, 1})], ids=["flat", "crease"])
def test_a_sliver_is_flipped_unless_that_moves_the_surface(height, diagonal):
    points = np.array([[-1, 0, height], [1, 0, height], [0, 0.02, 0], [0, -1, 0]])
    first, second = flip_slivers(points, FACES, UP).tolist()
    assert set(first) & set(second) == diagonal
