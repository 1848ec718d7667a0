"""The node group that holds a glTF material's occlusion."""

import bpy
import pytest

import blender
from aem_uv.aem_addon.files.read.reading import read
from aem_uv.aem_addon.files.write.writing import write
from scenes import add_smooth_scan

pytestmark = pytest.mark.usefixtures("scene")


def test_gltf_with_occlusion_is_imported_beside_a_bake_and_beside_an_older_node_group(tmp_path):
    add_smooth_scan()
    bpy.ops.aem.make_asset(faces=200, size=64, occlusion=True)
    write(tmp_path / "a.glb", selected_only=True)
    assert "glTF Material Output" not in bpy.data.node_groups  # which Blender's importer would take for its own
    older = bpy.data.node_groups.new("glTF Material Output", "ShaderNodeTree")
    (obj,) = read(tmp_path / "a.glb").objects
    assert any("Occlusion" in image.name for image in blender.images_of(obj))
    assert older.name == "glTF Material Output"
