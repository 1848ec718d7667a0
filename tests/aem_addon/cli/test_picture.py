"""The pictures of `--picture` and of the page."""

import numpy as np
import pytest

import blender
import shapes
from scan_files import RED

pytestmark = pytest.mark.usefixtures("scene")


def test_vertex_colours_show_without_a_material():
    obj = blender.add_colored(*shapes.ball(200), RED)
    with_material = blender.look(obj)
    obj.data.materials.clear()
    before = blender.state()
    assert np.abs(blender.look(obj) - with_material).mean() < 0.01
    assert with_material[16, 16, 0] > 2 * with_material[16, 16, 1]
    assert blender.state() == before
