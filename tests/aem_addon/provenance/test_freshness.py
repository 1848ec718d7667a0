"""A report knows when what it describes has changed."""

import bpy
import pytest
import sitting

import blender

pytestmark = pytest.mark.usefixtures("scene")


def sculpt(obj):
    obj.data.vertices[0].co.z += 0.1


def paint(obj):
    blender.brush(obj)


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        (sculpt, "unwrap analysis rebake asset"),
        (sitting.turn_uvs, "unwrap analysis rebake asset"),
        (paint, "rebake asset"),
        (lambda obj: sitting.insert_node(obj, "ShaderNodeInvert"), "rebake asset"),
        (lambda obj: obj.location.__setitem__(0, 3), ""),
        (lambda obj: bpy.ops.aem.add_map(), ""),
    ],
)
def test_an_edit_outdates_the_reports_that_it_concerns(edit, expected):
    asset = sitting.add_asset(faces=100, size=32)
    bpy.ops.aem.analyze()
    assert asset.aem_uv.outdated_reports == ""
    edit(asset)
    assert asset.aem_uv.outdated_reports == expected


def test_saving_outdates_nothing_and_more_paint_outdates_an_export(tmp_path):
    sitting.add_asset(faces=100, size=32)
    bpy.ops.aem.save_images(directory=str(tmp_path), file_format="JPEG", layout_outline=True)
    blender.reopen(tmp_path)
    asset = bpy.context.object
    assert asset.aem_uv.outdated_reports == ""
    image = blender.brush(asset)
    bpy.ops.aem.export_asset(filepath=str(tmp_path / "a.glb"))
    assert asset.aem_uv.outdated_reports == "rebake asset"
    sitting.dab(asset, image, color=(0, 0, 0))
    assert asset.aem_uv.outdated_reports == "rebake asset export"
