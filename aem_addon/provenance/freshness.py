"""Tell whether a report still describes its mesh, its UV map and its images.

Each report is stamped with a digest of those. Digests are too slow for a redraw, so the panels show what a timer found.
"""

import zlib
from typing import Any

import bpy
from bpy.app.handlers import persistent

from .. import reports
from ..materials import uv_usage
from ..report_types import UnwrapReport
from ..scene.uv_maps import rendered_name
from ..typed import Object, mesh_objects
from . import stored

KINDS = ("unwrap", "analysis", "rebake", "asset", "export", "mend")  # each is in `Mesh.aem_uv`, as <kind>_report
CHECK_DELAY = 0.4  # seconds after the last change
RESET_HANDLERS = bpy.app.handlers.undo_post, bpy.app.handlers.redo_post, bpy.app.handlers.load_post

_found: dict[int, list[str]] = {}  # the outdated kinds, by the `session_uid` of an object that a panel has shown
_changed: set[int] = set()  # those of them that have to be checked again


def stamp(obj: Object, *kinds: str) -> None:
    """Record that these reports describe the object as it is now."""
    states = dict(obj.data.get(stored.REPORT_STATES, {}))
    obj.data[stored.REPORT_STATES] = states | {kind: _state(obj, kind) for kind in kinds}
    _found.pop(obj.session_uid, None)


def outdated(obj: Object) -> list[str]:
    """Return the kinds of report that no longer describe the object. Those of releases before 1.3 cannot tell."""
    states = obj.data.get(stored.REPORT_STATES, {})
    written = (kind for kind in KINDS if kind in states and getattr(obj.data.aem_uv, f"{kind}_report"))
    return [kind for kind in written if states[kind] != _state(obj, kind)]


def shows_outdated(obj: Object, kind: str) -> bool:
    """Tell a panel whether a report was outdated at the last check, and ask for another if one is due."""
    uid = obj.session_uid
    if uid not in _found:
        _found[uid] = []
        _changed.add(uid)
    if uid in _changed and not bpy.app.timers.is_registered(_check):
        bpy.app.timers.register(_check, first_interval=CHECK_DELAY)
    return kind in _found[uid]


def _state(obj: Object, kind: str) -> str:
    mesh = obj.data
    if kind in ("unwrap", "analysis"):
        report = reports.load(getattr(mesh.aem_uv, f"{kind}_report"), UnwrapReport)
        return f"{stored.shape_digest(mesh)} {stored.uv_digest(mesh, report['uv_map'] if report else '')}"
    if kind == "mend":
        return stored.shape_digest(mesh)
    materials = [slot.material for slot in obj.material_slots]
    state = [stored.shape_digest(mesh), stored.layout_digest(obj, materials, rendered_name(mesh))]
    state += map(stored.look_digest, uv_usage.materials_of([obj]))
    if kind == "export":
        state += [*obj.vertex_groups.keys(), *(mesh.shape_keys.key_blocks.keys() if mesh.shape_keys else ())]
    return f"{zlib.crc32(repr(state).encode()):08x}"


def _check() -> None:
    """Check the changed objects. One in Edit Mode waits, as its mesh is not up to date."""
    for obj in mesh_objects(bpy.data.objects):
        if obj.session_uid in _changed and not obj.data.is_editmode:
            _found[obj.session_uid] = outdated(obj)
    _changed.clear()
    for window in bpy.context.window_manager.windows:
        for area in window.screen.areas:
            area.tag_redraw()


@persistent
def _note_changes(_: object, depsgraph: Any) -> None:
    if any(map(depsgraph.id_type_updated, ("MESH", "MATERIAL", "IMAGE", "NODETREE"))):
        _changed.update(_found)
        if bpy.app.timers.is_registered(_check):  # so that it waits for the end of a stroke
            bpy.app.timers.unregister(_check)


@persistent
def _forget(*_: object) -> None:
    _found.clear()


def start() -> None:
    """Begin to watch for changes."""
    bpy.app.handlers.depsgraph_update_post.append(_note_changes)
    for handlers in RESET_HANDLERS:
        handlers.append(_forget)


def stop() -> None:
    """Stop watching for changes."""
    bpy.app.handlers.depsgraph_update_post.remove(_note_changes)
    for handlers in RESET_HANDLERS:
        handlers.remove(_forget)
    if bpy.app.timers.is_registered(_check):
        bpy.app.timers.unregister(_check)
    _forget()
