"""Build and inspect Blender scenes in tests."""

import json
from types import SimpleNamespace

import bpy
import numpy as np
from scipy.ndimage import map_coordinates

import judge
import shapes
from aem_uv.aem_addon.cli import picture
from aem_uv.aem_addon.errors import Refusal
from aem_uv.aem_addon.jobs.asset.keeping_update import KeepingUpdateTask
from aem_uv.aem_addon.jobs.asset.make import NewAssetTask
from aem_uv.aem_addon.jobs.asset.request import AssetRequest
from aem_uv.aem_addon.jobs.asset.update import UpdateAssetTask
from aem_uv.aem_addon.jobs.bake.rebake import rebake_task
from aem_uv.aem_addon.jobs.mend.task import MendTask
from aem_uv.aem_addon.jobs.unwrap.unwrap import UnwrapTask
from aem_uv.aem_addon.materials.nodes import new_material
from aem_uv.aem_addon.scene.meshes import add_mesh, select_only
from aem_uv.aem_addon.scene.node_trees import add_node, feed
from aem_uv.scripts import samples

MAGENTA = 1, 0, 1
TASKS = {
    "make_asset": NewAssetTask,
    "update_asset": UpdateAssetTask,
    "rebake": rebake_task,
    "unwrap": UnwrapTask,
    "mend_scan": MendTask,
}


def array(collection, field, width=1, dtype=np.float32):
    values = np.empty(len(collection) * width, dtype)
    collection.foreach_get(field, values)
    return values.reshape(-1, width) if width > 1 else values


def uvs_of(obj, name=None):
    return array((obj.data.uv_layers[name] if name else obj.data.uv_layers.active).uv, "vector", 2)


def triangles_of(obj, name=None):
    """World positions, faces and corner UVs."""
    bpy.context.view_layer.update()
    mesh = obj.data
    mesh.calc_loop_triangles()
    points = array(mesh.vertices, "co", 3) @ np.array(obj.matrix_world)[:3, :3].T
    loops = array(mesh.loop_triangles, "loops", 3, np.int32)
    return points, array(mesh.loop_triangles, "vertices", 3, np.int32), uvs_of(obj, name)[loops]


def valid(obj, name=None, aspect=1):
    return judge.valid(*triangles_of(obj, name), aspect)


def state():
    """Everything that a failed operator has to leave alone."""
    kinds = ("objects", "meshes", "materials", "images", "node_groups", "scenes", "shape_keys")
    meshes = [
        (
            mesh.attributes.keys(),
            array(mesh.vertices, "co", 3).tobytes(),
            [array(layer.uv, "vector", 2).tobytes() for layer in mesh.uv_layers],
        )
        for mesh in bpy.data.meshes
    ]
    objects = [
        (obj.mode, obj.select_get(), obj.vertex_groups.keys(), obj.modifiers.keys())
        for obj in bpy.context.scene.objects
    ]
    return [getattr(bpy.data, kind).keys() for kind in kinds], meshes, objects


def add_group(obj, name, vertices, weight=1.0):
    (obj.vertex_groups.get(name) or obj.vertex_groups.new(name=name)).add(
        np.ravel(vertices).tolist(), weight, "REPLACE"
    )


def add_pair(faces=1500, count=8):
    """A source, active, and a warped target with the same vertices and some landmarks."""
    vertices, triangles = samples.hood(faces)
    target = add_mesh(samples.warped(vertices), triangles, "Target")
    source = add_mesh(vertices, triangles, "Source")
    for number, vertex in enumerate(samples.spread_out(vertices, count)):
        for obj in (source, target):
            add_group(obj, f"lm_{number}", vertex)
    select_only([source])
    return source, target


def look(obj, size=32):
    """A small render by Cycles."""
    bpy.context.view_layer.update()
    return picture.render([obj], view=picture.View.of([obj], (0.2, -0.4, 1)), size=size)


def linear(srgb):
    return ((srgb + 0.055) / 1.055) ** 2.4


def add_image(name, pixels, alpha=None, **options):
    image = bpy.data.images.new(name, pixels.shape[1], pixels.shape[0], alpha=alpha is not None, **options)
    image.pixels.foreach_set(
        np.dstack([pixels, np.ones(pixels.shape[:2]) if alpha is None else alpha]).astype(np.float32).ravel()
    )
    image.pack()
    return image


