"""What an artist does to a baked bump, and what the bump then shows from above."""

import json

import bpy
import numpy as np

import blender
from aem_uv.aem_addon.files.read.reading import read
from aem_uv.aem_addon.materials import images
from aem_uv.aem_addon.materials.surfaces import Appearance, joined_surface
from aem_uv.aem_addon.scene import meshes, uv_maps
from aem_uv.aem_addon.scene.node_trees import add_node, feed
from aem_uv.solver.helpers import SurfacePoints, locate
from aem_uv.solver.texels import channel_values, to_srgb
from aem_uv.solver.texels.raster import Raster

TICKS = np.linspace(-0.8, 0.8, 64)
PLACES = (TICKS + 1j * TICKS[:, None]).ravel()


def add_asset(has_stripes=False, **options):
    """Stripes are detail that a small image loses."""
    scan = blender.add_textured(1500)
    if has_stripes:
        image = blender.images_of(scan)[0]
        pixels = images.read_pixels(image)
        pixels[..., :3] *= 0.9 + 0.1 * np.sin(np.linspace(0, 80, len(pixels)))[:, None, None]
        images.write_pixels(image, pixels)
    scan.data.shade_smooth()
    bpy.ops.aem.make_asset(**{"faces": 400, "size": 128} | options)
    return bpy.context.object


def seen(obj, channel="Base Color"):
    """A channel from above, at `PLACES`. Colours are in sRGB."""
    appearance = Appearance.of(obj, uv_maps.rendered_name(obj.data), "")
    assert not appearance.needs_cycles
    looks = [{channel: look.channels[channel]} for look in appearance.looks.values()]
    surface = joined_surface([appearance], looks, "")
    surface.add_tangents([])
    snapshot = appearance.snapshot
    face, weights = locate(snapshot.vertices[snapshot.faces] @ [1, 1j, 0], PLACES)
    values = channel_values(surface, channel, SurfacePoints.from_barycentric(face, weights)).T
    return to_srgb(values.clip(0, 1)) if channel == "Base Color" else values


def in_disk(centre=0.2 + 0.1j, radius=0.3, places=PLACES):
    return np.abs(places - centre) < radius


def dab(obj, image, color=blender.MAGENTA, centre=0.2 + 0.1j, radius=0.3, components=slice(3)):
    """Paint a disk from above, and leave it unsaved as Blender's brushes do."""
    points, faces, uvs = blender.triangles_of(obj)
    width, height = image.size
    pixels = np.array(image.pixels, np.float32).reshape(-1, 4)
    raster = Raster(uvs, (width, height), 1)
    for band in raster.bands():
        samples, texels = raster.samples(band)
        is_hit = in_disk(centre, radius, samples.interpolate(faces, points) @ [1, 1j, 0])
        pixels[texels[is_hit] + band.rows.start * width, components] = color
    image.pixels.foreach_set(pixels.ravel())
    return image


def is_magenta(colors):
    return np.abs(colors - blender.MAGENTA).max(1) < 0.3


def agreement(first, second):
    return (first & second).sum() / max((first | second).sum(), 1)


def shader_of(obj):
    return next(node for node in obj.active_material.node_tree.nodes if node.type == "BSDF_PRINCIPLED")


def insert_node(obj, kind, socket="Color", **values):
    """Put a node before the base colour."""
    tree, target = obj.active_material.node_tree, shader_of(obj).inputs["Base Color"]
    node = add_node(tree, kind, {socket: target.links[0].from_socket, **values})
    feed(tree, target, node.outputs[0])
    return node


def turn_uvs(obj):
    layer = obj.data.attributes[obj.data.uv_layers.active.name].data
    layer.foreach_set("vector", (0.9 * blender.uvs_of(obj)[:, ::-1] * [1, -1] + [0.05, 0.95]).astype("f").ravel())


def add_rig(obj):
    """A bone whose weight rises along x, a shape key, and a colour attribute that no material shows."""
    points = blender.array(obj.data.vertices, "co", 3)
    bpy.ops.object.armature_add()
    obj.modifiers.new("Armature", "ARMATURE").object = obj.parent = armature = bpy.context.object
    meshes.select_only([obj])
    group = obj.vertex_groups.new(name="Bone")
    for index, x in enumerate(points[:, 0]):
        group.add([index], 0.5 + 0.4 * x, "REPLACE")
    obj.shape_key_add(name="Basis")
    obj.shape_key_add(name="Wide").data.foreach_set("co", (points * np.float32([1.5, 1, 1])).ravel())
    obj.data.shape_keys.key_blocks["Wide"].value = 0
    wear = np.column_stack([0.5 + 0.4 * points[:, [1, 1, 1]], np.ones(len(points))])
    obj.data.color_attributes.new("Wear", "FLOAT_COLOR", "POINT").data.foreach_set("color", wear.ravel())
    return armature


def weights_of(obj, name):
    index = obj.vertex_groups[name].index
    return np.array([sum(each.weight for each in vertex.groups if each.group == index) for vertex in obj.data.vertices])


def rig_error(obj):
    """How far an object's weights, key and colours are from those of `add_rig`."""
    points, wide = (blender.array(key.data, "co", 3) for key in obj.data.shape_keys.key_blocks)
    wear = blender.array(obj.data.color_attributes["Wear"].data, "color", 4)[:, 0]
    errors = weights_of(obj, "Bone") - 0.5 - 0.4 * points[:, 0], wide - points * [1.5, 1, 1]
    return max(np.abs(each).max() for each in (*errors, wear - 0.5 - 0.4 * points[:, 1]))


def exported(path, look=seen, **options):
    """Export for a game, and look at each level of the file. The open file is the same again afterwards."""
    bpy.ops.aem.export_asset(filepath=str(path), use="GAME", **options)
    bpy.ops.wm.save_as_mainfile(filepath=str(path.with_name("sitting.blend")), copy=True)
    levels = sorted(read(path).objects, key=lambda obj: -meshes.triangle_count(obj.data))
    bpy.context.view_layer.update()
    found = list(map(look, levels))
    bpy.ops.wm.open_mainfile(filepath=str(path.with_name("sitting.blend")))
    return found


def asset_report(obj):
    return json.loads(obj.data.aem_uv.asset_report)
