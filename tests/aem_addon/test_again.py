"""Steps that are done again: nothing blurs, nothing piles up, and the user's work stays."""

import bpy
import numpy as np
import pytest

import blender
from aem_uv.aem_addon.materials.nodes import occlusion_input
from aem_uv.aem_addon.provenance import seals
from aem_uv.aem_addon.scene.meshes import select_only
from aem_uv.aem_addon.scene.node_trees import add_node

pytestmark = pytest.mark.usefixtures("scene")


def color_of(obj):
    return blender.pixels_of(blender.images_of(obj)[0])


def add_rebaked(size=16):
    obj = blender.add_textured(200)
    bpy.ops.aem.unwrap()
    bpy.ops.aem.rebake(size=size)
    return obj


def add_asset(**options):
    scan = blender.add_textured(1500)
    scan.data.shade_smooth()
    bpy.ops.aem.make_asset(**{"faces": 200, "size": 32} | options)
    return scan, bpy.context.object


def warnings_of(obj):
    return " ".join(blender.bake_report(obj)["warnings"])


@pytest.mark.parametrize("interpolation", ["Linear", "Cubic"])  # the second needs Cycles
def test_an_untouched_bake_starts_again_from_the_originals_and_leaves_nothing(interpolation, tmp_path):
    obj = blender.add_textured(200)
    obj.active_material.node_tree.nodes["Image Texture"].interpolation = interpolation
    bpy.ops.aem.unwrap()
    bpy.ops.aem.rebake(size=128)
    direct = color_of(obj)
    bpy.ops.aem.rebake(size=16)
    for domain in ("SQUARE", "DISK"):
        blender.reopen(tmp_path)
        bpy.ops.aem.unwrap(domain=domain)
        bpy.ops.aem.rebake(size=128 if domain == "DISK" else 16)
    obj = bpy.context.object
    assert np.array_equal(color_of(obj), direct)
    assert obj.data.uv_layers.keys() == ["Old", "AEM"]
    assert (bpy.data.materials.keys(), bpy.data.images.keys()) == (["Old", "Scan AEM"], ["Old", "Scan AEM Base Color"])


def test_the_originals_outlast_an_unwrap_into_their_map_and_saved_images(tmp_path):
    obj = add_rebaked()
    bpy.ops.aem.save_images(directory=str(tmp_path), file_format="JPEG")
    bpy.ops.aem.unwrap(uv_name="Old", domain="SQUARE")
    bpy.ops.aem.rebake(size=256)
    assert blender.paint_error(obj) < 1 / 255
    assert (len(bpy.data.images), len(list(tmp_path.iterdir()))) == (2, 1)


def test_a_map_that_was_edited_by_hand_is_baked_again_at_the_same_size():
    obj = add_rebaked(128)
    obj.data.attributes["AEM"].data.foreach_set("vector", (1 - blender.uvs_of(obj)).ravel())
    bpy.ops.aem.rebake(size=128)
    assert blender.paint_error(obj) < 1 / 255


@pytest.mark.parametrize("change", ["map", "image"])
def test_originals_that_no_longer_fit_are_not_used_and_the_report_says_so(change):
    obj = add_rebaked(64)
    if change == "map":
        obj.data.attributes["Old"].data.foreach_set("vector", (1 - blender.uvs_of(obj, "Old")).ravel())
    else:
        bpy.data.images.remove(bpy.data.images["Old"])
    bpy.ops.aem.rebake(size=256)
    assert blender.paint_error(obj) < 2 / 255
    assert "only enlarged, since its originals are gone" in warnings_of(obj)


def test_paint_moves_along_and_is_the_original_from_then_on(tmp_path):
    obj = add_rebaked(128)
    blender.brush(obj)
    painted = blender.look(obj)
    bpy.ops.aem.unwrap(domain="SQUARE")
    bpy.ops.aem.rebake(size=16)
    blender.reopen(tmp_path)
    bpy.ops.aem.rebake(size=512)
    assert np.abs(blender.look(bpy.context.object) - painted).mean() < 0.002
    assert "only enlarged, since it is your own" in warnings_of(bpy.context.object)
    assert blender.painted_share(blender.pixels_of(bpy.data.images["Scan AEM Base Color"])) > 0.19


CHANGES = {
    "value": lambda material: setattr(material.node_tree.nodes["Principled BSDF"].inputs["IOR"], "default_value", 2),
    "node": lambda material: add_node(material.node_tree, "ShaderNodeTexNoise"),
    "link": lambda material: material.node_tree.links.remove(material.node_tree.links[0]),
    "setting": lambda material: setattr(material, "use_backface_culling", True),
    "filter": lambda material: setattr(material.node_tree.nodes["Image Texture"], "interpolation", "Closest"),
    "size": lambda material: seals.images_of(material)[0].scale(8, 8),
}


