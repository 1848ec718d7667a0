"""Looking values up in textures, and converting them."""

import numpy as np
import pytest
from scipy.ndimage import map_coordinates

from aem_uv.solver.texels import tangents
from aem_uv.solver.texels.color import to_linear, to_srgb
from aem_uv.solver.texels.textures import Texture


@pytest.mark.parametrize(
    ("extension", "mode"),
    [("REPEAT", "grid-wrap"), ("EXTEND", "nearest"), ("MIRROR", "reflect"), ("CLIP", "grid-constant")],
)
@pytest.mark.parametrize("order", [0, 1])
def test_lookups_agree_with_scipy(extension, mode, order):
    rng = np.random.default_rng(0)
    pixels, uv = rng.random((5, 7, 4), np.float32), rng.uniform(-2, 3, (2, 500)).astype(np.float32)
    found = Texture("", {1001: pixels}).look_up(uv, slice(1, 2), extension, bool(order))[0]
    assert found == pytest.approx(
        map_coordinates(pixels[..., 1], uv[::-1] * [[5], [7]] - 0.5, order=order, mode=mode), abs=1e-5
    )


def test_the_curves_and_the_tangent_frames_invert():
    rng = np.random.default_rng(0)
    assert to_linear(np.array([128 / 255])) == pytest.approx(0.21586, abs=1e-5)
    assert to_srgb(to_linear(levels := np.linspace(0, 1, 256))) == pytest.approx(levels)
    vector, normal = tangents.normalized(rng.normal(size=(3, 99))), rng.normal(size=(3, 99))
    tangent = np.vstack([rng.normal(size=(3, 99)), rng.choice([-1, 1], 99)])
    there = tangents.from_tangent_space(vector, normal, tangent)
    assert tangents.to_tangent_space(there, normal, tangent) == pytest.approx(vector)
