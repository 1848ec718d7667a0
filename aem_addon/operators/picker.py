"""Pick landmark pairs with the mouse, on the shaded surfaces in Object Mode."""

import bpy
from bpy.types import Event
from bpy_extras.view3d_utils import location_3d_to_region_2d, region_2d_to_origin_3d, region_2d_to_vector_3d
from mathutils import Vector

from ..errors import Refusal
from ..landmarks import names
from ..typed import Context, Object
from ..viewport import markers
from ..viewport.markers import Pick
from .base import Status
from .landmarks import PairOperator

GRAB_PIXELS = 10
MAX_GRAB_DEPTH = (
    0.03  # of an object's size: a marker this far from the surface under the mouse is on another part of it
)
HINT = "Drag a marker to move it, X deletes its pair, Ctrl+Z undoes. Esc or Enter ends"


class AEM_OT_pick_landmarks(PairOperator):
    bl_idname = "aem.pick_landmarks"
    bl_label = "Pick Points"
    bl_description = "Click a point on one mesh, and then its match on the other. Drag a marker to move it"
    bl_options = {"REGISTER"}  # each change is an undo step of its own
    needs_pair = False
    uses_true_transforms = False

    @classmethod
    def poll_message(cls, context: Context) -> str:
        if markers.is_picking:
            return "Press Esc to stop picking"
        return super().poll_message(context) or ("" if context.mode == "OBJECT" else "Switch to Object Mode")

    def run(self, context: Context) -> None:
        raise Refusal("Picking needs the mouse. From a script, make vertex groups, or use aem.import_landmarks")

    def invoke(self, context: Context, event: Event) -> Status:
        if not context.area or context.area.type != "VIEW_3D":
            return self.execute(context)
        if not self.report_refusals(lambda: self.objects(context)):
            return {"CANCELLED"}
        self._dragged = ""  # the landmark that `markers.held` is being moved for
        markers.is_picking = True
        context.scene.aem_uv.morph.show_markers = True
        context.window_manager.modal_handler_add(self)
        self._show(context)
        return {"RUNNING_MODAL"}

    def modal(self, context: Context, event: Event) -> Status:
        is_press = event.value == "PRESS"
        is_usable = context.area and context.area.type == "VIEW_3D" and context.mode == "OBJECT"
        if not (is_usable and markers.is_picking and markers.shown_objects(context)):
            return self._end(context)
        if is_press and event.type in ("ESC", "RET", "NUMPAD_ENTER", "RIGHTMOUSE"):
            return self._end(context)
        if is_press and event.type == "Z" and (event.ctrl or event.oskey) and markers.pending_pick:
            markers.pending_pick = None
            self._dragged = ""
        elif self._dragged and event.type in ("MOUSEMOVE", "LEFTMOUSE"):
            self._drag(context, event)
        elif not is_press or event.alt or _mouse_in_view(context, event) is None:
            return {"PASS_THROUGH"}
        elif event.type == "LEFTMOUSE":
            hit = _under_mouse(context, event)
            if not hit:
                return {"PASS_THROUGH"} if _is_on_gizmo(context, event) else {"RUNNING_MODAL"}
            self._click(context, event, hit)
        elif event.type in ("X", "DEL", "BACK_SPACE"):  # never passed on, where it would delete the object
            self._delete(context, event)
        else:
            return {"PASS_THROUGH"}
        self._show(context)
        return {"RUNNING_MODAL"}

    def _click(self, context: Context, event: Event, hit: Pick) -> None:
        from ..landmarks import groups

        objects = markers.shown_objects(context)
        first = markers.pending_pick
        if first and first.side != hit.side:
            name = names.unused_name(objects, context.scene.aem_uv.morph.landmark_prefix)
            for pick in (first, hit):
                groups.place(objects[pick.side], name, [pick.vertex])
            self._commit("Add Landmark")
        else:  # nothing is written for half a pair
            markers.pending_pick = hit
            self._dragged = "" if first else _marker_at(context, event, hit)
            self._start = hit

    def _drag(self, context: Context, event: Event) -> None:
        from ..landmarks import groups

        hit = _under_mouse(context, event)
        if hit and hit.side == self._start.side:
            markers.pending_pick = hit
        if event.type == "LEFTMOUSE" and event.value == "RELEASE":
            name = self._dragged
            pick = markers.pending_pick
            self._dragged = ""
            markers.pending_pick = None
            if pick != self._start:
                groups.place(markers.shown_objects(context)[pick.side], name, [pick.vertex])
                self._commit("Move Landmark")

    def _delete(self, context: Context, event: Event) -> None:
        from ..landmarks import groups

        if markers.pending_pick:
            markers.pending_pick = None
        elif (hit := _under_mouse(context, event)) and (name := _marker_at(context, event, hit)):
            for obj in markers.shown_objects(context):
                groups.remove(obj, name)
            self._commit("Delete Landmark")

    def _commit(self, message: str) -> None:
        markers.pending_pick = None
        markers.invalidate()
        bpy.ops.ed.undo_push(message=message)

    def _show(self, context: Context) -> None:
        step = "Click a point on either mesh"
        if markers.pending_pick and not self._dragged:
            step = f"Click its match on '{markers.shown_objects(context)[1 - markers.pending_pick.side].name}'"
        context.workspace.status_text_set(f"{step}. {HINT}")
        context.area.tag_redraw()

    def _end(self, context: Context) -> Status:
        self.cancel(context)
        return {"FINISHED"}

    def cancel(self, context: Context) -> None:
        markers.is_picking = False
        markers.pending_pick = None
        if context.workspace:
            context.workspace.status_text_set(None)
        if context.area:
            context.area.tag_redraw()