@pytest.mark.parametrize("change", CHANGES)
def test_any_change_makes_a_material_the_users(change, tmp_path):
    add_rebaked().active_material.node_tree.nodes["Principled BSDF"].location.x += 50
    blender.reopen(tmp_path)
    material = bpy.context.object.active_material
    assert seals.is_untouched(material)
    CHANGES[change](material)
    assert not seals.is_untouched(material)


def test_a_saved_image_that_another_program_changed_is_the_users(tmp_path):
    obj = add_rebaked()
    bpy.ops.aem.save_images(directory=str(tmp_path))
    assert seals.is_untouched(obj.active_material)
    blender.add_image("Other", np.zeros((16, 16, 3))).save(filepath=str(next(tmp_path.iterdir())))
    assert not seals.is_untouched(obj.active_material)


def test_names_that_the_user_gave_pass_to_the_next_bake():
    obj = add_rebaked()
    obj.active_material.name, blender.images_of(obj)[0].name = "M_Rock", "T_Rock"
    bpy.ops.aem.rebake(size=64)
    assert (obj.active_material.name, blender.bake_report(obj)["images"]) == ("M_Rock", {"Base Color": "T_Rock"})


def test_paint_that_a_bake_from_the_scan_replaces_can_be_put_back(tmp_path):
    _, asset = add_asset(size=128)
    blender.brush(asset)
    painted = blender.look(asset)
    bpy.ops.aem.rebake(source="Scan", size=64)
    assert "replaced your 'Scan Asset'" in warnings_of(asset)
    bpy.ops.aem.unwrap()
    bpy.ops.aem.rebake(size=64)
    blender.reopen(tmp_path)
    blender.reopen(tmp_path)
    bpy.context.object.active_material = bpy.data.materials["Scan Asset"]
    assert blender.look(bpy.context.object) == pytest.approx(painted, abs=0.01)


def test_painting_during_a_bake_stops_it():
    obj = add_rebaked()
    with pytest.raises(RuntimeError, match="paint of 'Scan' changed during the run"):
        blender.run_job("rebake", lambda: blender.brush(obj), size=64)
    assert blender.painted_share(color_of(obj)) > 0.19


def test_an_asset_is_rebaked_from_its_scan_wherever_it_stands():
    _, asset = add_asset(size=16, occlusion=True)
    asset.location, asset.rotation_euler = (9, 0, 0), (1, 2, 3)
    bpy.ops.aem.unwrap(domain="SQUARE")
    bpy.ops.aem.rebake(size=256)
    assert blender.paint_error(asset) < 1.5 / 255
    assert "Occlusion" in blender.bake_report(asset)["images"]
    assert (asset.data.uv_layers.keys(), len(bpy.data.materials)) == (["AEM"], 2)


def test_an_update_keeps_the_object_and_replaces_the_rest(scene, tmp_path):
    scan, asset = add_asset()
    parent, collection = bpy.data.objects.new("Parent", None), bpy.data.collections.new("Props")
    scene.collection.children.link(collection)
    for obj in (parent, asset, asset.copy()):
        collection.objects.link(obj)
    scan.name, scan.location, scan.hide_viewport = "Raw", (0, 5, 0), True
    asset.name, asset.parent, asset.location, asset.scale = "Rock", parent, (3, 0, 0), (2, 2, 2)
    blender.reopen(tmp_path)
    counts = [len(getattr(bpy.data, kind)) for kind in ("objects", "meshes", "materials", "images")]
    bpy.ops.aem.update_asset(faces=600, size=256)
    asset = bpy.data.objects["Rock"]
    assert [len(getattr(bpy.data, kind)) for kind in ("objects", "meshes", "materials", "images")] == counts
    assert (asset.parent.name, asset.location[:], len(asset.users_collection)) == ("Parent", (3, 0, 0), 2)
    assert (len(asset.data.polygons), asset.data.users) == (pytest.approx(600, abs=2), 2)
    assert blender.paint_error(asset) < 1.5 / 255
    assert (blender.bake_report(asset)["sources"], asset.aem_uv.asset.faces) == (["Raw"], 600)


@pytest.mark.parametrize("applied", ["Scan", "Scan Asset"])
@pytest.mark.parametrize("is_edited", [False, True])
def test_an_update_stays_in_place_after_a_transform_is_applied(applied, is_edited):
    def world_box(obj):
        points = blender.triangles_of(obj)[0] + obj.location
        return np.array([points.min(0), points.max(0)])

    scan, asset = add_asset()
    for obj in (scan, asset) if is_edited else [bpy.data.objects[applied]]:
        obj.location, obj.rotation_euler, obj.scale = (4, 5, 6), (1, 0, 2), (-2, 1, 3)
    select_only([bpy.data.objects[applied]])
    bpy.ops.object.transform_apply()
    if is_edited:
        bpy.context.object.data.vertices.add(1)
        bpy.context.object.data.vertices[-1].co = bpy.context.object.data.vertices[0].co
    before = world_box(asset)
    select_only([asset])
    bpy.ops.aem.update_asset(faces=400, size=32)
    assert world_box(asset) == pytest.approx(before, abs=0.1)


