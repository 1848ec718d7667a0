"""UVs in single precision."""

import numpy as np
import pytest

from aem_uv.scripts import samples
from aem_uv.solver.mesh.geometry import signed_areas
from aem_uv.solver.packing.rounding import round_to_grid


@pytest.mark.parametrize("tile", [0, 3 + 1j])
def test_rounding_collapses_no_triangle(tile):
    vertices, faces = samples.hood(200)
    uv = 0.7 + 0.5j + tile + 1e-3 * vertices[:, 0] + 2e-7j * vertices[:, 1]
    faces = faces[signed_areas(uv, faces) > 0]
    assert (signed_areas(uv.astype(np.complex64).astype(complex), faces) <= 0).any()
    stored, folded = round_to_grid(uv, faces)
    assert not folded.any()
    assert (signed_areas(stored.astype(complex), faces) > 0).all()
    assert np.abs(stored - uv).max() < 2e-5
