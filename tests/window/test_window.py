"""The buttons in a real window."""

import json
import shlex
import shutil
import subprocess

import pytest

from driving import HEIGHT, ROOT, WIDTH, ZIP, is_alive, needs_window, wait_for

pytestmark = needs_window


def test_unwrap_undo_and_redo_with_other_options(blender):
    coverage = "json.loads(bpy.context.object.data.aem_uv.unwrap_report)['coverage']"
    blender("add_ball('Scan', 5)")
    blender.click("aem.unwrap")
    blender.until("bpy.context.object.data.uv_layers.active.name == 'AEM'")
    blender.screenshot("unwrapped")
    assert blender(coverage) < 0.8
    blender.key("ctrl+z")
    blender.until("bpy.context.object.data.uv_layers.keys() == ['UVMap']")
    blender.key("ctrl+shift+z")
    blender.until("bpy.context.object.data.uv_layers.keys() == ['UVMap', 'AEM']")
    blender.key("ctrl+z")
    blender.until("bpy.context.object.data.uv_layers.keys() == ['UVMap']")
    blender.click("aem.unwrap")
    blender.until("bpy.context.object.data.aem_uv.unwrap_report")
    redo = "bpy.context.window_manager.operators[-1].{}; bpy.ops.ed.undo_redo('EXEC_DEFAULT', True)"
    before = blender(coverage)
    blender(redo.format("margin_pixels = 100"))  # a repack is done at once
    assert blender(coverage) < before
    blender(
        redo.format("domain = 'DISK'; bpy.context.window_manager.operators[-1].seams = 'MARKED'")
    )  # and anything else in the background
    assert blender("'AEM' in bpy.context.object.data.uv_layers") is False
    blender.until("'AEM' in bpy.context.object.data.uv_layers")
    assert blender("json.loads(bpy.context.object.data.aem_uv.unwrap_report)['islands']") == 1
    assert blender("bpy.context.object.aem_uv.unwrap.seams") == "MARKED"
    blender.key("ctrl+z")
    blender.until("bpy.context.object.data.uv_layers.keys() == ['UVMap']")


def test_a_split_scan_below_an_empty_shows_its_report_and_is_welded(blender):
    blender("add_ball('Scan', 3); bpy.ops.object.mode_set(mode='EDIT'); bpy.ops.mesh.edge_split()")
    blender("bpy.ops.object.mode_set(mode='OBJECT'); bpy.ops.object.empty_add()")
    blender("bpy.data.objects['Scan'].parent = bpy.context.object; 0")
    blender.click("aem.unwrap")
    blender.until("bpy.data.objects['Scan'].data.aem_uv.unwrap_report")
    blender.screenshot("split")
    blender.click("aem.weld")
    blender.until("len(bpy.data.objects['Scan'].data.vertices) == 162")


def test_make_asset_is_cancelled_then_made_and_undone(blender):
    names = "sorted(bpy.data.objects.keys()), len(bpy.data.materials), len(bpy.data.images)"
    blender("add_textured(6); settings = bpy.context.scene.aem_uv.asset; settings.faces, settings.size = 500, 6000; 0")
    blender("bpy.ops.ed.undo_push(message='Settings')")
    before = blender(names)
    blender.show_sidebar("asset", "texels")
    blender.click("aem.make_asset")
    blender.until("status.running and status.running.fraction > 0.2")
    worker = blender("status.running.job._process.pid")
    blender.screenshot("asset progress")
    blender.key("Escape")
    blender.until("status.running is None")
    assert not is_alive(worker)
    assert blender(names) == before

    blender("bpy.context.scene.aem_uv.asset.size = 256; 0")
    blender.click("aem.make_asset")
    blender.until("bpy.context.object.name == 'Scan Asset' or status.failure")
    assert blender("len(bpy.context.object.data.polygons), status.failure") == [500, None]
    blender.screenshot("asset")
    blender.key("ctrl+z")
    blender.until(f"list(({names})) == {before}")
    assert blender("visible()") == ["Scan"]


