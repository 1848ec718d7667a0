"""Replace an object's materials. The user's are shelved with its mesh, and those that can be baked again go.

A shelved material has a fake user, and the UV maps that it needs are kept like those of a material in a slot.
"""

from collections.abc import Collection

import bpy
from bpy.types import ID, Image, Material, Screen, WindowManager, WorkSpace

from ..materials import uv_usage
from ..scene import uv_maps
from ..scene.custom_properties import copy_custom_properties
from ..typed import Mesh, Object
from . import seals, stored


def user_materials(obj: Object) -> list[Material]:
    """Return the object's materials that no bake can make again."""
    return [material for material in uv_usage.materials_of([obj]) if seals.holds_work(material)]


def edited_bakes(obj: Object) -> list[Material]:
    """Return the `user_materials` that a bake made, and that were painted or edited since."""
    return [
        material for material in user_materials(obj) if seals.seal_of(material) and not seals.is_untouched(material)
    ]


def shelve(mesh: Mesh, material: Material) -> None:
    """Keep a material with the mesh. The map for rendering must still be the one that it was shown with."""
    if not material.library:
        material.use_fake_user = True
    entries = mesh.aem_uv.shelved
    entry = next((entry for entry in entries if entry.material == material), None) or entries.add()
    entry.material = material
    entry.uv_map = uv_maps.rendered_name(mesh)


def fill_slots(obj: Object, by_slot: dict[int, Material], needed: Collection[Material | None] = ()) -> list[Material]:
    """Put new materials into the object's slots.

    The slots and each face's choice of them stay. Returns the old materials for `discard`.

    The `needed` ones are shelved even if they are untouched, because the new ones were made from them.
    """
    leftovers = []
    inherits_work = any(material.get(stored.PAINT) for material in by_slot.values())
    for material in uv_usage.materials_of([obj]):
        is_lost = not seals.is_untouched(material) if inherits_work else seals.holds_work(material)
        if material in needed or is_lost:
            shelve(obj.data, material)
        else:
            leftovers.append(material)
    if not obj.material_slots:
        obj.data.materials.append(None)
    for index, slot in enumerate(obj.material_slots):
        slot.material = by_slot.get(index, next(iter(by_slot.values())))
    return leftovers


def discard(leftovers: list[Material], heirs: list[Material]) -> None:
    """Remove these replaced materials and their images, unless something still uses them.

    Their heirs take over their custom properties.
    """
    for old, heir in zip(dict.fromkeys(leftovers), heirs, strict=False):
        copy_custom_properties(old, heir)
    unused = [material for material in dict.fromkeys(leftovers) if not material.users]
    images = list(dict.fromkeys(image for material in unused for image in seals.baked_images(material)))
    for index, material in enumerate(unused):
        _remove(material, heirs[index] if index < len(heirs) else None)
    discard_images(images, [image for material in heirs for image in seals.baked_images(material)])


def discard_images(images: list[Image], heirs: list[Image]) -> None:
    """Remove those of these baked images that nothing uses. The heir of each has its channel."""
    by_channel = {seals.seal_of(heir)["channel"]: heir for heir in heirs}
    replace_images({image: by_channel.get(seals.seal_of(image)["channel"]) for image in images})


def replace_images(heirs: dict[Image, Image | None]) -> None:
    """Remove those of these images that nothing uses. An editor that showed one shows its heir.

    A painted one stays without users until the file is closed, as undo could not bring its strokes back.
    """
    users = bpy.data.user_map(subset=list(heirs)) if heirs else {}
    for image, heir in heirs.items():
        is_only_shown = all(isinstance(user, Screen | WorkSpace | WindowManager) for user in users[image])
        if is_only_shown and not image.use_fake_user:
            if heir:
                copy_custom_properties(image, heir)
            _remove(image, heir, lingers=not seals.is_untouched(image))


def _remove(old: ID, heir: ID | None, lingers: bool = False) -> None:
    """Remove a material or an image that another replaces.

    The heir takes over a name that the user gave, or else gets the one that the old one was blocking.
    """
    name = old.name
    is_renamed = not seals.seal_of(old).get("name", "").startswith(name.rstrip("0123456789").removesuffix("."))
    if heir:
        old.user_remap(heir)
    if lingers:
        old.name = f"{name} Before Update"
    else:
        bpy.data.batch_remove([old])
    if heir:
        heir.name = name if is_renamed else seals.seal_of(heir)["name"]
