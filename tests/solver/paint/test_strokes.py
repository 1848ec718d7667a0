"""A layer of paint over the baked image gives the painted one."""

import numpy as np
import pytest

from aem_uv.solver.paint import find_strokes
from aem_uv.solver.texels import Texture, to_linear, to_srgb


def texture(pixels):
    return Texture("", {1001: pixels}, is_srgb=True)


def random_pixels(seed):
    return np.random.default_rng(seed).integers(0, 256, (40, 50, 4), np.uint8)


@pytest.mark.parametrize("strength", [0.03, 0.3, 1])
def test_the_layer_gives_the_painted_image_back(strength):
    baked = random_pixels(0)
    painted = baked.copy()
    painted[10:20, 5:30] = np.round(baked + strength * (random_pixels(1) - 1.0 * baked))[10:20, 5:30]
    layer = find_strokes(texture(painted), texture(baked), is_alpha=False, is_lossy=False).tiles[1001] / 255
    under, opacity = to_linear(baked[..., :3] / 255), layer[..., 3:]
    assert (
        np.abs(to_srgb(under + opacity * (to_linear(layer[..., :3]) - under)) - painted[..., :3] / 255).max() < 2 / 255
    )
    assert not opacity[22:].any()
    assert (np.median(opacity[10:20, 5:30]) == 1) == (strength > 0.1)


def test_noise_is_paint_only_in_a_lossless_file_and_the_alpha_counts_apart():
    baked = random_pixels(0).clip(10, 240)
    noisy = texture(baked + np.uint8([3, 3, 3, 0]))
    assert find_strokes(noisy, texture(baked), is_alpha=False, is_lossy=False)
    assert not find_strokes(noisy, texture(baked), is_alpha=False, is_lossy=True)
    assert not find_strokes(noisy, texture(baked), is_alpha=True, is_lossy=False)
