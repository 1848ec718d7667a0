"""Update Asset carries the user's work."""

import bpy
import numpy as np
import pytest
import sitting
from scipy.ndimage import zoom
from sitting import agreement, dab, in_disk, is_magenta, seen

import blender
import scenes
from aem_uv.aem_addon.files.image_formats import save_as
from aem_uv.aem_addon.materials import images
from aem_uv.aem_addon.materials.nodes import image_nodes, new_material
from aem_uv.aem_addon.provenance import stored
from aem_uv.aem_addon.scene import meshes
from aem_uv.aem_addon.scene.node_trees import add_node, feed
from aem_uv.aem_addon.scene.scratch import scratch

pytestmark = pytest.mark.usefixtures("scene")
FAR = ~in_disk(radius=0.45)


def update(**options):
    bpy.ops.aem.update_asset(**{"faces": 500, "size": 128, "keep_paint": True} | options)
    return bpy.context.object


def kept_meshes():
    return [mesh.name for mesh in bpy.data.meshes if "Before Update" in mesh.name]


def test_paint_stays_and_the_rest_comes_from_the_scan_on_every_level(tmp_path):
    asset = sitting.add_asset(has_stripes=True, size=16)
    truth, coarse = seen(bpy.data.objects["Scan"]), seen(asset)
    dab(asset, blender.images_of(asset)[0])
    painted = is_magenta(seen(asset))
    asset = update(size=256, lods=1)
    for level in (asset, *asset.children):
        assert agreement(is_magenta(seen(level)), painted) > 0.9
    assert np.abs(seen(asset) - truth)[FAR].mean() < 0.4 * np.abs(coarse - truth)[FAR].mean()
    assert sitting.asset_report(asset)["verdict"] == "good"
    assert (kept_meshes(), len(bpy.data.materials), asset.aem_uv.outdated_reports) == ([], 3, "")
    blender.reopen(tmp_path)
    assert not [image.name for image in bpy.data.images if "Before" in image.name]


def test_fine_paint_survives_a_coarse_asset_and_many_updates(tmp_path):
    asset = sitting.add_asset(size=256)
    for x in np.linspace(-0.6, 0.6, 8):
        dab(asset, blender.images_of(asset)[0], centre=x, radius=0.04)
    first = seen(update(size=256))
    for faces, size in ((100, 16), (700, 64), (300, 32)):
        update(faces=faces, size=size)
        blender.reopen(tmp_path)
    assert is_magenta(first).sum() > 30
    assert np.abs(seen(update(size=256)) - first).max() < 2 / 255


def test_later_paint_lies_over_earlier_paint():
    asset = sitting.add_asset()
    dab(asset, blender.images_of(asset)[0])
    asset = update()
    dab(asset, blender.images_of(asset)[0], color=(0, 1, 0), radius=0.15)
    colors = seen(update(faces=300))
    assert np.abs(colors[in_disk(radius=0.1)] - (0, 1, 0)).max() < 0.02
    assert is_magenta(colors[in_disk(radius=0.26) & ~in_disk(radius=0.19)]).all()


def test_what_the_scan_gained_since_is_no_paint():
    asset = sitting.add_asset()
    dab(asset, blender.images_of(asset)[0])
    scan = bpy.data.objects["Scan"]
    dab(scan, bpy.data.images["Old"], color=(0, 0, 0), centre=-0.5, radius=0.2)
    assert seen(update())[in_disk(-0.5, 0.15)].max() < 0.02


def test_every_channel_is_kept():
    scenes.add_full_material()
    bpy.ops.aem.make_asset(faces=400, size=128, normal_format="DIRECTX")
    asset = bpy.context.object
    dab(asset, scenes.image_of(asset, "Roughness"), color=1)
    dab(asset, scenes.image_of(asset, "Normal"), color=(0.8, 0.3, 0.84))
    before = {channel: seen(asset, channel) for channel in ("Roughness", "Normal")}
    asset = update(faces=700)
    for channel, values in before.items():
        assert np.abs(seen(asset, channel) - values)[in_disk(radius=0.25)].mean() < 0.02


