"""Reducing a second time, by the errors in pictures."""

from dataclasses import replace

import numpy as np

from aem_uv.solver.asset import make_asset
from surfaces import BOULDER, asset_inputs


def test_triangles_go_to_the_striped_side_where_errors_show():
    inputs = asset_inputs((*BOULDER, np.where(BOULDER[0][:, :1] > 0, np.sin(25 * BOULDER[0]) > 0, 0.2)), size=256)
    refining = replace(inputs.recipe, reduction=replace(inputs.recipe.reduction, refine=True))
    plain, refined = (make_asset(each).levels[0] for each in (inputs, replace(inputs, recipe=refining)))
    assert len(refined.faces) <= inputs.recipe.reduction.faces
    assert np.mean(refined.vertices[:, 0] > 0) > np.mean(plain.vertices[:, 0] > 0) + 0.05
    assert refined.textures.likeness.whole > plain.textures.likeness.whole