def test_a_raw_scan_is_mended_by_a_plane_healed_and_undone(blender):
    blender("add_raw_scan(); own = bpy.context.scene.aem_uv.mend; own.close_holes = own.stand_up = True; 0")
    blender.show_sidebar("mend")
    blender.click("aem.toggle_guide(kind='PLANE')", across=0.25)
    blender.finish("bpy.context.object.type == 'EMPTY'")
    blender.screenshot("mend plane")
    blender.click("aem.mend_scan")
    blender.finish("visible() == ['Scan Mended']")
    blender.click("aem.preview(mode='INVENTED')")
    blender.until("bool(bpy.context.object.modifiers)")
    blender.screenshot("mended")
    share = "json.loads(bpy.context.object.data.aem_uv.mend_report)['invented_share']"
    before = blender(share)

    blender("select_top(); bpy.ops.object.mode_set(mode='EDIT'); bpy.ops.ed.undo_push(message='Select'); 0")
    blender.click("aem.heal")
    blender.finish(f"{share} > {before}")
    blender.key("ctrl+z")
    blender.until(f"{share} == {before}")


def test_large_images_are_read_in_turns_which_escape_ends(blender):
    blender("add_textured(3); settings = bpy.context.scene.aem_uv.asset; settings.faces, settings.size = 100, 64; 0")
    blender("[add_image(name, 4096) for name in ('Roughness', 'Metallic', 'IOR', 'Sheen Weight', 'Coat Weight')] and 0")
    blender.show_sidebar("asset")
    blender.hover("aem.make_asset")
    subprocess.run(["xdotool", "click", "1"], check=True)
    blender.until("status.running and not status.running.job and status.running.stage.startswith('Reading')")
    subprocess.run(["xdotool", "key", "Escape"], check=True)
    blender.until("status.running is None")
    assert blender("visible(), status.failure") == [["Scan"], None]
    blender.click("aem.make_asset")
    blender.until("visible() == ['Scan Asset']")


def test_an_asset_is_exported_through_the_file_browser(blender):
    blender("add_textured(4); bpy.ops.aem.make_asset(faces=200, size=64); 0")
    blender.show_sidebar("asset", "export")
    blender.screenshot("export")
    blender.click("aem.export_asset")
    blender.until("browser() is not None")
    blender(f"browser().params.directory = b'{blender.folder}'; 0")
    blender("confirm_browser()")
    blender.until("not status.running and not browser()")
    wait_for((blender.folder / "Scan_Asset.glb").exists)
    blender.until("not status.running")
    blender.screenshot("exported")
    assert blender("status.failure") is None


