"""Recognise an asset and its levels of detail, which are its child objects."""

from .. import reports
from ..report_types import AssetReport
from ..typed import Object, mesh_objects


def level_of(obj: Object) -> int:
    """Return an object's level of detail, which is 0 for all but an asset's further levels."""
    report = reports.load(obj.data.aem_uv.asset_report, AssetReport)
    return report.get("level", 0) if report else 0


def levels_of(obj: Object) -> list[Object]:
    """Return the asset that this object is or belongs to, and then its further levels, which are its children."""
    parent = next(iter(mesh_objects([obj.parent] if obj.parent else [])), None)
    asset = parent if parent and level_of(obj) and is_asset(parent) else obj
    return [asset, *sorted(filter(level_of, mesh_objects(asset.children)), key=level_of)]


def level_name(name: str, level: int) -> str:
    """Name a level as game engines expect it, from the name of the first. Blender's names have at most 63 bytes."""
    stem = name.removesuffix("_LOD0").encode()[:58].decode(errors="ignore")
    return f"{stem}_LOD{level}"


def is_asset(obj: Object) -> bool:
    """Tell whether Make Asset made the object's mesh."""
    return bool(obj.data.aem_uv.asset_report)
