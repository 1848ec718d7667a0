"""Bring materials into the forms that exporters understand, and name what a format cannot hold.

This changes the scene for good, so it is for the command line.
"""

from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.types import Image, Material

from ....solver.helpers import group_sum, udim
from ...errors import Refusal
from ...materials import images, uv_usage
from ...materials.building import has_directx_normals, map_nodes, read_normals_as_opengl
from ...materials.channels import ID_MASK
from ...materials.nodes import image_nodes, linked_nodes, nodes_of, occlusion_input, shader_tree
from ...scene import uv_maps
from ...scene.meshes import material_indices, read_field
from ...scene.node_trees import add_node, feed
from ...scene.uv_layers import read_uvs
from ...typed import Object
from ..completeness import JPEG, PNG
from ..image_formats import save_as

COLOR = {"Base Color"}
COMMON = COLOR | {"Alpha", "Metallic", "Roughness", "Specular IOR Level", "Emission Color", "Normal"}
COAT = {"Coat Weight", "Coat Roughness"}
GLTF = (
    COMMON
    | COAT
    | {"Occlusion", "Coat Normal", "Transmission Weight", "Specular Tint", "Sheen Tint", "Sheen Roughness"}
)
# The inputs whose textures each exporter writes.
CHANNELS = {
    ".obj": COMMON | {"Sheen Weight"},
    ".ply": COLOR,
    ".fbx": COMMON,
    ".usdz": COMMON | COAT,
    ".glb": GLTF,
    ".gltf": GLTF,
}
# The values at which the glTF exporter writes no extension. Few would see a change of the subtle ones.
SUBTLE_INPUTS = {"IOR": 1.5, "Specular IOR Level": 0.5, "Specular Tint": (1, 1, 1, 1)}
PLAIN_GLTF: dict[str, Any] = SUBTLE_INPUTS | dict.fromkeys(
    ("Transmission Weight", "Coat Weight", "Sheen Weight", "Anisotropic"), 0.0
)
OPENGL_ONLY = (".glb", ".gltf", ".usdz")


def split_tiles(obj: Object) -> None:
    """Replace each material that has UDIM images by one for each tile. Images repeat, so the UVs can stay."""
    mesh = obj.data
    indices = material_indices(obj)
    for index, material in enumerate([slot.material for slot in obj.material_slots]):
        tiled = {node.image for node in image_nodes([material]) if node.image.source == "TILED"}
        if not tiled or not mesh.uv_layers or any(map(images.is_missing, tiled)):
            continue
        sizes = read_field(mesh.polygons, "loop_total", np.int32)
        uvs = read_uvs(mesh, min(uv_usage.textured_names(obj), default=uv_maps.rendered_name(mesh)))
        centres = group_sum(np.repeat(np.arange(len(sizes)), sizes), uvs, len(sizes)) / sizes[:, None]
        tiles = udim.number_at(*centres.T)
        contents = {image: images.tile_contents(image) for image in tiled}
        chosen = indices == index
        for order, tile in enumerate(np.unique(tiles[chosen]).tolist()):
            single = material.copy()
            single.name = f"{material.name.replace('<UDIM>', '').rstrip('_. ')}_{tile}"
            for node in (node for node in nodes_of(single.node_tree) if getattr(node, "image", None) in tiled):
                node.image = _tile_image(node.image, contents[node.image].get(tile), tile)
                node.extension = "REPEAT"
            if order:
                mesh.materials.append(single)
                indices[chosen & (tiles == tile)] = len(mesh.materials) - 1
            else:
                obj.material_slots[index].material = single
        mesh.polygons.foreach_set("material_index", indices)


def _tile_image(image: Image, data: bytes | None, number: int) -> Image | None:
    if not data:
        return None
    tile = images.packed_image(images.tile_file(image, number).stem, data, image.colorspace_settings.name)
    tile.alpha_mode = image.alpha_mode
    return tile


def simplify(material: Material, kind: str) -> list[str]:
    """Simplify a material to what the format with this suffix can hold. Returns a warning for what is lost."""
    tree = shader_tree(material)
    output = tree and tree.get_output_node("CYCLES")
    if not output or not output.inputs["Surface"].is_linked:
        return []
    lost = []
    if has_directx_normals(material) and kind in OPENGL_ONLY:
        raise Refusal("that format has normal maps only in the OpenGL convention. Bake them so, or write FBX or OBJ")
    read_normals_as_opengl(material)  # exporters only find an image that feeds the normal map directly
    shader: Any = output.inputs["Surface"].links[0].from_node
    if CHANNELS[kind] is not GLTF:
        glow = next((node for node in tree.nodes if node.type == "EMISSION"), None)
        if glow and not any(node.type == "BSDF_PRINCIPLED" for node in linked_nodes(tree)):
            shader = _lit_stand_in(tree, glow)
            feed(tree, output.inputs["Surface"], shader.outputs[0])
            lost.append("unlit shading")
        if shader.type == "BSDF_PRINCIPLED":
            lost += _bypass_mask(tree, shader)
            if shader.inputs["Emission Color"].is_linked and shader.inputs["Emission Strength"].default_value > 1:
                lost.append("emission above 1")
    fed = [socket.name for socket in shader.inputs if socket.is_linked] if shader.type == "BSDF_PRINCIPLED" else []
    occlusion = occlusion_input(tree)
    if occlusion and occlusion.is_linked:
        fed.append("Occlusion")
    lost += [f"the {name} map" for name in fed if name not in CHANNELS[kind]]
    return [f"The {kind} file cannot hold {', '.join(lost)} of '{material.name}'"] if lost else []


