"""A generated scan, for the demo: dense, with a photogrammetry program's scattered texture."""

import bpy
import numpy as np

from ...solver.helpers import boulder, weathered
from ...solver.mend import captured
from ..scene.calls import call
from ..scene.meshes import add_mesh, write_attribute
from ..typed import Object, own_operators

FACES = 200_000
SIZE = 1024
GROUND_HEIGHT = 0.01
GROUND_TINT = 0.35, 0.5, 0.3


def add_sample_scan(is_raw: bool) -> Object:
    """Add the scan as the only selected object. A raw one has its ground, and a hole."""
    vertices, faces = captured(*boulder(FACES)) if is_raw else boulder(FACES)
    is_ground = is_raw & (vertices[:, 2] < GROUND_HEIGHT)
    vertices, colors = weathered(vertices, faces)
    colors[is_ground] *= GROUND_TINT
    obj = add_mesh(vertices, faces, "Boulder")
    obj.data.shade_smooth()
    write_attribute(
        obj.data, "Colour", "FLOAT_COLOR", "POINT", np.column_stack([colors, np.ones(len(colors))]).astype(np.float32)
    )
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_all(action="SELECT")
    bpy.ops.uv.smart_project(angle_limit=0.9, island_margin=0.001)
    bpy.ops.object.mode_set(mode="OBJECT")
    call(own_operators.rebake, size=SIZE, padding=2)
    obj.data.color_attributes.remove(obj.data.color_attributes["Colour"])
    return obj