def _mouse_in_view(context: Context, event: Event) -> tuple[bpy.types.Region, Vector] | None:
    """Return the viewport's region and the mouse's place in it. None over a sidebar, a header or another editor."""
    under = [
        region
        for region in context.area.regions
        if 0 <= event.mouse_x - region.x < region.width and 0 <= event.mouse_y - region.y < region.height
    ]
    if [region.type for region in under] != ["WINDOW"]:
        return None
    return under[0], Vector((event.mouse_x - under[0].x, event.mouse_y - under[0].y))


def _is_on_gizmo(context: Context, event: Event) -> bool:
    """Tell whether the mouse is in the corner with the navigation buttons. Elsewhere, a click would select."""
    region, mouse = _mouse_in_view(context, event)
    sidebar = sum(each.width for each in context.area.regions if each.type == "UI")
    scale = context.preferences.system.ui_scale
    return mouse.x > region.width - sidebar - 100 * scale and mouse.y > region.height - 300 * scale


def _under_mouse(context: Context, event: Event) -> Pick | None:
    """Return the vertex of the source or the target that is nearest to the surface under the mouse."""
    found = _mouse_in_view(context, event)
    if not found:
        return None
    region, mouse = found
    origin, direction = (ray(region, region.data, mouse[:]) for ray in (region_2d_to_origin_3d, region_2d_to_vector_3d))
    hits = []
    for side, obj in enumerate(markers.shown_objects(context)):
        to_local = obj.matrix_world.inverted_safe()
        if obj.visible_get():
            is_hit, place, _, polygon = obj.ray_cast(to_local @ origin, to_local.to_3x3() @ direction)
            if is_hit:
                hits.append(((obj.matrix_world @ place - origin).length, side, obj, place, polygon))
    if not hits:
        return None
    _, side, obj, place, polygon = min(hits)
    return Pick(side, _nearest_vertex(context, obj, place, polygon))


def _nearest_vertex(context: Context, obj: Object, place: Vector, polygon: int) -> int:
    """Return the vertex of a polygon that is nearest to a place.

    `place` and `polygon` are on the mesh as it is shown, after its shape keys and modifiers.
    """
    import numpy as np

    from ..landmarks.groups import nearest_vertices

    shown = markers.shown_mesh(context, obj)
    if shown == obj.data:  # a modifier has changed the topology
        return nearest_vertices(obj, np.array([place])).vertices[0]
    return min(shown.polygons[polygon].vertices, key=lambda vertex: (shown.vertices[vertex].co - place).length)


def _marker_at(context: Context, event: Event, hit: Pick) -> str:
    """Return the name of the point landmark under the mouse, on the side that is hit, or "" if there is none."""
    region, mouse = _mouse_in_view(context, event)
    obj = markers.shown_objects(context)[hit.side]
    vertices = markers.shown_mesh(context, obj).vertices
    found = []
    for name, members in markers.vertices_of(hit.side).items():
        if len(members) == 1:
            point, surface = (obj.matrix_world @ vertices[vertex].co for vertex in (members[0], hit.vertex))
            pixel = location_3d_to_region_2d(region, region.data, point)
            if pixel and (point - surface).length <= MAX_GRAB_DEPTH * obj.dimensions.length:
                found.append(((pixel - mouse).length, name))
    distance, name = min(found, default=(0, ""))
    return name if distance <= GRAB_PIXELS * context.preferences.system.ui_scale else ""


CLASSES = (AEM_OT_pick_landmarks,)
