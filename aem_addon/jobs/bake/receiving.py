"""What every bake does with the object that gets its images."""

import zlib
from typing import Any

import numpy as np
from bpy.types import Material

from ....solver.helpers import Floats
from ....solver.texels import Sizing, uv_areas
from ...errors import Refusal
from ...materials import uv_usage
from ...provenance import seals, shelf, stored
from ...provenance.work import baked_map
from ...scene import uv_layers, uv_maps
from ...scene.meshes import material_indices
from ...typed import Context, Object
from ...viewport import preview
from .request import BakeRequest


def image_shape(
    obj: Object, request: BakeRequest, uvs: Floats, area: float, texels: float
) -> tuple[tuple[int, int], list[str]]:
    """Choose the width and the height from (m, 3, 2) UVs, the surface's area and the source's texels. Also warns."""
    aspect = obj.data.aem_uv.aspect
    covered = np.nansum(uv_areas(uvs)) * min(aspect, 1 / aspect)
    side, warnings = Sizing(request.size, request.texel_size).side(covered, area, texels)
    return uv_maps.image_shape(obj.data, side), warnings


def fingerprint(obj: Object, uv_name: str) -> object:
    """Digest what a finished bake depends on or replaces, besides the shape."""
    materials = [slot.material for slot in obj.material_slots]
    return (
        stored.uv_digest(obj.data, uv_name),
        zlib.crc32(material_indices(obj).data),
        [each and stored.paint_digest(each, seals.images_of(each)) for each in materials],
    )


def require_fingerprint(obj: Object, uv_name: str, before: object) -> None:
    """Refuse if the `fingerprint` has changed."""
    if fingerprint(obj, uv_name) != before:
        raise Refusal(
            f"The UVs, materials or paint of '{obj.name}' changed during the run, so nothing was baked. Run it again"
        )


def mark_as_baked(material: Material, name: str, request: BakeRequest, bake: str) -> None:
    """Seal a finished material, and record the request that made it."""
    material[stored.BAKE_OPTIONS] = request.stored_form
    seals.seal_material(material, name, bake)


def assign_materials(
    context: Context, obj: Object, by_slot: dict[int, Material], uv_name: str, needed: list[Material | None]
) -> list[Material]:
    """Show the new materials, in place of the old ones and of any preview. See `shelf.fill_slots`."""
    mesh = obj.data
    preview.hide(context, obj)
    leftovers = shelf.fill_slots(obj, by_slot, needed)
    uv_layers.activate(mesh, uv_name)
    baked_map.record(mesh, uv_name, seals.seal_of(next(iter(by_slot.values()))).get("bake", ""))
    # Another object on this mesh may have materials of its own.
    if uv_usage.RENDERED not in uv_usage.names_in_materials(uv_maps.users_of(mesh)):
        mesh.uv_layers[uv_name].active_render = True
    return leftovers


def quote_names(items: list[Any]) -> str:
    """Quote the names of these data-blocks, for a message."""
    return ", ".join(f"'{item.name}'" for item in items)
