"""Scenes that the tests of several modules start from."""

import json

import bpy
import numpy as np
from scipy.spatial.transform import Rotation

import blender
import shapes
from aem_uv.aem_addon.materials import nodes
from aem_uv.aem_addon.scene import node_trees
from aem_uv.aem_addon.scene.groups import read_groups
from aem_uv.aem_addon.scene.meshes import add_mesh, positions, select_only
from aem_uv.scripts import samples

LIGHT_ASSET = {"faces": 200, "size": 32}
GREY = 0.25


def add_flat_pair():
    target, source = (add_mesh(*shapes.bump(5, height=0), name) for name in ("Target", "Source"))
    source.aem_uv.target = target
    return source, target


def groups_of(obj):
    found = obj.vertex_groups.keys()
    return {name: vertices.tolist() for name, (vertices, _) in zip(found, read_groups(obj, found), strict=True)}


def add_full_material(is_float=False):
    """Colour, roughness, normals and occlusion, all different."""
    obj = blender.add_textured(400)
    obj.data.shade_smooth()
    tree = obj.active_material.node_tree
    color, shader = tree.nodes["Image Texture"], tree.nodes["Principled BSDF"]
    pixels = blender.pixels_of(color.image)
    if is_float:
        color.image = blender.add_image("Deep", blender.linear(pixels), float_buffer=True)

    def data(values):
        return node_trees.add_node(
            tree, "ShaderNodeTexImage", image=blender.add_image("Data", values, is_data=True)
        ).outputs[0]

    node_trees.feed(tree, shader.inputs["Roughness"], data(pixels[..., [0, 0, 0]]))
    node_trees.feed(tree, nodes.add_occlusion_input(tree), data(pixels[..., [1, 1, 1]]))
    leaning = data(np.dstack([pixels[..., 1:], np.ones(pixels.shape[:2])]))
    node_trees.feed(
        tree, shader.inputs["Normal"], node_trees.add_node(tree, "ShaderNodeNormalMap", {"Color": leaning}).outputs[0]
    )
    return obj


def relief(plane):
    x, y = plane.T
    hills = 0.6 * np.exp(-8 * ((x - 0.3) ** 2 + (y - 0.1) ** 2)) + 0.3 * np.exp(
        -14 * ((x + 0.5) ** 2 + (y - 0.45) ** 2)
    )
    return np.column_stack([x, 0.8 * y, hills - 0.2 * np.exp(-20 * (x**2 + (y + 0.5) ** 2))])


def specimen(points, seed):
    return (1 + seed) * Rotation.random(random_state=seed).apply(points * [1 + 0.03 * seed, 1, 1]) + seed


def add_template():
    """Of quads, with UVs, a group and a shape key."""
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=24, y_subdivisions=24)
    obj = bpy.context.object
    obj.data.vertices.foreach_set("co", relief(positions(obj.data)[:, :2]).ravel())
    blender.add_group(obj, "Brow", [3, 4])
    return obj


def add_target(seed, hand=1):
    sheet, faces = shapes.bump(37)
    return add_mesh(specimen(relief(sheet[:, :2]) * [hand, 1, 1], seed), faces[:, ::hand], f"Target {seed}")


def add_smooth_scan():
    obj = blender.add_textured(6000)
    obj.data.shade_smooth()
    return obj


def image_of(obj, channel):
    return bpy.data.images[blender.bake_report(obj)["images"][channel]]


def add_waves():
    vertices, faces = shapes.bump(81, height=0)
    vertices[:, 2] = 0.04 * np.sin(5 * vertices[:, 0]) + 0.03 * np.sin(4 * vertices[:, 1])
    return blender.add_colored(vertices, faces, blender.paint(vertices))


def made_asset(scan, **options):
    """The asset's points, triangles and report."""
    select_only([scan])
    bpy.ops.aem.make_asset(**{"size": 128} | options)
    asset = bpy.context.object
    return *blender.triangles_of(asset)[:2], json.loads(asset.data.aem_uv.asset_report)


def add_painted(vertices, faces):
    return blender.add_colored(vertices, faces, blender.paint(vertices))


def add_cage(x_range=(-1, 1)):
    """A coarse, flat grid under a bump, with UVs from above."""
    vertices, faces = shapes.bump(5, height=0)
    vertices[:, 0] = np.interp(vertices[:, 0], (-1, 1), x_range)
    cage = add_mesh(vertices, faces, "Cage")
    cage.data.shade_smooth()
    cage.data.uv_layers.new(name="Own").uv.foreach_set("vector", (vertices[faces.ravel(), :2] * 0.45 + 0.5).ravel())
    return cage


def color_pixels(obj):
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


def bake_warnings(obj):
    return " ".join(blender.bake_report(obj)["warnings"])


def keys_of(obj):
    return np.array([blender.array(key.data, "co", 3) for key in obj.data.shape_keys.key_blocks])


def add_cropped_pair():
    """A grey source, and a painted target in many islands that lacks the part beyond x = 0.5."""
    vertices, faces = shapes.bump(41)
    vertices, faces = samples.without_loose_vertices(vertices, faces[(vertices[faces, 0] < 0.51).all(1)])
    target = add_mesh(vertices, faces, "Target")
    colors = np.column_stack([blender.paint(vertices), np.ones(len(vertices))])
    target.data.color_attributes.new("Paint", "FLOAT_COLOR", "POINT").data.foreach_set("color_srgb", colors.ravel())
    target.data.edges.foreach_set("use_seam", np.random.default_rng(0).random(len(target.data.edges)) < 0.3)
    bpy.ops.aem.unwrap(domain="FREE", quality="DRAFT", margin=0.01)
    bpy.ops.aem.rebake(size=512)
    blender.add_group(target, "Jaw", range(len(vertices)), 0.5)
    target.location, target.scale = (5, 0, 0), (3, 3, 3)

    source = add_mesh(*shapes.bump(11), "Source")
    bpy.ops.aem.unwrap()
    blender.add_material(source, blender.add_image("Grey", np.full((2, 2, 3), GREY)))
    points = blender.array(source.data.vertices, "co", 3)
    for number, vertex in enumerate((0, 7, 60, 110, 117)):
        blender.add_group(source, f"lm_{number}", vertex)
        blender.add_group(target, f"lm_{number}", np.linalg.norm(vertices - points[vertex], axis=1).argmin())
    bpy.ops.aem.register_surfaces(target="Target")
    return source, target, points
