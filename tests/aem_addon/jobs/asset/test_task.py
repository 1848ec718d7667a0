"""An asset's report and heat map say how it looks."""

import itertools

import bpy
import numpy as np
import pytest
from mathutils import Vector

import blender
import shapes
from aem_uv.aem_addon.scene.node_trees import add_node, feed
from aem_uv.aem_addon.scene.scratch import use_cycles
from aem_uv.scripts import samples
from aem_uv.scripts.bench.likeness import likeness, render_reference
from aem_uv.solver.scan import tuning as scan_tuning
from scenes import add_painted, made_asset

pytestmark = pytest.mark.usefixtures("scene")


def lit_by_cycles(obj, scan, folder):
    """Eight RGBA views. An Emission shader does the report's lighting, from what feeds the object's own shader."""
    tree = obj.active_material.node_tree
    color, normal = (tree.nodes["Principled BSDF"].inputs[name].links for name in ("Base Color", "Normal"))
    normal = normal[0].from_socket if normal else add_node(tree, "ShaderNodeNewGeometry").outputs["Normal"]
    cosine = add_node(tree, "ShaderNodeVectorMath", {0: normal}, operation="DOT_PRODUCT")
    light = add_node(tree, "ShaderNodeMapRange", {0: cosine.outputs["Value"], 3: 0.3}).outputs[0]
    linear = add_node(tree, "ShaderNodeMath", {0: light, 1: 2.2}, operation="POWER").outputs[0]
    glow = add_node(tree, "ShaderNodeEmission", {0: color[0].from_socket, 1: linear})
    feed(tree, tree.get_output_node("ALL").inputs["Surface"], glow.outputs[0])

    scene = bpy.data.scenes.new("Views")
    use_cycles(scene, samples=1)
    scene.cycles.filter_width, scene.view_settings.view_transform = 0.01, "Standard"
    scene.render.resolution_x = scene.render.resolution_y = 256
    scene.render.film_transparent, scene.render.filepath = True, str(folder / "view.png")
    scene.camera = camera = bpy.data.objects.new("Camera", bpy.data.cameras.new("Camera"))
    camera.data.type, camera.data.ortho_scale = "ORTHO", 1.2 * max(scan.dimensions)
    scene.collection.objects.link(obj)
    for corner in itertools.product((-1, 1), repeat=3):
        camera.location, camera.rotation_euler = 5 * Vector(corner), Vector(corner).to_track_quat("Z", "Y").to_euler()
        cosine.inputs[1].default_value = (Vector(corner).normalized() + Vector((0, 0, 0.6))).normalized()
        bpy.ops.render.render(write_still=True, scene=scene.name)
        yield np.reshape(bpy.data.images.load(scene.render.filepath).pixels, (-1, 4))


@pytest.mark.parametrize(("faces", "verdict"), [(8, "poor"), (2000, "good")])
def test_the_likeness_is_that_of_a_render_by_cycles(tmp_path, faces, verdict):
    scan = add_painted(*samples.boulder(8000))
    *_, report = made_asset(scan, faces=faces, size=256)
    reference = render_reference([scan], pixels=scan_tuning.LIKENESS_PIXELS)
    assert likeness(reference, [bpy.context.object]) == pytest.approx(report["likeness"], abs=0.3)
    # At 40 dB a few pixels of the outline decide, so the two renderers are compared with more pixels than the report's.
    finer = likeness(render_reference([scan], pixels=256), [bpy.context.object])
    first, second = (np.vstack(list(lit_by_cycles(obj, scan, tmp_path))) for obj in (scan, bpy.context.object))
    error = (first - second)[first[:, 3] + second[:, 3] > 0, :3]
    assert finer == pytest.approx(-10 * np.log10((error**2).mean()), abs=1.5)
    assert report["verdict"] == verdict


def speckled(count=20_000):
    vertices, faces = samples.boulder(count)
    return blender.add_colored(vertices, faces, np.random.default_rng(0).random(vertices.shape))


def test_the_report_names_what_would_help_most():
    assert made_asset(add_painted(*samples.boulder(8000)), faces=40)[2]["cause"] == "mesh"
    assert made_asset(speckled(), faces=3000, size=32)[2]["cause"] == "images"


def test_the_heat_map_is_red_where_the_asset_is_off():
    vertices, faces = shapes.bump(101, height=0)
    noise = np.random.default_rng(0).random(vertices.shape)
    made_asset(blender.add_colored(vertices, faces, np.where(vertices[:, :1] > 0, noise, 0.5)), faces=20_000, size=32)
    assert bpy.ops.aem.preview(mode="DIFFERENCE") == {"FINISHED"}
    bpy.context.object.modifiers[0].show_render = True
    red, green, _ = blender.look(bpy.context.object).transpose(2, 0, 1)
    assert (red - green)[16, 24] > 0.15 > abs(red - green)[16, 8]