def test_corrections_on_a_head_last_to_its_file(blender):
    blender("add_head(); settings = bpy.context.scene.aem_uv.asset; settings.faces, settings.size = 1500, 256; 0")
    blender("bpy.context.scene.aem_uv.rebake.size = 256; 0")
    blender.show_sidebar("asset")
    blender.click("aem.make_asset")
    blender.finish("visible() == ['Scan Asset']")
    blender.show_sidebar("unwrap")
    blender.click("aem.unwrap")
    blender.finish("bpy.context.object.modifiers")
    blender.screenshot("head seams")

    blender("before = uvs(); bpy.ops.object.mode_set(mode='EDIT'); chosen = move_a_seam(); 0")
    blender("bpy.context.object.aem_uv.unwrap.preset = {'MARKED'}; 0")
    blender.click("aem.unwrap")
    blender.finish("(uvs() != before).any()")
    assert blender("bool((uvs() == before)[~chosen].all()), unwrap_report()['folds']") == [True, 0]

    blender("area().ui_type = 'UV'; pinned = pin_and_drag(); before = uvs(); 0")
    blender.show_sidebar("unwrap")
    blender.click("aem.unwrap")
    blender.finish("(uvs() != before).any()")
    blender.screenshot("head pins")
    assert blender("bool((uvs() == before)[pinned].all()), unwrap_report()['folds']") == [True, 0]
    blender("before = uvs(); 0")
    blender.click("aem.pack", across=0.2)
    blender.finish("(uvs() != before).any()")

    blender("bpy.ops.object.mode_set(mode='OBJECT'); area().ui_type = 'VIEW_3D'; before = uvs(); 0")
    blender.click("aem.rebake")
    blender.finish("not bpy.context.object.modifiers")
    blender("start_painting()")
    blender.until("take_brush()")
    blender.stroke()
    blender.until("baked('Base Color').is_dirty")
    painted = blender("painted_share(baked('Base Color'))")
    blender.until("sys.modules[ADDON + '.provenance.freshness'].shows_outdated(bpy.context.object, 'rebake')")
    blender.screenshot("head painted")

    blender("bpy.ops.object.mode_set(mode='OBJECT'); bpy.context.object.aem_uv.asset.size = 512; 0")
    blender.show_sidebar("asset", "export")
    blender.click("aem.update_asset")
    blender.finish("baked('Base Color').size[0] == 512")
    blender.screenshot("head updated")
    assert blender("bool((uvs() == before).all())")
    blender(f"bpy.ops.aem.export_asset(filepath='{blender.folder}/head.glb', use='GAME')")
    blender(f"bpy.ops.import_scene.gltf(filepath='{blender.folder}/head.glb')")
    in_file = blender("painted_share(bpy.data.images['Scan_Asset_BaseColor'])")
    assert 0 < in_file == pytest.approx(painted, rel=0.2)


def test_a_whole_sitting(blender):
    finish = blender.finish
    blender("add_textured(5); settings = bpy.context.scene.aem_uv.asset; settings.faces, settings.size = 200, 64; 0")
    blender("bpy.context.object.scale = (2.5,) * 3; 0")
    blender.show_sidebar("asset")
    blender.click("aem.make_asset")
    finish("visible() == ['Scan Asset']")
    for shown in ("Scan", "Scan Asset"):
        blender.click("aem.compare")
        blender.until(f"visible() == ['{shown}']")
        blender.screenshot(f"sitting {shown}")

    blender("own = bpy.context.object.aem_uv.asset; own.faces, own.size = 800, 256; 0")
    blender.click("aem.update_asset")
    finish("len(bpy.context.object.data.polygons) == 800")
    assert blender("len(bpy.data.objects), baked('Base Color').size[0], 'Normal' in baked('Normal').name") == [
        2,
        256,
        True,
    ]

    blender("start_painting()")
    blender.until("take_brush()")
    blender.stroke()
    blender.until("baked('Base Color').is_dirty")
    paint = blender("checksum(baked('Base Color'))")
    blender("unfold_all()")
    blender.click("aem.add_map(kind='OCCLUSION')", across=0.3)
    finish("baked('Occlusion')")
    blender.screenshot("sitting painted")
    assert blender("checksum(baked('Base Color')), bpy.context.mode") == [paint, "PAINT_TEXTURE"]

    blender("bpy.ops.object.mode_set(mode='OBJECT'); bpy.context.object.aem_uv.asset.faces = 400; 0")
    blender("bpy.context.scene.aem_uv.keeping.keep_paint = False; 0")
    blender.click("aem.update_asset")
    blender.screenshot("sitting asked")
    assert blender("status.running, len(bpy.context.object.data.polygons)") == [None, 800]
    blender.send("key", "Down")
    blender.send("key", "Return")
    finish("len(bpy.context.object.data.polygons) == 400")
    assert blender("bpy.context.object.aem_uv.asset.occlusion")

    blender(f"bpy.ops.wm.save_as_mainfile(filepath='{blender.folder}/sitting.blend')")
    blender(
        "bpy.context.object.name = 'Unsaved'; bpy.app.timers.register(lambda: bpy.ops.wm.revert_mainfile() and None)"
    )
    blender.until("'Unsaved' not in bpy.data.objects")
    assert paint in blender("[checksum(image) for image in bpy.data.images]")
    assert blender("visible(), bpy.context.object.aem_uv.scan.name") == [["Scan Asset"], "Scan"]
    blender.key("alt+h")
    blender.until("visible() == ['Scan', 'Scan Asset']")