def add_material(obj, image=None, socket="Base Color"):
    material, shader = new_material("Old")
    obj.data.materials.append(material)
    if image:
        texture = material.node_tree.nodes.new("ShaderNodeTexImage")
        texture.image = image
        material.node_tree.links.new(texture.outputs["Color"], shader.inputs[socket])
    return material, shader


def add_textured(faces=1500):
    """A bump whose colour is a known function of its position, by a projection from above."""
    vertices, triangles = shapes.bump(round((faces / 2) ** 0.5))
    obj = add_mesh(vertices, triangles)
    obj.data.uv_layers.new(name="Old").uv.foreach_set("vector", (vertices[triangles.ravel(), :2] * 0.45 + 0.5).ravel())
    ticks = ((np.arange(128) + 0.5) / 128 - 0.5) / 0.45
    add_material(
        obj, add_image("Old", paint(np.dstack([*np.meshgrid(ticks, ticks), np.zeros((128, 128))]) * [1, 1, 0]))
    )
    return obj


def paint(points):
    return 0.55 + 0.3 * np.sin(points[..., :2] @ [[2.0, 0.5, -1.5], [0.7, 2.5, 1.0]] + [0, 1, 2])


def pixels_of(image):
    pixels = np.empty(len(image.pixels), np.float32)
    image.pixels.foreach_get(pixels)
    return pixels.reshape(image.size[1], image.size[0], -1)[..., :3]


def look_up(image, uv):
    where = (uv * image.size[:] - 0.5).T[::-1]
    return np.column_stack(
        [map_coordinates(channel, where, order=1, mode="nearest") for channel in pixels_of(image).transpose(2, 0, 1)]
    )


def images_of(obj):
    return [node.image for node in obj.active_material.node_tree.nodes if node.type == "TEX_IMAGE"]


def paint_error(obj):
    """The mean difference between the object's texture and `paint`, at its triangles' centres."""
    _, faces, uvs = triangles_of(obj)
    return np.abs(
        look_up(images_of(obj)[0], uvs.mean(1)) - paint(array(obj.data.vertices, "co", 3)[faces].mean(1))
    ).mean()


def bake_report(obj):
    return json.loads(obj.data.aem_uv.rebake_report)


def brush(obj):
    """Paint a band on the object's first image, and leave it unsaved as Blender's brushes do."""
    image = images_of(obj)[0]
    pixels = np.array(image.pixels, np.float32).reshape(-1, 4)
    pixels[len(pixels) * 2 // 5 : len(pixels) * 3 // 5, :3] = MAGENTA
    image.pixels.foreach_set(pixels.ravel())
    return image


def painted_share(pixels):
    return (np.abs(pixels - MAGENTA).max(-1) < 0.1).mean()


def reopen(folder):
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "saved.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(folder / "saved.blend"))


def run_job(operator, meanwhile=lambda: None, **options):
    """Run an operator's task as its button does, with the user going on working before the result comes."""
    items = getattr(bpy.ops.aem, operator).get_rna_type().properties[1:]
    values = {item.identifier: item.default for item in items} | options
    request = AssetRequest.of(values) if operator.endswith("_asset") else SimpleNamespace(**values)
    try:
        task = (KeepingUpdateTask if values.get("keep_paint") else TASKS[operator])(bpy.context, request)
        if task:
            result = task.solve()
            meanwhile()
            task.finish(bpy.context, lambda: result, is_fresh=False)
    except Refusal as refusal:
        raise RuntimeError(refusal) from refusal


def add_colored(vertices, faces, colors, name="Scan"):
    obj = add_mesh(vertices, faces, name)
    obj.data.shade_smooth()
    colors = np.column_stack([np.broadcast_to(colors, vertices.shape), np.ones(len(vertices))])
    obj.data.color_attributes.new("Scan", "FLOAT_COLOR", "POINT").data.foreach_set("color_srgb", colors.ravel())
    material, shader = add_material(obj)
    attribute = add_node(material.node_tree, "ShaderNodeVertexColor", layer_name="Scan")
    feed(material.node_tree, shader.inputs["Base Color"], attribute.outputs[0])
    return obj