@pytest.mark.parametrize(("kind", "scale"), [("PNG", 1), ("JPEG", 1), ("PNG", 2)])
def test_a_file_that_another_program_has_edited(tmp_path, kind, scale):
    asset = sitting.add_asset(has_stripes=True, size=64)
    truth, coarse = seen(bpy.data.objects["Scan"]), seen(asset)
    bpy.ops.aem.save_images(directory=str(tmp_path), file_format=kind)
    path = images.file_of(blender.images_of(asset)[0])
    with scratch() as made:
        made.append(other := images.packed_image("Other", path.read_bytes(), images.SRGB))
        enlarged = zoom(images.read_pixels(other), (scale, scale, 1), mode="nearest", grid_mode=True)  # bicubic
        other.scale(64 * scale, 64 * scale)
        images.write_pixels(other, enlarged)
        save_as(dab(asset, other), path, kind)
    colors = seen(update(size=256))
    assert agreement(is_magenta(colors), in_disk()) > 0.8
    ringing = 0.003 if kind == "JPEG" else 0  # round the stroke, which is a part of the edit
    assert np.abs(colors - truth)[FAR].mean() < 0.8 * np.abs(coarse - truth)[FAR].mean() + ringing


def test_own_nodes_and_own_images_follow_to_every_level():
    asset = sitting.add_asset()
    sitting.insert_node(asset, "ShaderNodeInvert")
    sitting.shader_of(asset).inputs["Metallic"].default_value = 0.7
    tree = asset.active_material.node_tree
    gloss = dab(asset, blender.add_image("Gloss", np.full((96, 96, 3), 0.8), is_data=True), color=0.1)
    feed(
        tree, sitting.shader_of(asset).inputs["Roughness"], add_node(tree, "ShaderNodeTexImage", image=gloss).outputs[0]
    )
    before = seen(asset)
    for faces in (600, 300):
        asset = update(faces=faces, lods=1, occlusion=faces == 600)
        for level in (asset, *asset.children):
            assert np.abs(seen(level) - before).mean() < 0.01
            assert agreement(seen(level, "Roughness")[:, 0] < 0.45, in_disk()) > 0.85
            assert sitting.shader_of(level).inputs["Metallic"].default_value == pytest.approx(0.7)
            assert (seen(level, "Occlusion").min() < 1) == (faces == 600)
    assert "Gloss" in [node.image.name for node in image_nodes([asset.active_material])]
    assert asset.active_material.name == "Scan Asset"
    assert len(bpy.data.materials) == 3


def test_a_material_on_some_faces_stays_on_them():
    asset = sitting.add_asset()
    gold, shader = new_material("Gold")
    shader.inputs["Base Color"].default_value = (*blender.MAGENTA, 1)
    asset.data.materials.append(gold)
    asset.data.polygons.foreach_set("material_index", [face.center.x > 0 for face in asset.data.polygons])
    asset = update(faces=900)
    assert asset.data.materials[1] == gold
    assert agreement(is_magenta(seen(asset)), sitting.PLACES.real > 0) > 0.85


@pytest.mark.parametrize("rebakes", [False, True])
def test_the_users_layout_stays_while_the_mesh_options_do(rebakes):
    asset = sitting.add_asset()
    dab(asset, blender.images_of(asset)[0])
    sitting.turn_uvs(asset)
    if rebakes:
        bpy.ops.aem.rebake(size=128)
    mesh, uvs = asset.data, blender.uvs_of(asset)
    for size in (256, 200):
        asset = update(faces=400, size=size)
        assert (asset.data, asset.data.uv_layers.keys()[0]) == (mesh, "AEM")
        assert np.array_equal(blender.uvs_of(asset, "AEM"), uvs)
        assert agreement(is_magenta(seen(asset)), in_disk()) > 0.88
        assert blender.images_of(asset)[0].size[0] == size
    asset = update(faces=300)
    assert agreement(is_magenta(seen(asset)), in_disk()) > 0.88
    assert len(kept_meshes()) == 1
    assert "does not fit a new mesh" in sitting.asset_report(asset)["warnings"][0]