@pytest.mark.parametrize("away", ["bpy.ops.object.mode_set(mode='EDIT')", "bpy.ops.scene.new(type='EMPTY')"])
def test_an_asset_that_ends_while_the_user_is_elsewhere_disturbs_nothing(blender, away):
    whereabouts = "bpy.context.scene.name, bpy.context.mode, [obj.name for obj in bpy.context.selected_objects]"
    blender("add_ball('Other', 2, (3, 0, 0)); add_textured(6); bpy.context.scene.aem_uv.asset.faces = 500; 0")
    blender.show_sidebar("asset")
    blender.click("aem.make_asset")
    blender.until("status.running is not None")
    blender(f"select('Other'); {away}")
    before = blender(whereabouts)
    assert blender("status.running is not None")
    blender.until("status.running is None")
    assert blender(whereabouts) == before
    assert blender("'Scan Asset' in bpy.data.scenes['Scene'].objects, status.failure") == [True, None]


def test_each_mesh_bakes_from_its_own_scan(blender):
    blender("add_textured(5); add_ball('Other', 2, (3, 0, 0)); add_ball('Mine', 2)")
    blender("bpy.context.object.aem_uv.scan = bpy.data.objects['Scan']; settings = bpy.context.scene.aem_uv.rebake; 0")
    blender("settings.size, settings.occlusion = 64, True; 0")
    blender.show_sidebar("bake", "maps")
    blender.click("aem.rebake(source=")
    blender.until("baked('Normal') is not None")
    blender.screenshot("own mesh")
    blender("select('Other'); bpy.context.object.data.color_attributes.new('C', 'BYTE_COLOR', 'POINT').name")
    blender.show_sidebar("unwrap")
    blender.click("aem.rebake")
    blender.until("baked('Base Color') is not None")
    report = json.loads(blender("bpy.context.object.data.aem_uv.rebake_report"))
    assert ("sources" in report, report["warnings"]) == (False, [])


def test_the_second_run_finds_a_worker_waiting(blender):
    blender("add_ball('Scan', 3)")
    blender.click("aem.unwrap")
    blender.until("status.spare is not None and not status.running")
    waiting = blender("status.spare._process.pid")
    assert blender.start_slow_run() == waiting
    blender.key("Escape")


def test_progress_shows_and_escape_changes_nothing(blender):
    worker = blender.start_slow_run()
    assert blender("0 < status.running.fraction < 1")
    blender.screenshot("progress")
    blender.key("Escape")
    blender.until("status.running is None")
    assert not is_alive(worker)
    assert blender("bpy.context.object.data.uv_layers.keys(), status.failure") == [["UVMap"], None]


@pytest.mark.parametrize(
    ("meddling", "message"),
    [
        ("bpy.ops.object.delete()", "was deleted"),
        ("bpy.ops.object.mode_set(mode='EDIT'); bpy.ops.transform.resize(value=(1, 1, 2))", "was edited"),
        ("bpy.app.timers.register(lambda: bpy.ops.wm.read_homefile() and None)", ""),
        ("bpy.ops.preferences.addon_disable(module=ADDON.rpartition('.')[0])", ""),
    ],
    ids=["delete", "edit", "open", "disable"],
)
def test_meddling_during_a_run_writes_nothing(blender, meddling, message):
    worker = blender.start_slow_run()
    blender(meddling)
    blender.until("status.running is None")
    assert not is_alive(worker)
    assert message in blender("status.failure.message if status.failure else ''")
    assert not blender("any('AEM' in mesh.uv_layers for mesh in bpy.data.meshes)")
    blender.screenshot(f"meddled {message}")