@pytest.mark.parametrize("work", ["paint", "mesh"])
def test_an_update_keeps_the_users_work_as_a_mesh(work, tmp_path):
    _, asset = add_asset(size=64)
    if work == "paint":
        blender.brush(asset)
    else:
        asset.data.vertices[0].co.z += 1
    before = blender.look(asset)
    bpy.ops.aem.update_asset(faces=300, size=32)
    assert "as the mesh 'Scan Asset Before Update'" in warnings_of(asset)
    blender.reopen(tmp_path)
    blender.reopen(tmp_path)
    bpy.context.object.data = bpy.data.meshes["Scan Asset Before Update"]
    assert blender.look(bpy.context.object) == pytest.approx(before, abs=0.01)


def test_a_scan_of_several_objects_is_remembered_whole():
    parts = [blender.add_textured(500) for _ in range(3)]
    for number, part in enumerate(parts):
        part.location.x = 3 * number
    select_only(parts)
    bpy.ops.aem.make_asset(faces=300, size=32)
    asset = bpy.context.object
    asset.location.z = 7
    bpy.data.objects.remove(parts[0])
    bpy.ops.aem.update_asset(faces=300, size=32)
    points = blender.array(asset.data.vertices, "co", 3)
    assert [*points.min(0), points[:, 0].max()] == pytest.approx([2, -1, 0, 7], abs=0.1)


def test_a_deleted_scan_leaves_the_file_and_the_asset_keeps_its_look(tmp_path):
    scan, asset = add_asset(size=128)
    select_only([scan])
    bpy.ops.object.delete()
    select_only([asset])
    before = blender.state()
    with pytest.raises(RuntimeError, match="is deleted, or not known"):
        bpy.ops.aem.update_asset()
    assert blender.state() == before
    blender.reopen(tmp_path)
    assert bpy.data.objects.keys() == ["Scan Asset"]
    bpy.ops.aem.unwrap(domain="SQUARE")
    bpy.ops.aem.rebake(size=128)
    assert blender.paint_error(bpy.context.object) < 2 / 255


def test_a_map_is_added_to_a_painted_bake_and_to_no_duplicate():
    _, asset = add_asset(size=64)
    image = blender.brush(asset)
    twin = asset.copy()
    twin.data = asset.data.copy()
    asset.location.x = 9
    for kind in ("OCCLUSION", "HEIGHT", "OCCLUSION"):
        bpy.ops.aem.add_map(kind=kind)
    assert (blender.images_of(asset)[0], len(blender.images_of(asset)), len(bpy.data.images)) == (image, 4, 5)
    assert blender.painted_share(color_of(asset)) > 0.19
    assert not occlusion_input(twin.active_material.node_tree)
    added = blender.pixels_of(occlusion_input(asset.active_material.node_tree).links[0].from_node.image)
    asset.location.x = 0
    bpy.ops.aem.rebake(source="Scan", size=64, occlusion=True)
    direct = blender.pixels_of(bpy.data.images[blender.bake_report(asset)["images"]["Occlusion"]])
    assert np.abs(added - direct).mean() < direct.std() / 2


@pytest.mark.parametrize("has_scan", [True, False])
def test_added_occlusion_is_still_there_after_a_bake_at_another_size(has_scan):
    obj = add_asset(size=16)[1] if has_scan else add_rebaked()
    bpy.ops.aem.add_map()
    if not has_scan:
        with pytest.raises(RuntimeError, match="needs a scan"):
            bpy.ops.aem.add_map(kind="HEIGHT")
    bpy.ops.aem.rebake(size=256)
    assert blender.paint_error(obj) < 1.5 / 255
    assert np.ptp(blender.pixels_of(bpy.data.images[blender.bake_report(obj)["images"]["Occlusion"]])) > 0.03
    assert len(bpy.data.materials) == 2


def test_paint_on_a_transferred_texture_stays_in_the_file():
    target, source = blender.add_textured(400), blender.add_textured(400)
    for vertex in (0, 13, 100, 182, 195):
        for obj in (source, target):
            blender.add_group(obj, f"lm_{vertex}", vertex)
    bpy.ops.aem.register_surfaces(target="Scan", quality="DRAFT")
    for _ in range(2):
        bpy.ops.aem.transfer(size=32)
    assert len(bpy.data.materials) == 3
    blender.brush(source)
    painted = source.active_material
    bpy.ops.aem.transfer(size=32)
    assert painted.use_fake_user
    assert "replaced your" in source.aem_uv.transfer_report
