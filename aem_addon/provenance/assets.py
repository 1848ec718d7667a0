"""Recognise an asset and its levels of detail, which are its child objects."""

import re

from .. import reports
from ..report_types import AssetReport
from ..typed import Object, mesh_objects
from .baked import baked_materials


def level_of(obj: Object) -> int:
    """Return an object's level of detail, which is 0 for all but an asset's further levels."""
    report = reports.load(obj.data.aem_uv.asset_report, AssetReport)
    return report.get("level", 0) if report else 0


def levels_of(obj: Object) -> list[Object]:
    """Return the asset that this object is or belongs to, and then its further levels, which are its children.

    The user's copies of a level are children too, and are left out.
    """
    parent = next(iter(mesh_objects([obj.parent] if obj.parent else [])), None)
    asset = parent if parent and level_of(obj) and is_asset(parent) else obj
    children = [child for child in mesh_objects(asset.children) if level_of(child) and any(_signs_of_original(child))]
    originals = {level_of(child): child for child in sorted(children, key=_signs_of_original)}
    return [asset, *(originals[level] for level in sorted(originals))]


def _signs_of_original(level: Object) -> tuple[bool, bool, bool]:
    """Tell whether a level has the name that it was made with, lies on its asset, and does so under a first name."""
    has_name = level.name in reports.require(level.data.aem_uv.asset_report, AssetReport)["objects"]
    is_in_place = level.matrix_basis.is_identity
    return has_name, is_in_place, is_in_place and not re.search(r"\.\d{3}$", level.name)


def level_name(name: str, level: int) -> str:
    """Name a level as game engines expect it, from the name of the first. Blender's names have at most 63 bytes."""
    stem = name.removesuffix("_LOD0").encode()[:58].decode(errors="ignore")
    return f"{stem}_LOD{level}"


def is_asset(obj: Object) -> bool:
    """Tell whether Make Asset made the object's mesh."""
    return bool(obj.data.aem_uv.asset_report)


def can_export(obj: Object) -> bool:
    """Tell whether an object is an asset, or the artist's own mesh with a bake on it."""
    return is_asset(obj) or bool(baked_materials(obj))
