"""Shrinking an image."""

import numpy as np

from aem_uv.solver.texels.resample import shrink_image


def test_shrinking_keeps_a_slow_wave_in_place():
    def wave(side):
        ticks = (np.arange(side) + 0.5) / side
        return (128 + 100 * np.cos(4 * np.pi * ticks) * np.cos(2 * np.pi * ticks[:, None]))[..., None]

    assert np.abs(shrink_image(wave(100).round().astype(np.uint8), 44) - wave(44)).max() < 2
