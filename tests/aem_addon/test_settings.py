"""The panel's settings, in the scene and on the objects that they made."""

import bpy
import pytest

import blender
import shapes
from aem_uv.aem_addon import settings
from aem_uv.aem_addon.scene.meshes import add_mesh, select_only

pytestmark = pytest.mark.usefixtures("scene")


def test_the_panel_starts_on_atlas_and_keeps_it_through_a_file(scene, tmp_path):
    assert scene.aem_uv.unwrap.preset == {"ATLAS"}
    add_mesh(*shapes.bump(5))
    scene.aem_uv.unwrap.margin = 0.01
    bpy.ops.aem.unwrap("INVOKE_DEFAULT")
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "new.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "new.blend"))
    assert bpy.context.scene.aem_uv.unwrap.preset == {"ATLAS"}


def test_settings_stay_with_the_object_that_they_made(scene):
    def shown(kind, option):
        return getattr(settings.panel_settings(bpy.context, kind).holder(option), option)

    other, scan = blender.add_textured(), blender.add_textured()
    blender.add_group(scan, "Label", range(50))
    bpy.ops.aem.make_asset(faces=300, size=64, density_group="Label")
    scene.aem_uv.asset.faces = 100
    assert (shown("asset", "faces"), shown("asset", "density_group"), shown("rebake", "size")) == (300, "Label", 64)
    select_only([other])
    assert (shown("asset", "faces"), shown("asset", "density_group"), other.aem_uv.scan) == (100, "", None)
    bpy.ops.aem.unwrap(domain="SQUARE")
    assert (shown("unwrap", "domain"), scene.aem_uv.unwrap.domain) == ("SQUARE", "FREE")
