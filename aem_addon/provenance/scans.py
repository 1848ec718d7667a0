"""Each object's own scan, and which of the two is shown."""

from typing import Any

from bpy.types import ViewLayer

from .. import status
from ..scene.chosen import active_mesh
from ..typed import Context, Object, mesh_objects
from . import stored
from .assets import level_of


def link(obj: Object, roots: list[Object]) -> None:
    """Make these objects the scan of `obj`."""
    if obj.library or _stored_roots(obj) == roots:
        return
    obj.aem_uv.scan = roots[0] if roots else None
    for root in roots[1:]:
        obj.aem_uv.scan_parts.add().object = root


def forget_last_bake(obj: Object) -> None:
    """Forget the further meshes and the bake of the earlier scan, after another was chosen."""
    obj.aem_uv.scan_parts.clear()
    if obj.type == "MESH" and stored.PLACEMENT in obj.data:
        obj.data[stored.PLACEMENT]["bake"] = ""


def _stored_roots(obj: Object) -> list[Object]:
    return [root for root in (obj.aem_uv.scan, *(part.object for part in obj.aem_uv.scan_parts)) if root]


def scan_roots(obj: Object) -> list[Object]:
    """Return the objects that were chosen as the scan. A deleted one lingers in the file, outside all scenes."""
    return [root for root in _stored_roots(obj) if root.users_scene]


def meshes_below(roots: list[Object], light: Object) -> list[Object]:
    """Return the meshes with faces that these objects stand for: each itself, or else those below it."""
    found = [obj for root in roots for obj in mesh_objects([root]) or mesh_objects(root.children_recursive)]
    return [obj for obj in found if obj != light and obj.data.polygons and not _is_made_from(obj, roots)]


def _is_made_from(obj: Object, roots: list[Object]) -> bool:
    return obj not in roots and obj.aem_uv.scan in roots


def scan_of(obj: Object) -> list[Object]:
    """Return the meshes of the object's scan, or none if it has no scan, or that is deleted."""
    return meshes_below(scan_roots(obj), obj)


def forget_deleted(obj: Object) -> None:
    """Clear the pointer to a deleted scan, which would otherwise keep it in the file."""
    if scan_roots(obj) != _stored_roots(obj):
        link(obj, scan_roots(obj))


def meshes_baked_from(scan: Object, layer: ViewLayer) -> list[Object]:
    """Return the objects in this view layer whose scan has this mesh."""
    lights = [obj for obj in mesh_objects(layer.objects) if obj.aem_uv.scan and not level_of(obj)]
    return [obj for obj in lights if scan in scan_of(obj)]


def show_instead(shown: list[Object], hidden: list[Object], layer: ViewLayer) -> None:
    """Show some objects and hide others by the Outliner's eye, so that Alt+H brings the hidden ones back."""
    present: list[Any] = layer.objects.values()
    for obj in hidden:
        if obj in present:
            obj.hide_set(True, view_layer=layer)
    for obj in shown:
        if obj in present:
            obj.hide_set(False, view_layer=layer)


def mesh_to_compare(context: Context) -> Object | None:
    """Return the mesh to flip to from the active scan: the one that was last flipped away, or else a hidden one."""
    lights = meshes_baked_from(active_mesh(context), context.view_layer)
    return max(lights, key=lambda obj: (obj.session_uid == status.last_compared, obj.hide_get()), default=None)
