"""Find an object's baked materials, and the pictures that a bake stored with them."""

from typing import Any

from bpy.types import Material

from ..materials.uv_usage import materials_of
from ..typed import Object
from . import stored


def baked_materials(obj: Object) -> list[Material]:
    """Return the object's materials that a re-bake made."""
    return [material for material in materials_of([obj]) if material.get(stored.BAKE_OPTIONS)]


def heat_tiles(obj: Object) -> dict[int, bytes]:
    """Return the PNG files that show where the object's bake differs from its scan, by UDIM number."""
    tiles: Any = next(filter(None, (material.get(stored.HEAT_MAP) for material in baked_materials(obj))), {})
    return {int(tile): png for tile, png in tiles.items()}


def missing_image(obj: Object) -> Any:
    """Return the image that marks the texels for which the last bake found nothing, or None if there were none."""
    return next(filter(None, (material.get(stored.MISSING_TEXELS) for material in baked_materials(obj))), None)
