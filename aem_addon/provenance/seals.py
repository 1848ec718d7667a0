"""Tell what a bake made, and can make again, from what the user has changed since.

A bake seals its images, its materials and an asset's mesh with a digest of their contents. All that has no seal, or
no longer fits it, is the user's.
"""

import secrets
from collections.abc import Iterable
from typing import Any

from bpy.types import ID, Image, Material

from ..materials.nodes import nodes_of
from ..typed import Object
from . import stored


def new_bake_id() -> str:
    """Return an identifier for one run of a bake."""
    return secrets.token_hex(8)


def seal_image(image: Image, name: str, channel: str) -> None:
    """Mark an image as the untouched result of a bake. `name` is the one that it was meant to get."""
    image[stored.SEAL] = {"name": name, "channel": channel, "digest": stored.image_digest(image)}


def seal_material(material: Material, name: str, bake: str) -> None:
    """Mark a material as the untouched result of a bake. `bake` identifies the run that made it."""
    material[stored.SEAL] = {"name": name, "bake": bake, "digest": stored.material_digest(material)}


def reseal(item: Image | Material, sealed_as: dict[str, Any]) -> None:
    """Seal an untouched image or material again, after a change of the add-on's own. `sealed_as` is its `seal_of`."""
    digest = stored.image_digest(item) if isinstance(item, Image) else stored.material_digest(item)
    item[stored.SEAL] = sealed_as | {"digest": digest}


def seal_of(item: ID) -> dict[str, Any]:
    """Return the seal of a material or an image, which is empty if it has none."""
    seal = item.get(stored.SEAL)
    return seal.to_dict() if seal else {}


def is_untouched(item: Image | Material) -> bool:
    """Tell whether an image or a material is as a bake left it. For a material, that includes its baked images."""
    if item.library or item.asset_data or not seal_of(item):
        return False
    if isinstance(item, Image):
        return not item.is_dirty and seal_of(item)["digest"] == stored.image_digest(item)
    return seal_of(item)["digest"] == stored.material_digest(item) and all(map(is_untouched, baked_images(item)))


def holds_work(material: Material) -> bool:
    """Tell whether a material has the user's work, whether that came after its bake or went into it."""
    return bool(material.get(stored.PAINT)) or not is_untouched(material)


def has_own_nodes(material: Material) -> bool:
    """Tell whether a material's nodes or settings are not just those that a bake builds."""
    is_kept = bool(material.get(stored.PAINT, {}).get("has_own_nodes"))
    return is_kept or seal_of(material).get("digest") != stored.material_digest(material)


def common_bake_id(materials: Iterable[Material | None]) -> str:
    """Return the bake that made all of these materials if they are untouched, and otherwise ""."""
    bakes = {seal_of(material)["bake"] if material and is_untouched(material) else "" for material in materials}
    return bakes.pop() if len(bakes) == 1 else ""


def images_of(material: Material) -> list[Image]:
    """Return the images of a material's nodes, connected or not, and those that it keeps in properties."""
    found = [getattr(node, "image", None) for node in nodes_of(material.node_tree)] + list(material.values())
    return list(dict.fromkeys(image for image in found if isinstance(image, Image)))


def baked_images(material: Material) -> list[Image]:
    """Return the material's images that a bake made, painted since or not."""
    return [image for image in images_of(material) if seal_of(image)]


def seal_mesh(obj: Object) -> None:
    """Mark an object's mesh as one that the add-on can make again."""
    obj.data[stored.MESH_SEAL] = stored.mesh_digest(obj)


def is_mesh_edited(obj: Object) -> bool:
    """Return whether an object's mesh has no seal, or no longer fits it."""
    return stored.MESH_SEAL not in obj.data or obj.data[stored.MESH_SEAL] != stored.mesh_digest(obj)
