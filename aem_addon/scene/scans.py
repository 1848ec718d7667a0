"""Each object's own scan, and which of the two is shown."""

from typing import Any

from bpy.types import ViewLayer

from .. import reports
from ..report_types import AssetReport
from ..typed import Object, mesh_objects

PLACEMENT = "_aem_uv_placement"  # on a mesh that was baked from a scan; see `placement`


def is_asset(obj: Object) -> bool:
    """Whether Make Asset made its mesh."""
    return bool(obj.data.aem_uv.asset_report)


def link(obj: Object, roots: list[Object]) -> None:
    """Make these objects the scan of `obj`."""
    if obj.library or _roots(obj) == roots:
        return
    obj.aem_uv.scan = roots[0] if roots else None
    for root in roots[1:]:
        obj.aem_uv.scan_parts.add().object = root


def forget_earlier(obj: Object) -> None:
    """After another scan was chosen: the further parts and the bake were those of the earlier one."""
    obj.aem_uv.scan_parts.clear()
    if obj.type == "MESH" and PLACEMENT in obj.data:
        obj.data[PLACEMENT]["bake"] = ""


def _roots(obj: Object) -> list[Object]:
    return [root for root in (obj.aem_uv.scan, *(part.object for part in obj.aem_uv.scan_parts)) if root]


def living_roots(obj: Object) -> list[Object]:
    """The objects that were chosen as the scan. A deleted one lingers in the file, outside all scenes."""
    return [root for root in _roots(obj) if root.users_scene]


def meshes_below(roots: list[Object], light: Object) -> list[Object]:
    """The meshes with faces that these objects stand for: each itself, or else those below it."""
    found = [obj for root in roots for obj in mesh_objects([root]) or mesh_objects(root.children_recursive)]
    return [obj for obj in found if obj != light and obj.data.polygons and not _is_made_from(obj, roots)]


def _is_made_from(obj: Object, roots: list[Object]) -> bool:
    return obj not in roots and obj.aem_uv.scan in roots


def scan_of(obj: Object) -> list[Object]:
    """The meshes of the object's scan; none if it has none, or that is deleted."""
    return meshes_below(living_roots(obj), obj)


def forget_deleted(obj: Object) -> None:
    """Otherwise the pointer would keep a deleted scan in the file."""
    if living_roots(obj) != _roots(obj):
        link(obj, living_roots(obj))


def made_from(scan: Object, layer: ViewLayer) -> list[Object]:
    """The objects in this view layer whose scan has this mesh."""
    lights = [obj for obj in mesh_objects(layer.objects) if obj.aem_uv.scan and not level_of(obj)]
    return [obj for obj in lights if scan in scan_of(obj)]


def show_instead(shown: list[Object], hidden: list[Object], layer: ViewLayer) -> None:
    """By the Outliner's eye, so that Alt+H brings the hidden ones back."""
    present: list[Any] = layer.objects.values()
    for obj in hidden:
        if obj in present:
            obj.hide_set(True, view_layer=layer)
    for obj in shown:
        if obj in present:
            obj.hide_set(False, view_layer=layer)


def level_of(obj: Object) -> int:
    """Of detail; 0 for all but an asset's further levels."""
    report = reports.load(obj.data.aem_uv.asset_report, AssetReport)
    return report.get("level", 0) if report else 0


def levels_of(obj: Object) -> list[Object]:
    """The asset that this object is or belongs to, and then its further levels, which are its children."""
    parent = next(iter(mesh_objects([obj.parent] if obj.parent else [])), None)
    asset = parent if parent and level_of(obj) and is_asset(parent) else obj
    return [asset, *sorted(filter(level_of, mesh_objects(asset.children)), key=level_of)]