def test_the_worker_ends_when_blender_is_killed(blender):
    blender.start_slow_run()
    blender.process.kill()
    wait_for(lambda: not list(blender.folder.glob("aem_uv_*")))
    assert blender.process.wait() < 0


def test_landmarks_registration_and_the_morph_slider(blender):
    blender("add_ball('Target', 4, (2, 2, 0)); bpy.context.object.scale.z = 1.6; add_ball('Source', 4, (-1, -1, 0))")
    blender("bpy.context.object.aem_uv.target = bpy.data.objects['Target']; 0")
    blender.show_sidebar("morph")
    blender.click("aem.edit_landmarks", across=0.76)
    blender.until("len(bpy.context.objects_in_mode) == 2")
    for count, vertex in enumerate((1, 2, 6, 11), 1):
        blender(f"bpy.ops.mesh.select_all(action='DESELECT'); pick('Source', {vertex}); pick('Target', {vertex})")
        blender.click("aem.add_landmark", across=0.82)
        blender.until(f"len(bpy.data.objects['Target'].vertex_groups) == {count}")
    blender.key("Tab")
    blender.until("bpy.context.mode == 'OBJECT'")
    blender.click("aem.register_surfaces")
    blender.until("bpy.context.object.data.shape_keys is not None")
    blender.hover("].value")
    blender.send("mousedown", 1)
    for _ in range(4):
        blender.send("mousemove_relative", 20, 0)
    blender.send("mouseup", 1)
    blender.screenshot("morph")
    assert blender("bpy.context.object.data.shape_keys.key_blocks[-1].value") > 0.1
    assert blender("[len(places) for places in sys.modules[ADDON + '.viewport.markers']._places]") == [4, 4]


def test_a_template_is_registered_onto_the_selected_without_landmarks(blender):
    for name, place, height in (("Tall", 3, 1.3), ("Low", -3, 0.8), ("Template", 0, 1)):
        blender(f"bpy.ops.mesh.primitive_monkey_add(location=({place}, 0, 0)); bpy.context.object.name = '{name}'; 0")
        blender(f"bpy.context.object.scale.z = {height}; 0")
    blender("bpy.ops.object.select_all(action='SELECT')")
    blender.show_sidebar("morph")
    blender.click("aem.register_selected")
    blender.until("not status.running and (status.failure or bpy.context.object.data.shape_keys is not None)")
    assert blender("status.failure, len(bpy.context.object.data.shape_keys.key_blocks)") == [None, 3]
    blender.click("aem.show_study")
    blender.finish("'Template Mean' in visible()")
    blender("unfold_all()")
    blender.screenshot("collection")


def test_escape_stops_a_registration(blender):
    blender("add_ball('Target', 8, (2, 2, 0)); bpy.context.object.scale.z = 1.6; add_ball('Source', 8)")
    blender("bpy.context.object.aem_uv.target = bpy.data.objects['Target']; 0")
    blender("[o.vertex_groups.new(name=f'lm{k}').add([k], 1, 'ADD') for o in bpy.data.objects for k in (1, 2, 6, 11)]")
    blender("bpy.context.scene.aem_uv.morph.quality = 'PRECISE'; 0")
    blender.show_sidebar("morph")
    blender.click("aem.register_surfaces")
    blender.until("status.running and status.running.fraction > 0")
    worker = blender("status.running.job._process.pid")
    blender.key("Escape")
    blender.until("status.running is None")
    assert not is_alive(worker)
    assert blender("bpy.context.object.data.shape_keys, status.failure") == [None, None]


