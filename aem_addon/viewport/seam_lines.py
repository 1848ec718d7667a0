"""Draw the marked seams on a mesh that shows the checker. Blender itself draws them only in Edit Mode."""

from typing import Any

import bpy
from bpy.app.handlers import persistent

from ..typed import Object, current_context, mesh_objects
from . import preview

COLOR = 1.0, 0.05, 0.02, 1.0
WIDTH = 2.5  # pixels at a scale of 1
LIFT = 0.002  # of the mesh's diagonal, by which the lines stand off the surface that would hide them
RESET_HANDLERS = bpy.app.handlers.undo_post, bpy.app.handlers.redo_post, bpy.app.handlers.load_post

_handler: Any = None
_batches: dict[int, Any] = {}  # by the `session_uid` of the mesh


def start() -> None:
    """Begin to draw the seams."""
    global _handler
    _handler = bpy.types.SpaceView3D.draw_handler_add(_draw, (), "WINDOW", "POST_VIEW")
    bpy.app.handlers.depsgraph_update_post.append(_note_changes)
    for handlers in RESET_HANDLERS:
        handlers.append(_forget)


def stop() -> None:
    """Stop drawing the seams."""
    bpy.types.SpaceView3D.draw_handler_remove(_handler, "WINDOW")
    bpy.app.handlers.depsgraph_update_post.remove(_note_changes)
    for handlers in RESET_HANDLERS:
        handlers.remove(_forget)
    _forget()


@persistent
def _forget(*_: object) -> None:
    _batches.clear()


@persistent
def _note_changes(_: object, depsgraph: Any) -> None:
    if _batches and any(update.is_updated_geometry for update in depsgraph.updates):
        _batches.clear()


def line_ends(obj: Object) -> Any:
    """Return the (2 k, 3) ends of the lines that show an object's seams, in its own space."""
    import numpy as np

    from ..scene import meshes

    mesh = obj.data
    ends = meshes.edge_vertices(mesh)[meshes.seam_flags(mesh)].ravel()
    points = meshes.positions(mesh)
    normals = meshes.read_field(mesh.vertex_normals, "vector", np.float32, 3)
    return points[ends] + LIFT * np.linalg.norm(np.ptp(points, axis=0)) * normals[ends]


def _draw() -> None:
    context: Any = current_context()
    shown = [obj for obj in mesh_objects(context.visible_objects) if preview.shown_mode(obj) == "CHECKER"]
    shown = [obj for obj in shown if obj.mode == "OBJECT" and obj.data.edges]
    if not shown or not context.space_data.overlay.show_overlays:
        return
    import gpu
    from gpu_extras.batch import batch_for_shader

    shader: Any = gpu.shader.from_builtin("POLYLINE_UNIFORM_COLOR")
    shader.bind()
    shader.uniform_float("color", COLOR)
    shader.uniform_float("lineWidth", WIDTH * context.preferences.system.ui_scale)
    shader.uniform_float("viewportSize", (context.region.width, context.region.height))
    gpu.state.depth_test_set("LESS_EQUAL")
    for obj in shown:
        uid = obj.data.session_uid
        if uid not in _batches:
            ends = line_ends(obj).astype("f")
            _batches[uid] = batch_for_shader(shader, "LINES", {"pos": ends}) if len(ends) else None
        if _batches[uid]:
            gpu.matrix.push()
            gpu.matrix.multiply_matrix(obj.matrix_world)
            _batches[uid].draw(shader)
            gpu.matrix.pop()
    gpu.state.depth_test_set("NONE")
