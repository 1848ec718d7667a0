"""`aem.save_images`."""

import bpy
import numpy as np
import pytest

import blender
from scan_files import reopened
from scenes import add_full_material

pytestmark = pytest.mark.usefixtures("scene")


@pytest.mark.parametrize("is_float", [False, True], ids=["bytes", "floats"])
@pytest.mark.parametrize("file_format", ["PNG", "JPEG", "OPEN_EXR"])
def test_saved_images_serve_blenders_own_exporters(tmp_path, file_format, is_float):
    before = blender.look(add_full_material(is_float))
    bpy.ops.aem.unwrap(quality="DRAFT")
    bpy.ops.aem.rebake(size=128)
    (tmp_path / "Scan_AEM_Normal.png").write_text("another scan's")
    for _ in range(2):
        bpy.ops.aem.save_images(directory=str(tmp_path), file_format=file_format)
    assert (tmp_path / "Scan_AEM_Normal.png").read_text() == "another scan's"
    suffix = {"PNG": "png", "JPEG": "jpg", "OPEN_EXR": "exr"}[file_format]
    assert len(list(tmp_path.glob(f"*Base_Color*.{suffix}"))) == 1
    color = bpy.data.images.load(str(tmp_path / f"Scan_AEM_Base_Color.{suffix}"))
    mean = blender.pixels_of(color).mean()
    assert (mean if color.is_float else blender.linear(mean)) == pytest.approx(0.38, abs=0.06)
    bpy.ops.wm.obj_export(filepath=str(tmp_path / "out.obj"), export_pbr_extensions=True)
    bpy.ops.export_scene.fbx(filepath=str(tmp_path / "out.fbx"))
    bpy.ops.export_scene.gltf(filepath=str(tmp_path / "out.glb"))
    for kind in ("obj", "fbx", "glb"):
        assert np.abs(blender.look(reopened(tmp_path / f"out.{kind}")) - before).mean() < 0.006, kind


def test_saving_images_can_be_undone_and_a_failure_changes_nothing(tmp_path):
    blender.add_textured(50)
    bpy.ops.aem.unwrap()
    bpy.ops.aem.rebake(size=32)
    (tmp_path / "file").touch()
    before = blender.state()
    bpy.ops.ed.undo_push(message="Baked")
    for folder, message in ((tmp_path / "file/folder", "Cannot write"), ("textures", "full path")):
        with pytest.raises(RuntimeError, match=message):
            bpy.ops.aem.save_images(directory=str(folder))
    assert blender.state() == before
    bpy.ops.aem.save_images(directory=str(tmp_path), file_format="JPEG")
    bpy.ops.ed.undo_push(message="Saved")
    bpy.ops.ed.undo()
    assert blender.images_of(bpy.context.object)[0].packed_file.data.startswith(b"\x89PNG")
