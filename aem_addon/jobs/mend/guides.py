"""Add and read the empties by which the user sets the ground's plane, and a box to crop by."""

from functools import partial
from typing import Any

import bpy
import numpy as np
from mathutils import Vector

from ....solver.helpers import Floats
from ....solver.mend import CutPlane, suggest_plane
from ...errors import Refusal
from ...provenance import mending, scans, stored
from ...provenance.mending import BOX, PLANE
from ...scene import meshes
from ...scene.chosen import active_mesh, chosen_meshes, mend_subject
from ...scene.snapshot import Snapshot
from ...typed import Context, Object
from ..task import Messages, Task

NAMES = {PLANE: "Ground Plane", BOX: "Crop Box"}
PLANE_COLOR = 0.1, 0.5, 1.0, 1.0
PLANE_OPACITY = 0.5
BOX_MARGIN = 1.02  # over the scan's bounds


def raw_scan(context: Context) -> list[Object]:
    """Return the meshes that Mend Scan starts from, the one with the settings and the guides first."""
    subject = mend_subject(context)
    copy = mending.copy_of(context)
    chosen = [obj for obj in chosen_meshes(context) if not mending.is_mended(obj)]
    if subject != active_mesh(context):  # a copy or a guide is active
        chosen = scans.scan_of(active_mesh(context) or context.active_object)
    elif copy and set(chosen) <= set(scans.scan_of(copy)):
        chosen = scans.scan_of(copy)
    chosen = sorted({subject, *chosen}, key=lambda obj: (obj != subject, obj.name))
    if not any(obj.data.polygons for obj in chosen):
        raise Refusal(f"'{subject.name}' has no faces. A point cloud or wire has to be meshed first")
    return [obj for obj in chosen if obj.data.polygons]


def plane_of(scan: Object, to_scan: Floats) -> CutPlane | None:
    """Return the user's ground plane, under a (4, 4) matrix from the world. None if there is none."""
    guide = mending.guide_of(scan, PLANE)
    return _side(_from_scan(guide, to_scan), 2, 1, 0) if guide else None


def box_sides(scan: Object, to_scan: Floats) -> tuple[CutPlane, ...]:
    """Return the sides of the user's crop box, if there is one, with its bottom first."""
    guide = mending.guide_of(scan, BOX)
    if not guide:
        return ()
    inverse = _from_scan(guide, to_scan)
    return tuple(_side(inverse, axis, sign, guide.empty_display_size) for axis in (2, 1, 0) for sign in (1, -1))


def _from_scan(guide: Any, to_scan: Floats) -> Floats:
    matrix = to_scan @ meshes.world_matrix(guide)
    if not abs(np.linalg.det(matrix)) > 0:
        raise Refusal(f"'{guide.name}' is scaled to zero along an axis. Reset its scale")
    return np.linalg.inv(matrix)


def _side(to_guide: Floats, axis: int, sign: int, offset: float) -> CutPlane:
    """Return the plane above which a guide's coordinate on an axis, times a sign, exceeds minus the offset."""
    *normal, constant = sign * to_guide[axis]
    length = float(np.linalg.norm(normal))
    return CutPlane(np.array(normal) / length, -(offset + constant) / length)


class GuideTask(Task):
    """Adds a guide where Drop Ground would cut, or level with the world if it finds no ground."""

    def __init__(self, context: Context, kind: str) -> None:
        super().__init__(context)
        self._kind = kind
        context.view_layer.update()
        self.snapshots = [Snapshot.of(obj, is_placed=True) for obj in raw_scan(context)]
        self.written = []
        self._points = np.concatenate([each.vertices for each in self.snapshots])
        starts = np.cumsum([0] + [len(each.local) for each in self.snapshots])
        self.call = partial(
            suggest_plane, self._points, meshes.join_indices([each.faces for each in self.snapshots], starts)
        )

    def commit(self, context: Context, plane: CutPlane | None) -> Messages:
        scan = [snapshot.object for snapshot in self.snapshots]
        guide: Any = bpy.data.objects.new(f"{scan[0].name} {NAMES[self._kind]}", None)
        self.workplace.collection.objects.link(guide)
        guide[stored.GUIDE] = self._kind
        guide.parent = scan[0]
        guide.matrix_parent_inverse = np.linalg.pinv(meshes.world_matrix(scan[0])).T.tolist()
        guide.hide_render = True
        self._place(guide, plane)
        scans.link(guide, scan)
        layer = self.workplace.view_layer
        layer.update()
        if not self.is_fresh:
            scans.show_instead(
                scan, [obj for obj in scans.meshes_baked_from(scan[0], layer) if mending.is_mended(obj)], layer
            )
        if self.is_fresh or self.workplace.is_current(context):
            meshes.select_only([guide])
        warnings = (
            [] if plane or self._kind == BOX else ["No ground was found, so the plane lies level, below the scan"]
        )
        return [f"Added '{guide.name}'. Move it, and press Mend Scan"], warnings

    def _place(self, guide: Any, plane: CutPlane | None) -> None:
        turn = Vector((0, 0, 1)).rotation_difference(Vector(plane.normal.tolist() if plane else (0, 0, 1)))
        axes = np.array(turn.to_matrix())
        points = self._points @ axes
        low, high = np.nanmin(points, 0), np.nanmax(points, 0)
        centre = (low + high) / 2
        guide.rotation_euler = turn.to_euler()
        if self._kind == BOX:
            guide.empty_display_type = "CUBE"
            guide.scale = BOX_MARGIN * np.maximum(high - low, 0.1 * (high - low).max()) / 2
        else:
            centre[2] = plane.level if plane else low[2]
            _draw_as_plane(guide, (high - low)[:2].max())
        guide.location = axes @ centre


def _draw_as_plane(guide: Any, side: float) -> None:
    """Let an empty show a tinted square, which the scan visibly passes through."""
    guide.empty_display_type = "IMAGE"
    guide.empty_display_size = side
    guide.data = bpy.data.images.new(NAMES[PLANE], 1, 1)
    guide.data.generated_color = PLANE_COLOR
    guide.use_empty_image_alpha = True
    guide.color[3] = PLANE_OPACITY


def remove_guide(context: Context, guide: Any) -> None:
    """Remove a guide with its image. If it was active, its scan becomes so."""
    scan = scans.scan_of(guide)
    was_active = guide == context.active_object
    bpy.data.batch_remove([guide, guide.data] if guide.data and guide.data.users == 1 else [guide])
    if was_active and scan:
        meshes.select_only(scan)