def test_the_picker_adds_moves_deletes_and_undoes(blender):
    def go(name, offset):
        vertex = blender(f"facing('{name}', {offset})")
        blender.send("mousemove", *blender(f"pixel_of('{name}', {vertex})"))
        return vertex

    def click(name, offset):
        vertex = go(name, offset)
        blender.send("click", 1)
        return vertex

    def expect(source, target):
        blender.until(f"[landmarks('Source'), landmarks('Target')] == {[source, target]}")

    blender("add_textured(); bpy.context.object.name = 'Target'; bpy.context.object.scale = (900, 900, 1000); 0")
    blender("add_ball('Source', 4); bpy.context.object.aem_uv.target = bpy.data.objects['Target']; 0")
    blender.show_sidebar("morph")
    blender.click("aem.side_by_side")
    blender.until("bpy.data.objects['Target'].scale.x < 1")
    blender.click("aem.pick_landmarks", across=0.3)
    source, target = {}, {}
    for number, offset in enumerate([(0, 0), (0.6, 0), (0, 0.6)], 1):
        source[f"lm_0{number}"], target[f"lm_0{number}"] = click("Source", offset), click("Target", offset)
        expect(source, target)
    click("Target", (-0.5, -0.5))
    blender.screenshot("picker")
    assert blender("[is_covered('Source', facing('Source', (0, 0), side)) for side in (1, -1)]") == [False, True]
    blender.send("key", "ctrl+z")  # drops the half pair
    expect(source, target)

    go("Target", (0, 0))
    blender.send("mousedown", 1)
    moved = go("Target", (-0.4, 0))
    blender.send("mouseup", 1)
    expect(source, target | {"lm_01": moved})
    blender.send("key", "ctrl+z")
    expect(source, target)
    go("Source", (0.6, 0))
    blender.send("key", "x")
    expect(*({name: vertex for name, vertex in side.items() if name != "lm_02"} for side in (source, target)))
    blender.send("key", "ctrl+z")
    expect(source, target)
    click("Source", (-0.5, -0.5))
    blender.send("key", "Escape")
    assert blender("[len(obj.vertex_groups) for obj in bpy.data.objects], bpy.context.object.name") == [
        [3, 3],
        "Source",
    ]

    blender("bpy.context.view_layer.objects.active = bpy.data.objects['Target']; 0")
    blender("bpy.context.scene.aem_uv.transfer.size = 256; 0")
    blender.click("aem.register_surfaces")
    blender.until("bpy.data.objects['Source'].data.shape_keys is not None")
    blender.click("aem.transfer")
    blender.until("bpy.data.objects['Source'].active_material is not None")
    blender.screenshot("transferred")
    blender.click("aem.side_by_side")
    blender.until("bpy.data.objects['Target'].scale[:] == (900, 900, 1000)")


def test_every_panel_draws_in_both_editors(blender):
    blender("bpy.ops.mesh.primitive_monkey_add(size=6); bpy.context.scene.aem_uv.unwrap.preset = {'ATLAS'}; 0")
    blender("bpy.ops.aem.unwrap(domain='FREE', seams='AUTO', quality='DRAFT')")
    blender.show_sidebar("inspect", "bake")
    blender.click("aem.preview(mode='SHEAR')", across=0.75)
    blender.until("area().spaces.active.shading.color_type == 'TEXTURE'")
    blender.screenshot("inspect")
    blender.click("aem.preview(mode='SHEAR')", across=0.75)
    blender.until("area().spaces.active.shading.color_type == 'MATERIAL'")
    blender("bpy.ops.object.mode_set(mode='EDIT'); area().ui_type = 'UV'; 0")
    blender.show_sidebar("unwrap", "options", "advanced")
    blender.click("aem.unwrap")
    blender.until("bpy.context.window_manager.operators[-1:] and not status.running")
    blender.screenshot("uv_editor")
    assert blender("bpy.context.window_manager.operators[-1].seams, bpy.context.mode") == ["AUTO", "EDIT_MESH"]


