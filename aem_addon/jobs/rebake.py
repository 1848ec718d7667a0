"""Bake an object's textures into another UV map with Cycles, on a copy in a scene of its own."""

import bpy
import numpy as np
from bpy.types import Context, Image, Material, Node, Object, Scene

from ..scene import channels, meshes
from ..scene.channels import CHANNELS, COLOR, IN_COLOR, NORMAL
from ..scene.nodes import copy_of, scratch, staged
from ..scene.uv_maps import image_shape, rendered_name
from ..status import Refusal

SAMPLES = 4  # in each pixel, against aliasing where the new map has fewer texels


def rebake(
    context: Context, obj: Object, source_uv: str, target_uv: str, size: int, padding: int
) -> tuple[Material, list[str]]:
    """Returns the new material, which replaces the object's others, and the channels that have images."""
    meshes.require_editable(obj)
    source_uv, target_uv = _uv_names(obj, source_uv, target_uv)
    shape = image_shape(obj.data, size)
    with meshes.object_mode(context), scratch() as made:
        scene, stand_in = staged(made, copy_of(made, obj.data))
        shaders = _prepare(made, obj, stand_in, source_uv, target_uv)
        values = {channel: [channels.value_of(shader.inputs[channel]) for shader in shaders] for channel in CHANNELS}
        linked = [channel for channel in CHANNELS if any(shader.inputs[channel].is_linked for shader in shaders)]
        varying = [
            channel
            for channel in CHANNELS
            if channel in linked or (channel != NORMAL and len(set(values[channel])) > 1)
        ]
        if not varying:
            raise Refusal(f"'{obj.name}' has no textures or vertex colours to move. Give it a textured material first")
        sources = {
            channel: [image for shader in shaders for image in channels.images_behind(shader.inputs[channel])]
            for channel in varying
        }
        _check_sources([image for found in sources.values() for image in found], source_uv == target_uv)

        images = {}
        for channel in varying:
            is_float = any(image and image.is_float for image in sources[channel])
            images[channel] = image = bpy.data.images.new(
                f"{obj.name} {target_uv} {channel}",
                *shape,
                alpha=True,
                float_buffer=is_float,
                is_data=channel not in IN_COLOR,
            )
            made.append(image)
            image.generated_color = (0, 0, 0, 0)
            for shader in shaders:
                channels.expose(shader, channel, image)
            _bake(context, scene, stand_in, "NORMAL" if channel == NORMAL else "EMIT", padding)
            _finish(image, channel, target_uv)

        constants = {channel: values[channel][0] for channel in CHANNELS if channel not in (*varying, NORMAL)}
        material = channels.textured_material(f"{obj.name} {target_uv}", target_uv, images, constants)
        for image in images.values():
            made.remove(image)
        _assign(obj, material, target_uv)
    return material, varying


def _uv_names(obj: Object, source: str, target: str) -> tuple[str, str]:
    layers = obj.data.uv_layers
    for name in (source, target):
        if name and name not in layers:
            raise Refusal(f"'{obj.name}' has no UV map named '{name}'. It has {', '.join(layers.keys())}")
    return source or rendered_name(obj.data), target or layers.active.name


def _prepare(made: list[bpy.types.ID], obj: Object, stand_in: Object, source_uv: str, target_uv: str) -> list[Node]:
    """Give the copy its own materials, and return the shaders of those that faces use."""
    mesh = stand_in.data
    stand_in.matrix_world = obj.matrix_world
    mesh.uv_layers[source_uv].active_render = True
    mesh.uv_layers.active = mesh.uv_layers[target_uv]
    colors = mesh.color_attributes.default_color_name or next(iter(mesh.color_attributes.keys()), "")
    originals = [slot.material for slot in obj.material_slots] or [None]
    used, slots = np.unique(
        meshes.read(mesh.polygons, "material_index", np.int32).clip(0, len(originals) - 1), return_inverse=True
    )
    mesh.materials.clear()
    shaders = []
    for index in used:
        copy, shader = channels.bakeable_copy(originals[index], colors)
        made.append(copy)
        mesh.materials.append(copy)
        shaders.append(shader)
    mesh.polygons.foreach_set("material_index", slots.astype(np.int32))
    return shaders


def _check_sources(images: list[Image | None], is_same_map: bool) -> None:
    if images and is_same_map:
        raise Refusal("The textures already use this UV map. Unwrap into a new one first, or set From and To")
    for image in images:
        if not image:
            raise Refusal("An Image Texture node has no image. Give it one, or disconnect it")
        if not image.size[0]:
            raise Refusal(f"The image '{image.name}' cannot be read. Use File > External Data > Find Missing Files")


def _bake(context: Context, scene: Scene, obj: Object, kind: str, padding: int) -> None:
    try:
        scene.render.engine = "CYCLES"
    except TypeError as error:
        raise Refusal("Baking needs Cycles. Enable it in Preferences > Add-ons") from error
    scene.cycles.samples, scene.cycles.use_denoising = SAMPLES, False
    layer = scene.view_layers[0]
    layer.update()
    layer.objects.active = obj
    obj.select_set(True, view_layer=layer)
    with context.temp_override(
        scene=scene,
        view_layer=layer,
        active_object=obj,
        object=obj,
        selected_objects=[obj],
        selected_editable_objects=[obj],
    ):
        try:
            bpy.ops.object.bake(
                type=kind, margin=padding, margin_type="EXTEND", use_clear=False, use_selected_to_active=False
            )
        except RuntimeError as error:
            raise Refusal(f"Cycles could not bake: {str(error).removeprefix('Error: ').strip()}") from error


def _finish(image: Image, channel: str, uv_name: str) -> None:
    """Check the image, give its background the mean colour, which keeps small mipmaps light, and pack it."""
    pixels = np.empty((image.size[0] * image.size[1], 4), np.float32)
    image.pixels.foreach_get(pixels.ravel())
    is_baked = pixels[:, 3] > 0
    if not is_baked.any():
        raise Refusal(f"The UV map '{uv_name}' covers no pixel of the image. Unwrap the mesh into it first")
    if channel == COLOR and not pixels[:, :3].any():
        raise Refusal("The baked colour is black all over. Check that the material shows its texture in Cycles")
    pixels[~is_baked] = pixels[is_baked].mean(0, dtype=float)
    pixels[:, 3] = 1
    image.pixels.foreach_set(pixels.ravel())
    image.pack()


def _assign(obj: Object, material: Material, uv_name: str) -> None:
    """The slots and each face's choice of them stay, so that the old materials can be put back."""
    if not obj.material_slots:
        obj.data.materials.append(material)
    for slot in obj.material_slots:
        if slot.material and slot.material != material and not slot.material.library:
            slot.material.use_fake_user = True
        slot.material = material
    obj.data.uv_layers.active = obj.data.uv_layers[uv_name]
    obj.data.uv_layers[uv_name].active_render = True
