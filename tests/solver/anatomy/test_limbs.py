"""Where limbs start."""

import numpy as np
import pytest

import figures
import shapes
from aem_uv.solver.anatomy.choice import choose_limbs
from aem_uv.solver.anatomy.limbs import find_limbs
from aem_uv.solver.anatomy.symmetry import Symmetry
from surfaces import surface_of


def limbs_of(mesh):
    surface = surface_of(mesh)
    return [mesh[0][surface.origin[limb.is_on]] for limb in choose_limbs(find_limbs(surface), Symmetry.none(surface))]


@pytest.mark.parametrize("step", [0.03, 0.022])
def test_a_doll_has_a_head_and_four_limbs_at_any_resolution(step):
    *legs, left, right, head = sorted(limbs_of(figures.doll(step)), key=lambda limb: limb[:, 2].max())
    assert [leg[:, 2].max() for leg in legs] == pytest.approx([0.68, 0.68], abs=0.1)
    assert head[:, 2].min() == pytest.approx(figures.NECK_HEIGHT, abs=0.06)
    assert [np.abs(arm[:, 0]).min() for arm in (left, right)] == pytest.approx([0.27, 0.27], abs=0.07)


@pytest.mark.parametrize("mesh", [shapes.ball(), shapes.tube(), shapes.bump(), shapes.box()])
def test_a_plain_shape_has_none(mesh):
    assert limbs_of(mesh) == []
