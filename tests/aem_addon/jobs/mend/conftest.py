"""A raw scan to mend."""

import numpy as np
import pytest

import blender
from aem_uv.aem_addon.scene.meshes import add_mesh
from aem_uv.aem_addon.scene.uv_layers import write_uvs
from aem_uv.scripts import samples
from aem_uv.solver.mend import captured


@pytest.fixture
def raw(scene):
    """A textured boulder with a hole, on a tilted ground."""
    vertices, faces = captured(*samples.boulder(2500))
    obj = add_mesh(vertices, faces, "Scan")
    obj.data.shade_smooth()
    write_uvs(obj.data, "Photos", (vertices @ [[0.13, 0.02], [0.02, 0.1], [0.03, 0.08]] + 0.45)[faces.ravel()])
    places = np.dstack(np.meshgrid(*[np.linspace(-4, 4, 128)] * 2))
    blender.add_material(obj, blender.add_image("Photos", blender.paint(places)))
    obj.location = 3, 1, 2
    obj.rotation_euler = 0.3, -0.2, 0.5
    return obj
