"""The search within a byte budget, with a file format whose sizes are known."""

import re
import zlib
from dataclasses import replace

import pytest

from aem_uv import solver
from aem_uv.solver.asset import Budget, make_asset
from surfaces import BOULDER, asset_inputs

HEADER_BYTES, FACE_BYTES = 500, 12
INPUTS = asset_inputs(BOULDER)


def encode(pixels, quality):
    step = 1 + (100 - quality) // 3
    rounded = pixels // step * step
    return zlib.compress(rounded.tobytes()), rounded


def file_size(levels):
    files = [file for level in levels for each in level.textures.baked.channels.values() for file in each.pngs.values()]
    return HEADER_BYTES + sum(FACE_BYTES * len(level.faces) for level in levels) + sum(map(len, files))


def levels_within(max_bytes, inputs=INPUTS, **options):
    return make_asset(inputs, Budget(max_bytes, FACE_BYTES, 2, (40, 75), encode, file_size, **options)).levels


def test_the_file_fits_and_uses_its_budget_and_more_bytes_look_better():
    small, large = (levels_within(max_bytes) for max_bytes in (6000, 24_000))
    assert 0.8 * 6000 < file_size(small) <= 6000
    assert 0.8 * 24_000 < file_size(large) <= 24_000
    assert len(large[0].faces) > 2 * len(small[0].faces)
    assert large[0].textures.likeness.whole > small[0].textures.likeness.whole + 2


def test_further_levels_count_and_sides_can_be_powers_of_two():
    levels = levels_within(12_000, replace(INPUTS, recipe=replace(INPUTS.recipe, lods=1)), is_power_of_two=True)
    assert len(levels) == 2
    assert file_size(levels) <= 12_000
    assert all(level.textures.baked.shape[0].bit_count() == 1 for level in levels)


def test_fixed_faces_and_a_fixed_side_stay_or_are_named():
    (level,) = levels_within(30_000, keeps_faces=True, keeps_side=True)
    assert (len(level.faces), level.textures.baked.shape) == (pytest.approx(300, abs=2), (64, 64))
    with pytest.raises(solver.OptionError, match="leave the triangles and the size open"):
        levels_within(3000, keeps_faces=True, keeps_side=True)


def test_a_refusal_names_a_budget_that_works():
    with pytest.raises(solver.OptionError, match="No asset fits into 520 bytes") as refusal:
        levels_within(520)
    enough = 1000 * int(re.search(r"Allow (\d+) kB", str(refusal.value))[1])
    assert file_size(levels_within(enough)) <= enough
