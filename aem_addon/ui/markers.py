"""Show each landmark pair in the viewport, in one colour and with its name on both meshes."""

import colorsys
from typing import Any, cast

import blf
import bpy
from bpy.types import SpaceView3D
from bpy_extras.view3d_utils import location_3d_to_region_2d
from mathutils import Vector

from ..scene import names
from ..typed import Context, Object, current_context

MOST_DOTS = 24  # for a curve or a patch
GOLDEN = 0.618  # of the hue circle, between one pair and the next

_handler: Any = None
_read_for: object = None
_places: list[dict[str, list[Vector]]] = []  # local positions by landmark key, on the source and the target


def start() -> None:
    """Begin to draw the markers."""
    global _handler
    _handler = bpy.types.SpaceView3D.draw_handler_add(_draw, (), "WINDOW", "POST_PIXEL")


def stop() -> None:
    """End it."""
    bpy.types.SpaceView3D.draw_handler_remove(_handler, "WINDOW")
    if bpy.app.timers.is_registered(_refresh):
        bpy.app.timers.unregister(_refresh)
    forget()


def forget() -> None:
    """Read the landmarks again before the next draw."""
    global _read_for
    _read_for = None
    _places.clear()


def _shown_objects(context: Context) -> tuple[Object, ...]:
    source = names.source_of(context)
    if not source or not context.scene.aem_uv.morph.show_markers:
        return ()
    target = source.aem_uv.target
    return (source, target) if target and target.type == "MESH" else ()


def _state(context: Context, objects: tuple[Object, ...]) -> object:
    """Changes whenever the landmarks may have. Reading them is too slow for each redraw."""
    edits = [item.as_pointer() for item in context.window_manager.operators if "vertex_group" in item.bl_idname]
    groups = [(obj.session_uid, obj.mode, len(obj.data.vertices), obj.vertex_groups.keys()) for obj in objects]
    return groups, edits[-1:], context.scene.aem_uv.morph.landmark_prefix


def _refresh() -> None:
    """Runs from a timer, because drawing may not make the scratch data that reading needs."""
    global _read_for
    window = bpy.context.window_manager.windows[0]
    with bpy.context.temp_override(window=window):
        objects = _shown_objects(current_context())
        forget()
        _read_for, prefix = _state(current_context(), objects), current_context().scene.aem_uv.morph.landmark_prefix
    for obj in objects:
        groups, places = names.landmark_groups(obj, prefix), {}
        if groups:
            from ..scene.groups import read_groups

            for key, (vertices, _) in zip(groups, read_groups(obj, list(groups.values())), strict=True):
                places[key] = [
                    obj.data.vertices[index].co.copy() for index in vertices[:: len(vertices) // MOST_DOTS + 1]
                ]
        _places.append(places)
    for area in window.screen.areas:
        area.tag_redraw()


def _draw() -> None:
    context = current_context()
    if not cast(SpaceView3D, context.space_data).overlay.show_overlays or not (objects := _shown_objects(context)):
        return
    if _state(context, objects) != _read_for:
        if not bpy.app.timers.is_registered(_refresh):
            bpy.app.timers.register(_refresh)
        return
    scale, active = context.preferences.system.ui_scale, objects[0].vertex_groups.active
    order = list(dict.fromkeys(key for places in _places for key in places))
    blf.enable(0, blf.SHADOW)
    blf.shadow(0, 3, 0, 0, 0, 1)
    for obj, places in zip(objects, _places, strict=False):
        for key, points in places.items() if obj.visible_get() else ():
            blf.size(0, scale * (15 if active and key == names.key(active.name) else 11))
            blf.color(0, *colorsys.hsv_to_rgb(GOLDEN * order.index(key) % 1, 0.7, 1), 1)
            width, height = blf.dimensions(0, "\u25cf")
            for index, point in enumerate(points):
                if pixel := location_3d_to_region_2d(context.region, context.region_data, obj.matrix_world @ point):
                    blf.position(0, pixel.x - width / 2, pixel.y - height / 2, 0)
                    blf.draw(0, "\u25cf" if index else f"\u25cf {key}")
    blf.disable(0, blf.SHADOW)
