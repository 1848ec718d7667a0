"""Find an object's baked materials, and the pictures that a bake stored with them."""

from typing import Any

from bpy.types import Material

from ..materials.uv_usage import materials_of
from ..typed import Object
from . import stored


def baked_materials(obj: Object) -> list[Material]:
    """Those of the object's materials that a re-bake made."""
    return [material for material in materials_of([obj]) if material.get(stored.BAKE_OPTIONS)]


def heat_tiles(obj: Object) -> dict[int, bytes]:
    """The PNG files that show where its bake differs from the scan, by UDIM number; none if it has no such bake."""
    tiles: Any = next(filter(None, (material.get(stored.HEAT_MAP) for material in baked_materials(obj))), {})
    return {int(tile): png for tile, png in tiles.items()}


def missing_image(obj: Object) -> Any:
    """The image that marks the texels for which the last bake found nothing; None if there were none."""
    return next(filter(None, (material.get(stored.MISSING_TEXELS) for material in baked_materials(obj))), None)
