"""The samples of a UV map."""

import numpy as np
import pytest
from scipy.spatial import Delaunay

from aem_uv.solver.texels.raster import Raster


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("per_texel", [2, 4])
def test_a_tiling_is_sampled_exactly_once_everywhere(seed, per_texel):
    rng = np.random.default_rng(seed)
    inner = rng.random((300, 2)) if seed % 2 else rng.integers(1, 48, (300, 2)) / 48  # the latter hit samples
    points = np.float32(np.vstack([inner, [[0, 0], [1, 0], [0, 1], [1, 1]]]))
    uvs, shape = points[Delaunay(points).simplices], (12, 6000)
    raster, count = Raster(uvs, shape, per_texel), np.zeros(shape[::-1], int)
    for band in raster.bands():
        samples, texels = raster.samples(band)
        count[band.rows] += np.bincount(texels, minlength=count[band.rows].size).reshape(-1, 12)
        weights = np.vstack([1 - samples.weights.sum(0), samples.weights])
        places = np.einsum("ki,ikj->ij", weights, uvs[samples.faces]) * shape
        assert weights.min() > -1e-4
        assert np.array_equal(places.astype(int) @ [1, 12], texels + 12 * band.rows.start)
    assert (count == per_texel).all()
