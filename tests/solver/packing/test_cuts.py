"""The cuts that the packer chooses from."""

import numpy as np
import pytest

import shapes
from aem_uv.solver.core.options import Options
from aem_uv.solver.helpers import unwrap_for_repacking
from aem_uv.solver.packing.cuts import Cuts
from aem_uv.solver.unwrapping import UnwrapRequest
from surfaces import ATLAS


def test_the_preview_of_a_cut_has_the_areas_and_the_ways_up_of_its_parts():
    vertices, faces = shapes.bump(31, height=0.2)
    layout = unwrap_for_repacking(UnwrapRequest(vertices[:, [0, 2, 1]] * [3, 1, 1], faces, Options(**ATLAS)))[1].layout
    whole = layout.flat.island_area.sum()
    cuts = Cuts(layout.flat, layout.plan.cost, 1, whole, least_area=0)
    assert len(cuts.prices) > 3
    for index in range(3):
        parts = cuts.made(index)
        for preview, part in zip(cuts.previews(index), np.argsort(-parts.island_area), strict=True):
            area = (preview.outline.conj() * np.roll(preview.outline, -1)).imag.sum() / 2
            assert area == pytest.approx(parts.island_area[part], abs=0.04 * whole)
            assert abs(np.angle(preview.upward / parts.upward()[part])) < 0.05