def test_the_menu_the_redo_panel_and_rebaking(blender):
    blender("add_ball('Scan', 3); bpy.context.object.data.color_attributes.new('C', 'BYTE_COLOR', 'POINT').name")
    blender.send("mousemove", WIDTH // 4, HEIGHT // 3)
    blender("bpy.ops.object.mode_set(mode='EDIT'); bpy.ops.wm.call_menu(name='VIEW3D_MT_uv_map')")
    blender.screenshot("menu")
    for _ in range(3):  # past the two entries for packing
        blender.send("key", "Up")
    blender.send("key", "Return")
    blender.until("'AEM' in bpy.context.object.data.uv_layers")
    blender.key("F9")
    blender.screenshot("redo")
    blender.send("key", "Escape")
    blender("bpy.context.scene.aem_uv.rebake.size = 64; 0")
    blender.click("aem.rebake")
    blender.until("bpy.context.object.active_material is not None")
    assert blender("bpy.data.images['Scan AEM Base Color'].size[:], len(bpy.data.scenes), bpy.context.mode") == [
        [64, 64],
        1,
        "EDIT_MESH",
    ]


@pytest.mark.parametrize("needs_cycles", [False, True])
def test_the_panel_offers_the_rebake_which_runs_in_the_background(blender, needs_cycles):
    material = "bpy.context.object.active_material.name"
    blender(f"add_textured(needs_cycles={needs_cycles}); bpy.context.scene.aem_uv.rebake.size = 6000; 0")
    blender.click("aem.unwrap")
    blender.until("'AEM' in bpy.context.object.data.uv_layers")
    blender.screenshot("offer")
    blender.click("aem.rebake")
    blender.until("status.running and status.running.stage in ('Baking', 'Cycles')")
    worker = blender("status.running.job._process.pid")
    blender.key("Escape")
    blender.until("status.running is None")
    assert not is_alive(worker)
    assert blender(f"{material}, bpy.data.images.keys().count('Scan AEM Base Color')") == ["Skin", 0]

    blender("bpy.context.scene.aem_uv.rebake.size = 256; 0")
    blender.click("aem.rebake")
    blender.until(f"{material} == 'Scan AEM' or status.failure")
    assert blender("status.failure and status.failure.message") is None
    blender("unfold_all()")
    blender.hover("aem.save_images")
    blender.screenshot("baked")
    blender.key("ctrl+z")
    blender.until(f"{material} == 'Skin'")


def test_the_zip_has_the_command(environment, tmp_path):
    def run(*words):
        command = ["blender", "--command", "aem_uv", *words]
        return subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=False)

    assert f"AEM UV {ZIP.name.split('-')[1]}" in run("--version").stdout
    assert run("unwrap", "absent.obj").returncode == 3
    assert run("unwrap", "--sample", "-o", "scans/a.ply").returncode == 0
    shutil.copy(tmp_path / "scans/a.ply", tmp_path / "scans/b.ply")
    done = run("unwrap", "scans", "-o", "done", "--format", "glb", "--jobs", "2")
    assert "2 done" in done.stdout, done.stdout + done.stderr
    assert b"TEXCOORD_0" in (tmp_path / "done/b.glb").read_bytes()


def test_the_script_runs_in_blender(environment, tmp_path):
    page = (ROOT / "docs/command-line.md").read_text()
    line = next(line for line in page.splitlines() if line.startswith("blender --background"))
    (tmp_path / "scripts").symlink_to(ROOT / "scripts")
    assert subprocess.run(shlex.split(line), cwd=tmp_path, env=environment, check=False).returncode == 3
    (tmp_path / "scan.obj").write_text("v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nf 1 3 2\nf 1 2 4\nf 2 3 4\nf 3 1 4\n")
    subprocess.run(shlex.split(line), cwd=tmp_path, env=environment, check=True)
    assert b"TEXCOORD_0" in (tmp_path / "out.glb").read_bytes()
