"""PNG files."""

import io

import numpy as np
import pytest
from matplotlib.image import imread

from aem_uv.solver.texels.png import encode_png


@pytest.mark.parametrize("components", [1, 3, 4])
@pytest.mark.parametrize("kind", [np.uint8, np.uint16])
def test_png_files_hold_their_pixels(components, kind):
    pixels = np.random.default_rng(0).integers(0, np.iinfo(kind).max, (9, 5, components), kind)
    found = imread(io.BytesIO(encode_png(np.array_split(pixels, 4))))
    assert found.reshape(pixels.shape) == pytest.approx(
        pixels / np.iinfo(kind).max, abs=1e-6 if kind == np.uint8 else 0.004
    )
