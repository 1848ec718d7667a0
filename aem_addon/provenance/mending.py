"""Find a scan's mended copy and its guides, and read what Mend Scan stored on the copy."""

from typing import TYPE_CHECKING, Any

from mathutils import Vector

from ..scene.chosen import active_mesh, mend_subject
from ..typed import Context, Mesh, Object, mesh_objects
from . import scans, stored

if TYPE_CHECKING:
    from ...solver.helpers import Floats

PLANE, BOX = "PLANE", "BOX"  # the kinds of guides


def is_mended(obj: Object) -> bool:
    """Tell whether an object is a mended copy whose original is still there."""
    return bool(obj.data.aem_uv.mend_report) and stored.MENDED in obj.data and bool(scans.scan_of(obj))


def copy_of(context: Context) -> Object | None:
    """Return the copy that Mend Scan would replace: the active one, or else the first of the scan that is meant."""
    active = active_mesh(context)
    if active and is_mended(active):
        return active
    subject = mend_subject(context)
    copies = [
        obj for obj in mesh_objects(context.view_layer.objects) if is_mended(obj) and subject in scans.scan_of(obj)
    ]
    return min(copies, key=lambda obj: obj.name, default=None)


def guide_of(scan: Object, kind: str) -> Any:
    """Return the scan's guide of a kind, or None."""
    return next((child for child in scan.children if child.get(stored.GUIDE) == kind and child.users_scene), None)


def plane_height(guide: Any) -> float:
    """Return how far a plane lies from its parent's origin, along its own normal."""
    return guide.location.dot(_normal_of(guide))


def set_plane_height(guide: Any, height: float) -> None:
    """Move a plane along its normal."""
    guide.location += (height - plane_height(guide)) * _normal_of(guide)


def _normal_of(guide: Any) -> Vector:
    return guide.matrix_basis.col[2].xyz.normalized()


def invented_polygons(mesh: Mesh) -> "Floats":
    """Return the attribute `stored.INVENTED` by polygon, which is 0 on a mesh without it."""
    import numpy as np

    from ..scene.meshes import read_field

    layer = mesh.attributes.get(stored.INVENTED)
    is_valid = layer and (layer.domain, layer.data_type) == ("FACE", "FLOAT")
    return read_field(layer.data, "value", np.float32) if is_valid else np.zeros(len(mesh.polygons), np.float32)
