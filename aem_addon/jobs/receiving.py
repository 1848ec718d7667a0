"""What every bake does with the object that gets its images."""

import zlib
from dataclasses import asdict, dataclass, fields
from typing import Any

import numpy as np
from bpy.types import Material

from ...solver.helpers import Floats
from ...solver.texels import Sizing, uv_areas
from ..scene import preview, seals, shelf, uv_layers, uv_maps
from ..scene.surfaces import material_indices
from ..status import Refusal
from ..typed import Context, Object

BAKED_MAP = "_aem_uv_baked_map"  # on a mesh: the digest of the UV map that the last bake filled


@dataclass(frozen=True)
class BakeRequest:
    """The values of `BakeOptions`."""

    size: int
    padding: int
    texel_size: float = 0.0
    normal_format: str = "OPENGL"
    height: bool = False
    occlusion: bool = False

    @classmethod
    def of(cls, options: Any) -> "BakeRequest":
        return cls(**{field.name: getattr(options, field.name) for field in fields(cls)})

    @property
    def values(self) -> dict[str, Any]:
        return asdict(self)

    @property
    def stored(self) -> list[float]:
        """What `uv_maps.BAKED` holds after this bake."""
        further = [self.texel_size, float(self.normal_format == "DIRECTX")]
        return [self.size, self.padding, *further] if any(further) else [self.size, self.padding]


def image_shape(
    obj: Object, request: BakeRequest, uvs: Floats, area: float, texels: float
) -> tuple[tuple[int, int], list[str]]:
    """The width and height, and warnings, from (m, 3, 2) UVs, the surface's area and the source's texels."""
    aspect = obj.data.aem_uv.aspect
    covered = np.nansum(uv_areas(uvs)) * min(aspect, 1 / aspect)
    side, warnings = Sizing(request.size, request.texel_size).side(covered, area, texels)
    return uv_maps.image_shape(obj.data, side), warnings


def fingerprint(obj: Object, uv_name: str) -> object:
    """What a finished bake depends on or replaces, besides the shape."""
    return (
        uv_layers.uv_digest(obj.data, uv_name),
        zlib.crc32(material_indices(obj).data),
        [slot.material and seals.look_digest(slot.material) for slot in obj.material_slots],
    )


def require_fingerprint(obj: Object, uv_name: str, before: object) -> None:
    """Refuse if the `fingerprint` has changed."""
    if fingerprint(obj, uv_name) != before:
        raise Refusal(
            f"The UVs, materials or paint of '{obj.name}' changed during the run, so nothing was baked. Run it again"
        )


def mark_as_baked(material: Material, name: str, request: BakeRequest, bake: str) -> None:
    """Once the material is finished."""
    material[uv_maps.BAKED] = request.stored
    seals.seal_material(material, name, bake)


def assign(
    context: Context, obj: Object, by_slot: dict[int, Material], uv_name: str, needed: list[Material | None]
) -> list[Material]:
    """Show the new materials, in place of the old ones and of any preview. See `shelf.fill_slots`."""
    mesh = obj.data
    preview.hide(context, obj)
    leftovers = shelf.fill_slots(obj, by_slot, needed)
    uv_layers.activate(mesh, uv_name)
    mesh[BAKED_MAP] = uv_layers.uv_digest(mesh, uv_name)
    # Another object on this mesh may have materials of its own.
    if uv_maps.RENDERED not in uv_maps.names_in_materials(uv_maps.users_of(mesh)):
        mesh.uv_layers[uv_name].active_render = True
    return leftovers


def quoted(items: list[Any]) -> str:
    """The names of these data-blocks, for a message."""
    return ", ".join(f"'{item.name}'" for item in items)