def save_unheld_maps(material: Material, kind: str, folder: Path) -> None:
    """Save the images that feed an input which the format cannot hold into the folder, and disconnect them.

    An ID mask is saved too.
    """
    for node in map_nodes(material, ID_MASK):
        save_as(node.image, folder / f"{bpy.path.clean_name(node.image.name)}.png", "PNG")
    for channel, socket in _channel_inputs(material).items():
        source = socket.links[0].from_node if socket.is_linked else None
        while source and source.type != "TEX_IMAGE":  # such as a factor, or a Normal Map node
            source = next((each.links[0].from_node for each in source.inputs if each.is_linked), None)
        if channel not in CHANNELS[kind] and source and source.image:
            save_as(source.image, folder / f"{bpy.path.clean_name(source.image.name)}.png", "PNG")
            material.node_tree.links.remove(socket.links[0])


def drop_extensions(material: Material) -> list[str]:
    """Reset the inputs for which glTF needs an extension that Android's viewer rejects. Returns a warning."""
    inputs = _channel_inputs(material)
    if "Transmission Weight" not in inputs:
        return []
    changed = []
    plain = PLAIN_GLTF | {"Emission Strength": min(inputs["Emission Strength"].default_value, 1)}
    for name, value in plain.items():
        socket = inputs[name]
        if socket.is_linked or not np.allclose(socket.default_value, value):
            changed.append(name)
            for link in socket.links:
                material.node_tree.links.remove(link)
            socket.default_value = value
    lost = [name for name in changed if name not in SUBTLE_INPUTS]
    return [f"Android's AR viewer cannot show {', '.join(lost)}, so '{material.name}' is without"] if lost else []


def _channel_inputs(material: Material) -> dict[str, Any]:
    """Return the inputs of a material's Principled BSDF by name, with that of its occlusion."""
    tree = shader_tree(material)
    shader = next((node for node in linked_nodes(tree) if node.type == "BSDF_PRINCIPLED"), None)
    inputs = {socket.name: socket for socket in shader.inputs} if shader else {}
    occlusion = occlusion_input(tree)
    return inputs | ({"Occlusion": occlusion} if occlusion else {})


def _lit_stand_in(tree: Any, glow: Any) -> Any:
    """Return a Principled BSDF that stands in for an emission. A re-baked unlit material has one ready."""
    if shader := next((node for node in tree.nodes if node.type == "BSDF_PRINCIPLED"), None):
        return shader
    color = glow.inputs["Color"]
    return add_node(
        tree,
        "ShaderNodeBsdfPrincipled",
        {"Base Color": color.links[0].from_socket if color.is_linked else color.default_value},
    )


def _bypass_mask(tree: Any, shader: Any) -> list[str]:
    socket = shader.inputs["Alpha"]
    while socket.is_linked and (node := socket.links[0].from_node).type == "MATH":
        socket = next((each for each in node.inputs if each.is_linked), node.inputs[0])
    if socket.node == shader or not socket.is_linked:
        return []
    feed(tree, shader.inputs["Alpha"], socket.links[0].from_socket)
    return ["the threshold or factor on the alpha"]


def save_images(materials: list[Material], folder: Path, is_plain: bool = False) -> None:
    """Give the images of these materials their own files, packed ones too. If `is_plain`, only PNG and JPEG files."""
    for number, image in enumerate(dict.fromkeys(node.image for node in image_nodes(materials))):
        if not images.is_missing(image):
            folder.mkdir(exist_ok=True)
            name = image.name.removesuffix(images.file_of(image).suffix)
            save_image(image, folder / f"{number}_{bpy.path.clean_name(name)}{suffix_of(image, is_plain)}")


def suffix_of(image: Image, is_plain: bool = False) -> str:
    """Return the suffix for a copy of the image, by what its file holds.

    If `is_plain`, one that is no JPEG becomes a PNG.
    """
    stored = next(iter(images.tile_contents(image).values()), b"")
    own = images.file_of(image).suffix if image.filepath_raw else ""
    if stored.startswith(JPEG):
        return own if own in (".jpg", ".jpeg") else ".jpg"
    if is_plain or not stored or stored.startswith(PNG):
        return ".png"
    return own or {"OPEN_EXR": ".exr", "TARGA": ".tga"}.get(image.file_format, f".{image.file_format.lower()}")


def save_image(image: Image, path: Path) -> None:
    """Copy the image's file, or convert it if the path asks for a PNG. The image then uses the copy."""
    stored = next(iter(images.tile_contents(image).values()), b"")
    is_converted = path.suffix == ".png" and not stored.startswith(PNG)
    is_data = image.colorspace_settings.is_data
    if is_converted:
        save_as(image, path, "PNG")
    else:
        path.write_bytes(stored)
    if image.packed_file:
        image.unpack(method="REMOVE")
    image.filepath_raw = str(path)
    if is_converted:
        image.source = "FILE"
        image.reload()
        images.set_color_space(image, images.DATA if is_data else images.SRGB)
