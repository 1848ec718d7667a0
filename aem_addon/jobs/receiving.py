"""What every bake does with the object that gets its images."""

import zlib

import numpy as np
from bpy.types import Material

from ...solver.helpers import Floats
from ...solver.texels import Sizing, uv_areas
from ..options import BakeOptions
from ..scene import preview, uv_layers, uv_maps
from ..scene.baked_material import fill_slots
from ..scene.surfaces import material_indices
from ..status import Refusal
from ..typed import Context, Object


def image_shape(
    obj: Object, options: BakeOptions, uvs: Floats, area: float, texels: float
) -> tuple[tuple[int, int], list[str]]:
    """The width and height, and warnings, from (m, 3, 2) UVs, the surface's area and the source's texels."""
    aspect = obj.data.aem_uv.aspect
    covered = np.nansum(uv_areas(uvs)) * min(aspect, 1 / aspect)
    side, warnings = Sizing(options.size, options.texel_size).side(covered, area, texels)
    return uv_maps.image_shape(obj.data, side), warnings


def fingerprint(obj: Object, uv_name: str) -> object:
    """What a finished bake depends on, besides the shape."""
    return (
        uv_name in obj.data.uv_layers and zlib.crc32(uv_layers.read_uvs(obj.data, uv_name).data),
        zlib.crc32(material_indices(obj).data),
        [slot.material and slot.material.session_uid for slot in obj.material_slots],
    )


def require_fingerprint(obj: Object, uv_name: str, before: object) -> None:
    """Refuse if the `fingerprint` has changed."""
    if fingerprint(obj, uv_name) != before:
        raise Refusal(
            f"The UVs or materials of '{obj.name}' changed during the run, so nothing was baked. Run it again"
        )


def assign(context: Context, obj: Object, by_slot: dict[int, Material], uv_name: str) -> None:
    """Show the new materials, in place of the old ones and of any preview."""
    mesh = obj.data
    preview.hide(context, obj)
    fill_slots(obj, by_slot)
    uv_layers.activate(mesh, uv_name)
    # Another object on this mesh may have materials of its own.
    if uv_maps.RENDERED not in uv_maps.names_in_materials(uv_maps.users_of(mesh)):
        mesh.uv_layers[uv_name].active_render = True
