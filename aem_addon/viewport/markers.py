"""Show each landmark pair in the viewport, in one colour and with its name on both meshes."""

import colorsys
from dataclasses import dataclass
from typing import Any, cast

import blf
import bpy
from bpy.types import RegionView3D, SpaceView3D
from bpy_extras.view3d_utils import location_3d_to_region_2d
from mathutils import Vector

from ..landmarks import names
from ..scene import chosen
from ..typed import Context, Object, current_context

MAX_DOTS = 24  # for a curve or a patch
UNDO_HANDLERS = bpy.app.handlers.undo_post, bpy.app.handlers.redo_post
COVERED_ALPHA = 0.25  # of a marker that its mesh covers
CLEARANCE = 0.005  # of the mesh's diagonal: so near to a marker, its surface does not cover it
HUE_STEP = 0.618  # of the hue circle, between one pair and the next


@dataclass(frozen=True)
class Pick:
    """A vertex of the source, which is side 0, or of the target."""

    side: int
    vertex: int


_handler: Any = None
_read_for: object = None
_places: list[dict[str, list[int]]] = []  # some of the vertices by landmark key, on the source and the target
pending_pick: Pick | None = None  # the picker's first click of a pair, or the marker that it drags
is_picking = False


def start() -> None:
    """Begin to draw the markers."""
    global _handler
    _handler = bpy.types.SpaceView3D.draw_handler_add(_draw, (), "WINDOW", "POST_PIXEL")
    for handlers in UNDO_HANDLERS:
        handlers.append(invalidate)


def stop() -> None:
    """End it."""
    global is_picking
    is_picking = False
    for handlers in UNDO_HANDLERS:
        handlers.remove(invalidate)
    bpy.types.SpaceView3D.draw_handler_remove(_handler, "WINDOW")
    if bpy.app.timers.is_registered(_refresh):
        bpy.app.timers.unregister(_refresh)
    invalidate()


@bpy.app.handlers.persistent
def invalidate(*_: object) -> None:
    """Read the landmarks again before the next draw."""
    global _read_for
    _read_for = None
    _places.clear()


def shown_objects(context: Context) -> tuple[Object, ...]:
    """Return the source and the target, or nothing if there is no pair to mark."""
    source = chosen.morph_source(context)
    if not source or not context.scene.aem_uv.morph.show_markers:
        return ()
    target = source.aem_uv.target
    return (source, target) if target and target.type == "MESH" else ()


def shown_mesh(context: Context, obj: Object) -> Any:
    """Return the mesh after shape keys and modifiers, unless those change the topology."""
    shown: Any = obj.evaluated_get(context.evaluated_depsgraph_get()).data
    is_same = (len(shown.vertices), len(shown.polygons)) == (len(obj.data.vertices), len(obj.data.polygons))
    return shown if is_same and obj.mode != "EDIT" else obj.data


def vertices_of(side: int) -> dict[str, list[int]]:
    """Return the marked vertices of the source or the target, by landmark key."""
    if _read_for is None:
        _refresh()
    return _places[side] if _places else {}


def _state(context: Context, objects: tuple[Object, ...]) -> object:
    """Return a value that changes whenever the landmarks may have. Reading them is too slow for each redraw."""
    edits = [item.as_pointer() for item in context.window_manager.operators if "vertex_group" in item.bl_idname]
    groups = [(obj.session_uid, obj.mode, len(obj.data.vertices), obj.vertex_groups.keys()) for obj in objects]
    return groups, edits[-1:], context.scene.aem_uv.morph.landmark_prefix


def _refresh() -> None:
    """Read the landmarks again. This runs from a timer, as drawing may not make the scratch data that reading needs."""
    global _read_for
    window = bpy.context.window_manager.windows[0]
    with bpy.context.temp_override(window=window):
        objects = shown_objects(current_context())
        invalidate()
        _read_for = _state(current_context(), objects)
        prefix = current_context().scene.aem_uv.morph.landmark_prefix
    for obj in objects:
        groups = names.landmark_groups(obj, prefix)
        places = {}
        if groups:
            from ..scene.groups import read_groups

            for key, (vertices, _) in zip(groups, read_groups(obj, list(groups.values())), strict=True):
                places[key] = vertices[:: len(vertices) // MAX_DOTS + 1].tolist()
        _places.append(places)
    for area in window.screen.areas:
        area.tag_redraw()


def _draw() -> None:
    context = current_context()
    if not cast(SpaceView3D, context.space_data).overlay.show_overlays or not (objects := shown_objects(context)):
        return
    if _state(context, objects) != _read_for:
        if not bpy.app.timers.is_registered(_refresh):
            bpy.app.timers.register(_refresh)
        return
    scale = context.preferences.system.ui_scale
    active = objects[0].vertex_groups.active
    order = list(dict.fromkeys(key for places in _places for key in places))
    blf.enable(0, blf.SHADOW)
    for obj, places in zip(objects, _places, strict=False):
        for key, vertices in places.items() if obj.visible_get() else ():
            size = 15 if active and key == names.key(active.name) else 11
            _draw_dots(
                context, obj, vertices, key, scale * size, colorsys.hsv_to_rgb(HUE_STEP * order.index(key) % 1, 0.7, 1)
            )
    if pending_pick:
        _draw_dots(context, objects[pending_pick.side], [pending_pick.vertex], "", scale * 15, (1, 1, 1))
    blf.disable(0, blf.SHADOW)


def _draw_dots(
    context: Context, obj: Object, vertices: list[int], label: str, size: float, color: tuple[float, float, float]
) -> None:
    blf.size(0, size)
    width, height = blf.dimensions(0, "\u25cf")
    shown = shown_mesh(context, obj).vertices
    for index, vertex in enumerate(vertex for vertex in vertices if vertex < len(shown)):
        point = obj.matrix_world @ shown[vertex].co
        if pixel := location_3d_to_region_2d(context.region, context.region_data, point):
            alpha = COVERED_ALPHA if is_covered(obj, context.region_data, point) else 1
            blf.color(0, *color, alpha)
            blf.shadow(0, 3, 0, 0, 0, alpha)
            blf.position(0, pixel.x - width / 2, pixel.y - height / 2, 0)
            blf.draw(0, "\u25cf" if index else f"\u25cf {label}")


def is_covered(obj: Object, view: RegionView3D, point: Vector) -> bool:
    """Tell whether the object lies between this point of it, in the world, and the viewer."""
    if obj.mode == "EDIT":  # it has no mesh to cast rays at
        return False
    eye = view.view_matrix.inverted()
    towards = eye.translation - point if view.is_perspective else eye.col[2].xyz
    start = point + towards.normalized() * CLEARANCE * obj.dimensions.length
    to_local = obj.matrix_world.inverted_safe()
    is_hit, place, _, _ = obj.ray_cast(to_local @ start, to_local.to_3x3() @ towards)
    is_behind_viewer = view.is_perspective and (obj.matrix_world @ place - point).length > towards.length
    return is_hit and not is_behind_viewer
