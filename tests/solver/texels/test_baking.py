"""Images from a surface's materials."""

import io

import numpy as np
import pytest
from matplotlib.image import imread

from aem_uv import solver
from aem_uv.solver.core.progress import Reporter
from aem_uv.solver.texels import baking
from aem_uv.solver.texels import expressions as ex
from aem_uv.solver.texels.fill import flood, pad
from aem_uv.solver.texels.images import Channel
from aem_uv.solver.texels.surface import ShadedSurface
from aem_uv.solver.texels.textures import Texture

SQUARE = np.float32([[[0, 0], [1, 0], [1, 1]], [[0, 0], [1, 1], [0, 1]]])


def test_every_mipmap_holds_only_the_colours_of_its_own_islands():
    rng = np.random.default_rng(0)
    covered = rng.random((64, 64)) < 0.02
    image = np.float32(rng.random((1, 64, 64)) * covered)
    before = image[0].copy()
    flood(image, covered)
    assert np.array_equal(image[0][covered], before[covered])
    for step in (2, 4, 8, 16, 32):
        blocks, known, mask = (values.reshape(64 // step, step, -1, step) for values in (image, before, covered))
        low, high = known.min((1, 3), where=mask, initial=1), known.max((1, 3))
        mip = blocks.mean((1, 3))
        assert ((low - 1e-6 <= mip) & (mip <= high + 1e-6))[mask.any((1, 3))].all()


def test_padding_repeats_the_nearest_texel_across_strips():
    covered, image = np.zeros((600, 20), bool), np.zeros((1, 600, 20), np.float32)
    covered[[254, 262], 10], image[0, [254, 262], 10] = True, (1, 2)
    assert pad([image], covered, 3, Reporter())[:, 10].sum() == 14
    assert image[0, 250:267, 10].tolist() == [0, *[1] * 7, 0, *[2] * 7, 0]


def surface_of(uvs, value, textures=None, **attributes):
    """Separate triangles with one channel. The attributes are by corner."""
    arrays = {
        name: np.float32(values).reshape(uvs.size // 2, -1).T for name, values in {"uv": uvs, **attributes}.items()
    }
    corners = np.arange(uvs.size // 2).reshape(-1, 3)
    return ShadedSurface(corners, arrays, np.zeros(len(uvs), int), [{"value": value}], textures or {})


def baked(surface, size=32, padding=2, kept=(), callback=None):
    request = baking.ImageRequest({"value": Channel(1, is_bounded=False)}, (size, size), padding, kept)
    return baking.bake(surface, "uv", request, callback=callback)


def pixels_of(result):
    return imread(io.BytesIO(result.channels["value"].pngs[1001]))[::-1, :, 0] * result.channels["value"].scale


def test_an_island_smaller_than_a_texel_keeps_its_value():
    uvs = np.concatenate([0.4 * SQUARE, 0.701 + 0.002 * SQUARE[:1]])
    found = pixels_of(baked(surface_of(uvs, ex.Attribute("shade"), shade=np.repeat([0.2, 0.2, 0.8], 3))))
    assert (found[5, 5], found[22, 22]) == pytest.approx((0.2, 0.8), abs=0.003)


def test_a_fine_pattern_is_averaged_and_a_like_one_stays_sharp():
    noise = np.random.default_rng(0).integers(0, 256, (256, 256, 1), np.uint8).repeat(4, 2)
    surface = surface_of(
        SQUARE, ex.Lookup("noise", ex.Attribute("uv"), is_alpha=True), {"noise": Texture("", {1001: noise})}
    )
    assert pixels_of(baked(surface, 16)).std() < 0.04  # point samples would have 0.19
    assert np.abs(pixels_of(baked(surface, 256)) - noise[..., 0] / 255).mean() < 0.04  # a plain mean has 0.1


def test_values_above_one_are_scaled_and_the_cores_do_not_matter(monkeypatch):
    surface = surface_of(SQUARE, ex.Attribute("ramp"), ramp=5 * SQUARE[..., 0])
    result = baked(surface, 600)
    stored = baked(surface, 600, kept=["value"]).pixels["value"][7, :, 0] / 65535 * result.channels["value"].scale
    assert stored == pytest.approx(5 * (np.arange(600) + 0.5) / 600, abs=1e-3)
    assert pixels_of(result)[7] == pytest.approx(stored, abs=5 / 255)  # this reader keeps only 8 bits
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    assert baked(surface, 600) == result
    with pytest.raises(solver.Cancelled):
        baked(surface, 600, callback=lambda progress: progress.fraction > 0.3)


def test_faults_of_the_layout_are_measured_or_refused(monkeypatch):
    assert baked(surface_of(np.concatenate([SQUARE, SQUARE[:1]]), ex.ONE)).overlap == pytest.approx(1 / 3, abs=0.02)
    assert baked(surface_of(np.concatenate([SQUARE[:1], SQUARE[1:] - 0.5]), ex.ONE)).outside == 1
    for uvs, message in (
        (np.tile(SQUARE, (9, 1, 1)), "on top of each other"),
        (SQUARE * np.nan, "NaN"),
        (0 * SQUARE, "no pixel"),
    ):
        with pytest.raises(solver.MeshError, match=message):
            baked(surface_of(uvs, ex.ONE))
    tiled = {"tiled": Texture("skin", {1001: np.zeros((2, 2, 4), np.uint8)}, is_tiled=True)}
    with pytest.raises(solver.MeshError, match="'skin' has no tile 1012"):
        baked(surface_of(SQUARE, ex.Lookup("tiled", ex.Attribute("old"), is_alpha=True), tiled, old=SQUARE + 1))
    with pytest.raises(solver.OptionError, match="GB is free"):
        baked(surface_of(SQUARE, ex.ONE), 10**6)
