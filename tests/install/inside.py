"""Run by a clean `bpy`: install the zip, use it, and remove it. Any failure ends with a traceback."""

import os
import sys
import traceback
from importlib.util import find_spec
from pathlib import Path

import bpy

MODULE = "bl_ext.user_default.aem_uv"


def traces():
    classes = [name for name in dir(bpy.types) if name.startswith("AEM")]
    owners = [
        owner for owner in (bpy.types.Scene, bpy.types.Mesh, bpy.types.Object) if "aem_uv" in owner.bl_rna.properties
    ]
    menus = (
        bpy.types.VIEW3D_MT_uv_map,
        bpy.types.IMAGE_MT_uvs_unwrap,
        bpy.types.VIEW3D_MT_object,
        bpy.types.TOPBAR_MT_file_import,
    )
    entries = [
        entry for menu in menus for entry in getattr(menu.draw, "_draw_funcs", ()) if "aem_uv" in entry.__module__
    ]
    return classes + owners + entries + dir(bpy.ops.aem)


def head(name, scale):
    bpy.ops.mesh.primitive_monkey_add()
    obj = bpy.context.object
    obj.name, obj.scale = name, scale
    for vertex in (100, 101, 150, 151, 310, 383):
        obj.vertex_groups.new(name=f"lm_{vertex}").add([vertex], 1, "REPLACE")
    return obj


def use():
    head("Target", (1, 1.2, 0.9)).vertex_groups.new(name="Jaw").add(list(range(200)), 0.5, "REPLACE")
    obj = head("Source", (1, 1, 1))
    colors = obj.data.color_attributes.new("Paint", "FLOAT_COLOR", "POINT")
    colors.data.foreach_set("color_srgb", [0.8, 0.4, 0.2, 1] * len(obj.data.vertices))
    assert bpy.ops.aem.unwrap(domain="FREE", seams="AUTO", mark_seams=True) == {"FINISHED"}
    assert bpy.ops.aem.unwrap(quality="DRAFT", uv_name="Seamed", domain="FREE") == {"FINISHED"}
    assert '"islands": 3,' not in obj.data.aem_uv.unwrap_report
    bpy.ops.aem.analyze()
    assert '"folds": 0' in obj.data.aem_uv.analysis_report
    for mode in ("AREA", "CHECKER", "CHECKER"):
        bpy.ops.aem.preview(mode=mode)
    assert not obj.modifiers

    bpy.ops.aem.rebake(size=64)
    assert abs(bpy.data.images["Source Seamed Base Color"].pixels[4 * (64 * 32 + 32)] - 0.8) < 0.01
    tree = obj.active_material.node_tree  # a node that needs Cycles, and so a process of its own
    tree.links.new(tree.nodes.new("ShaderNodeTexNoise").outputs[0], tree.nodes["Principled BSDF"].inputs["Roughness"])
    bpy.ops.aem.rebake(size=64, target_uv="AEM")
    assert "Source AEM Roughness" in bpy.data.images
    bpy.ops.aem.make_asset(faces=300, size=64)
    bpy.ops.aem.update_asset(faces=200, size=64)
    assert len(bpy.context.object.data.polygons) <= 200
    bpy.ops.object.delete()
    bpy.context.view_layer.objects.active = obj
    for animate in (True, False):
        bpy.ops.aem.register_surfaces(target="Target", align=False, animate=animate)
    bpy.context.scene.frame_set(250)
    keys = obj.data.shape_keys.key_blocks
    assert [key.value for key in keys[1:]] == [0] * 5
    assert abs(keys[-1].data[100].co.y - 1.2 * keys[0].data[100].co.y) < 0.02
    saved = str(Path(os.environ["BLENDER_USER_RESOURCES"], "saved.blend"))
    bpy.ops.wm.save_as_mainfile(filepath=saved)
    bpy.ops.wm.open_mainfile(filepath=saved)
    bpy.ops.aem.transfer()
    assert "Jaw" in bpy.data.objects["Source"].vertex_groups
    bpy.ops.wm.ply_export(filepath=f"{saved}.ply")
    assert bpy.ops.aem.import_scan(filepath=f"{saved}.ply") == {"FINISHED"}


def main(archive):
    assert not find_spec("scipy")
    assert not traces()
    bpy.ops.extensions.package_install_files(filepath=archive, repo="user_default", enable_on_install=True)
    assert traces()
    heavy = "scipy", f"{MODULE}.solver.", f"{MODULE}.aem_addon.jobs"
    loaded = {name.removeprefix(MODULE) for name in sys.modules if name.startswith(heavy)}
    assert loaded == {".solver.core", ".solver.core.verdict"}, loaded  # which import nothing more

    sys.modules["scipy"] = None  # as if its wheel were broken
    bpy.ops.mesh.primitive_plane_add()
    try:
        bpy.ops.aem.unwrap()
    except RuntimeError as error:
        assert "SciPy is missing or broken" in str(error)
    else:
        raise AssertionError("unwrapped without SciPy")
    del sys.modules["scipy"]

    for _ in range(2):
        bpy.ops.preferences.addon_disable(module=MODULE)
        assert not traces()
        bpy.ops.preferences.addon_enable(module=MODULE)
    path_before = list(sys.path)
    use()
    assert [place for place in sys.path if place not in path_before and "addons" not in place] == []
    folder = Path(sys.modules[MODULE].__file__).parent
    assert {path.suffix for path in folder.rglob("*") if path.is_file()} <= {".py", ".pyc", ".toml", ".cff", ".whl", ""}
    bpy.ops.extensions.package_uninstall(repo_directory=str(folder.parent), pkg_id="aem_uv")
    assert not traces()
    assert not folder.exists()
    assert bpy.app.version == (4, 2, 0) or not list(folder.parent.parent.rglob("scipy"))  # 4.2.0 keeps all wheels
    print(f"Blender {bpy.app.version_string}, NumPy {sys.modules['numpy'].__version__}: all holds")


if __name__ == "__main__":
    try:
        main(sys.argv[1])
    except BaseException:
        traceback.print_exc()
    sys.stdout.flush()
    os._exit(0)
