"""Follow docs/tutorial.md, whose pictures are this test's screenshots.

For those, AEM_TUTORIAL names a folder with scan.glb, bust.ply, head.ply and other.ply. Otherwise the meshes are made.
"""

import os

from driving import needs_window, wait_for

pytestmark = needs_window
FOLDER = os.environ.get("AEM_TUTORIAL")


def bring(blender, file, otherwise):
    blender(f"bpy.ops.aem.import_scan(filepath='{FOLDER}/{file}')" if FOLDER else otherwise)
    blender(f"bpy.context.object.name = '{file[:-4].title()}'; 0")


def test_a_raw_scan_becomes_a_painted_prop_with_every_button_in_sight(blender):
    bring(blender, "scan.glb", "import_module(ADDON + '.cli.sample').add_sample_scan(True)")
    blender(
        "frame(62, 0, 20, zoom=0.6); own = bpy.context.scene.aem_uv; own.asset.faces, own.asset.size = 5000, 1024; 0"
    )
    blender.show_sidebar("mend", "asset", "export", "unwrap")
    for option, across in (("drop_ground", 0.2), ("stand_up", 0.6), ("close_holes", 0.2)):
        blender.click(option, across)
    blender("sys.modules[ADDON + '.viewport.preview'].show_textures(bpy.context)")
    blender.screenshot("tutorial-scan")
    blender("area().spaces.active.shading.color_type = 'MATERIAL'; 0")
    blender.click("aem.mend_scan")
    blender.finish("visible() == ['Scan Mended']")
    assert blender("area().spaces.active.shading.color_type") == "TEXTURE"
    blender("frame(70, 0, 20, zoom=1.15)")
    blender.screenshot("tutorial-mended")

    blender.click("aem.make_asset")
    blender.finish("'Asset' in bpy.context.object.name")
    blender("start_painting()")
    blender.until("take_brush()")
    blender.stroke()
    blender.until("baked('Base Color').is_dirty")
    blender("bpy.ops.object.mode_set(mode='OBJECT'); bpy.context.object.aem_uv.asset.faces = 3000; 0")
    blender.click("aem.update_asset")
    blender.finish("len(bpy.context.object.data.polygons) <= 3000")
    assert blender("painted_share(baked('Base Color'))") > 0
    blender.click("aem.export_asset")
    blender.until("browser() is not None")
    blender(f"browser().params.directory = b'{blender.folder}'; browser().params.filename = 'prop.glb'; 0")
    blender("confirm_browser()")
    wait_for((blender.folder / "prop.glb").exists)
    blender.finish("bpy.context.object.data.aem_uv.export_report")
    blender.hover("aem.unwrap")
    blender.key("shift")
    blender.screenshot("tutorial-prop")


def test_a_head_is_unwrapped_beside_its_map(blender):
    bring(blender, "bust.ply", "add_head()")
    blender.show_sidebar("unwrap")
    blender.click("aem.unwrap")
    blender.finish("bpy.context.object.modifiers")
    assert blender("unwrap_report()['folds']") == 0
    blender("bpy.ops.screen.area_split(direction='VERTICAL', factor=0.44)")
    blender(
        "editor = min((each for each in window().screen.areas if each.type == 'VIEW_3D'), key=lambda a: a.width); 0"
    )
    blender("editor.ui_type = 'UV'; frame(85, 0, 25, zoom=1.0); area().spaces.active.overlay.show_overlays = False; 0")
    blender("bpy.ops.object.mode_set(mode='EDIT'); bpy.ops.mesh.select_all(action='SELECT')")
    blender(
        "editor.spaces.active.uv_editor.edge_display_type = 'WHITE'; editor.spaces.active.uv_editor.uv_opacity = 0.5; 0"
    )
    blender("bpy.context.tool_settings.uv_select_mode = 'EDGE'; area().spaces.active.show_gizmo = False; 0")
    blender("fit_image(editor)")
    blender.screenshot("unwrap")


def test_one_head_morphs_into_another(blender):
    bring(blender, "other.ply", "add_head(); bpy.context.object.scale.z = 1.2; 0")
    bring(blender, "head.ply", "add_head()")
    blender("bpy.context.object.aem_uv.target = bpy.data.objects['Other']; 0")
    blender("frame(88, 0, 0)")
    blender.show_sidebar("morph")
    blender.click("aem.side_by_side")
    blender.click("aem.register_surfaces")
    blender.finish("bpy.context.object.data.shape_keys")
    blender.hover("].value")
    blender("bpy.context.object.data.shape_keys.key_blocks[-1].value = 0.5; 0")
    blender("bpy.ops.object.select_all(action='SELECT'); frame(88, 0, 0, zoom=1.1); select('Head')")
    blender.key("shift")
    blender.screenshot("tutorial-morph")
