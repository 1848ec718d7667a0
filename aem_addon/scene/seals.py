"""Tell what a bake made, and can make again, from what the user has changed since.

A bake seals its images and materials with a digest of their contents. All that has no seal, or no longer fits it, is
the user's.
"""

import secrets
import zlib
from collections.abc import Iterable
from typing import Any

import bpy
from bpy.types import ID, Image, Material

from .images import read_pixels, tile_contents
from .nodes import nodes_of, shader_tree

SEAL = "_aem_uv_seal"
# Blender or the add-on changes these without changing the look.
UNSEALED = ("uv_map", "paint_active_slot", "paint_clone_slot", "preview_render_type", "use_preview_world", "use_nodes")


def new_bake() -> str:
    """An identifier for one run of a bake."""
    return secrets.token_hex(8)


def seal_image(image: Image, name: str, channel: str) -> None:
    """`name` is the one that it was meant to get."""
    image[SEAL] = {"name": name, "channel": channel, "digest": _image_digest(image)}


def seal_material(material: Material, name: str, bake: str) -> None:
    """`bake` identifies the run that made it."""
    material[SEAL] = {"name": name, "bake": bake, "digest": _material_digest(material)}


def reseal(item: Image | Material, sealed_as: dict[str, Any]) -> None:
    """After a change of the add-on's own to an untouched image or material. `sealed_as` is its `seal_of`."""
    digest = _image_digest(item) if isinstance(item, Image) else _material_digest(item)
    item[SEAL] = sealed_as | {"digest": digest}


def seal_of(item: ID) -> dict[str, Any]:
    """Empty if it has none."""
    seal = item.get(SEAL)
    return seal.to_dict() if seal else {}


def is_untouched(item: Image | Material) -> bool:
    """Whether it is as a bake left it. For a material, that includes its baked images."""
    if item.library or item.asset_data or not seal_of(item):
        return False
    if isinstance(item, Image):
        return not item.is_dirty and seal_of(item)["digest"] == _image_digest(item)
    return seal_of(item)["digest"] == _material_digest(item) and all(map(is_untouched, baked_images(item)))


def bake_of(materials: Iterable[Material | None]) -> str:
    """The bake that made all of these, if they are untouched; otherwise empty."""
    bakes = {seal_of(material)["bake"] if material and is_untouched(material) else "" for material in materials}
    return bakes.pop() if len(bakes) == 1 else ""


def images_of(material: Material) -> list[Image]:
    """Those of its nodes, connected or not, and those that it keeps in properties."""
    found = [getattr(node, "image", None) for node in nodes_of(material.node_tree)] + list(material.values())
    return list(dict.fromkeys(image for image in found if isinstance(image, Image)))


def baked_images(material: Material) -> list[Image]:
    """Those that a bake made, painted since or not."""
    return [image for image in images_of(material) if seal_of(image)]


def look_digest(material: Material) -> str:
    """Changes with any edit or brush stroke, sealed or not. It holds only while the file is open."""
    images = [
        (image.is_dirty and zlib.crc32(read_pixels(image).data), [file.packed_file.size for file in image.packed_files])
        for image in images_of(material)
    ]
    return _digest([material.session_uid, _material_digest(material), images])


def _image_digest(image: Image) -> str:
    files = [(number, zlib.crc32(data)) for number, data in sorted(tile_contents(image).items())]
    return _digest([files, len(image.tiles), image.colorspace_settings.name, image.alpha_mode])


def _material_digest(material: Material) -> str:
    tree = shader_tree(material)
    if not tree:
        return ""
    nodes = sorted((node.name, _node_state(node)) for node in nodes_of(tree))
    links = sorted(
        (link.from_node.name, link.from_socket.name, link.to_node.name, link.to_socket.name, link.is_muted)
        for link in tree.links
    )
    is_animated = bool(material.animation_data or tree.animation_data)
    return _digest([_properties(material, bpy.types.ID), nodes, links, is_animated])


def _node_state(node: Any) -> str:
    """Without its place in the editor."""
    sockets = [socket for socket in node.inputs if hasattr(socket, "default_value")]
    state = [node.bl_idname, node.mute, node.label, _properties(node, bpy.types.Node)]
    state += [(socket.name, _plain(socket.default_value)) for socket in sockets]
    if node.type == "TEX_IMAGE":
        state += [node.image and seal_of(node.image).get("channel"), _properties(node.texture_mapping, bpy.types.ID)]
    return repr(state)


def _properties(struct: Any, base: Any) -> list[tuple[str, Any]]:
    """The values that the user can set, beyond those of the `base` type."""
    skipped = {*UNSEALED, *base.bl_rna.properties.keys()}
    return [
        (name, _plain(getattr(struct, name)))
        for name, item in struct.bl_rna.properties.items()
        if name not in skipped and not (item.is_readonly or item.is_runtime) and item.type != "POINTER"
    ]


def _plain(value: Any) -> Any:
    return value if isinstance(value, str | int | float | ID | None) else tuple(value)


def _digest(state: list[Any]) -> str:
    return f"{zlib.crc32(repr(state).encode()):08x}"