def test_seams_on_the_asset_go_to_its_new_mesh():
    asset = sitting.add_asset(faces=800)
    points, faces, _ = blender.triangles_of(asset)
    is_left = points[faces].mean(1)[:, 0] < 0
    sides = np.stack([faces, np.roll(faces, 1, 1)], 2)
    left, right = (meshes.edges_among(asset.data, sides[half].reshape(-1, 2)) for half in (is_left, ~is_left))
    asset.data.edges.foreach_set("use_seam", left & right)
    for count in (600, 900):
        mesh = update(faces=count).data
        marked = meshes.positions(mesh)[meshes.edge_vertices(mesh)[meshes.seam_flags(mesh)]]
        assert np.abs(marked[..., 0]).max() < 0.35
        assert np.ptp(marked[..., 1]) > 1.9
        assert blender.valid(bpy.context.object).coverage > 0.3


def test_paint_follows_an_applied_transform():
    asset = sitting.add_asset()
    dab(asset, blender.images_of(asset)[0])
    asset = update()
    asset.rotation_euler.z = np.pi / 2
    bpy.ops.object.transform_apply()
    assert agreement(is_magenta(seen(update(faces=300))), in_disk((0.2 + 0.1j) * 1j)) > 0.85


def test_paint_from_before_1_3_is_kept_whole():
    asset = sitting.add_asset()
    del dab(asset, blender.images_of(asset)[0])[stored.BAKED_PIXELS]
    asset = update()
    assert agreement(is_magenta(seen(asset)), in_disk()) > 0.88
    assert "cannot be told from the scan" in sitting.asset_report(asset)["warnings"][0]


@pytest.mark.parametrize("step", [{"operator": "update_asset", "faces": 300}, {"operator": "rebake", "source": "Scan"}])
def test_a_step_that_drops_carried_paint_keeps_it_in_the_file(step):
    asset = sitting.add_asset()
    dab(asset, blender.images_of(asset)[0])
    material = update().active_material
    blender.run_job(size=64, **step)
    assert not is_magenta(seen(asset)).any()
    assert material.use_fake_user


def test_a_duplicate_keeps_its_paint_and_undo_brings_back_the_strokes():
    asset = sitting.add_asset()
    dab(asset, blender.images_of(asset)[0])
    before = seen(asset)
    bpy.ops.ed.undo_push(message="Paint")
    update()
    bpy.ops.ed.undo_push(message="Update")
    bpy.ops.ed.undo()
    asset = bpy.context.object
    assert np.array_equal(seen(asset), before)
    bpy.ops.object.duplicate()
    assert agreement(is_magenta(seen(update(faces=300))), in_disk()) > 0.88
    assert np.array_equal(seen(asset), before)


def test_a_rig_on_the_asset_lasts_with_its_animation():
    asset = sitting.add_asset()
    armature = sitting.add_rig(asset)
    key = asset.data.shape_keys.key_blocks["Wide"]
    key.slider_max = 3
    key.driver_add("value").driver.expression = "0"
    for faces in (700, 300):
        asset = update(faces=faces, lods=1)
        for level in (asset, *asset.children):
            assert sitting.rig_error(level) < 0.02
            assert level.modifiers["Armature"].object == armature
            keys = level.data.shape_keys
            assert (keys.key_blocks["Wide"].slider_max, len(keys.animation_data.drivers)) == (3, 1)
    assert kept_meshes() == []


def test_a_rig_comes_from_the_scan_until_the_user_changes_it():
    scan = blender.add_textured(1500)
    armature = sitting.add_rig(scan)
    blender.add_group(scan, "lm_tip", 400)
    blender.add_group(scan, "Unwanted", range(200))
    armature.pose.bones[0].location.y = 0.5
    bpy.ops.aem.make_asset(faces=200, size=64)
    asset = bpy.context.object
    assert sitting.rig_error(asset) < 0.02
    assert (asset.parent, asset.modifiers[0].object) == (armature, armature)
    assert (sitting.weights_of(asset, "lm_tip") > 0.4).sum() == 1
    assert sitting.asset_report(asset)["verdict"] != "poor"
    asset.vertex_groups.remove(asset.vertex_groups["Unwanted"])
    blender.add_group(asset, "lm_tip", range(len(asset.data.vertices)), 0.25)
    blender.add_group(scan, "Bone", range(len(scan.data.vertices)), 1)
    for faces in (300, 400):
        asset = update(faces=faces)
        assert asset.vertex_groups.keys() == ["Bone", "lm_tip"]
        assert sitting.weights_of(asset, "Bone").min() == 1
        assert sitting.weights_of(asset, "lm_tip") == pytest.approx(0.25)
    assert len(asset.modifiers) == 1
