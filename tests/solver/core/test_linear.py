"""Sparse systems."""

import numpy as np
import pytest
from scipy import sparse

from aem_uv import solver
from aem_uv.solver.core import linear


def test_a_singular_matrix_is_a_mesh_error():
    with pytest.raises(solver.MeshError, match="Merge vertices"):
        linear.factorize(sparse.csr_array(np.ones((2, 2))))
