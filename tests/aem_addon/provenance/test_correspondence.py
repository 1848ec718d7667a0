"""The stored registration."""

import bpy
import numpy as np
import pytest

import blender
from aem_uv.aem_addon.provenance import morphs, stored
from aem_uv.aem_addon.scene.meshes import add_mesh

pytestmark = pytest.mark.usefixtures("scene")


@pytest.mark.parametrize("name", ["Source", "Target"])
def test_a_change_of_topology_makes_it_stale_but_a_move_does_not(name):
    _, target = blender.add_pair(400)
    blender.add_group(target, "Jaw", 5)
    bpy.ops.aem.register_surfaces(target="Target", shape_keys=0)
    bpy.data.objects[name].data.vertices[5].co.z += 0.1
    assert bpy.ops.aem.transfer() == {"FINISHED"}
    bpy.data.objects[name].data.flip_normals()
    with pytest.raises(RuntimeError, match=f"stale: the topology of '{name}'"):
        bpy.ops.aem.transfer()


def test_format_1_stays_readable_and_a_later_one_is_refused():
    """The record is written out here, so that a change of the format fails this test."""
    mesh = np.eye(3), np.array([[0, 1, 2]])
    target, source = add_mesh(*mesh, "Target"), add_mesh(*mesh, "Source")
    blender.add_group(target, "Jaw", 1)
    source["_aem_uv_registration"] = {
        "version": 1,
        "target": target,
        "counts": [3, 3, 1, 3, 3, 1],
        "source_topology": "3-353b0047",
        "target_topology": "3-353b0047",
        "loops": [0, 1, 2] * 3,
        "weights": [0.0, 1.0, 0.0, 0.5, 0.5, 0.0, 0.0, 0.25, 0.75],
        "shape_keys": "",
        "landmark_prefix": "lm",
    }
    bpy.ops.aem.transfer()
    assert [source.vertex_groups["Jaw"].weight(k) for k in range(3)] == [1, 0.5, 0.25]
    assert not morphs.looks_stale(source)
    source[stored.REGISTRATION]["version"] = 2
    with pytest.raises(RuntimeError, match="later release"):
        bpy.ops.aem.transfer()
