"""Read and set the selection of mesh elements."""

from collections.abc import Sequence

import bpy
import numpy as np

from ...solver.helpers import Ints, mask_of
from ..errors import Culprits, Refusal
from ..typed import Context, Mesh
from .meshes import edge_vertices, find_object, loop_vertices, read_field, read_flags, require_editable, select_only


def selected_vertices(mesh: Mesh) -> Ints:
    """Return the indices of the vertices that are selected and visible."""
    count = len(mesh.vertices)
    return np.flatnonzero(read_flags(mesh, ".select_vert", count) & ~read_flags(mesh, ".hide_vert", count))


def edit_selection(context: Context, wanted: Sequence[Culprits]) -> None:
    """Enter Edit Mode on these objects, the first one active, with just these elements selected."""
    objects = []
    for item in wanted:
        obj = find_object(item.uid)
        if not obj or not obj.visible_get() or obj.hide_select:
            raise Refusal("A mesh is gone, hidden or not selectable. Show it in this view layer")
        require_editable(obj)
        objects.append(obj)
        if max(item.vertices, default=-1) >= len(obj.data.vertices) or max(item.polygons, default=-1) >= len(
            obj.data.polygons
        ):
            raise Refusal(f"'{obj.name}' has been edited since. Run the operator again")
    if context.mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")
    select_only(objects)
    for obj, item in zip(objects, wanted, strict=True):
        select_elements(obj.data, np.array(item.vertices, int), np.array(item.polygons, int))
    by_face = any(len(item.polygons) for item in wanted)
    context.tool_settings.mesh_select_mode = (not by_face, False, by_face)
    bpy.ops.object.mode_set(mode="EDIT")


def select_elements(mesh: Mesh, vertices: Ints, polygons: Ints) -> None:
    """Select just these vertices and polygons of a mesh in Object Mode, and reveal them."""
    is_polygon = mask_of(polygons, len(mesh.polygons))
    is_vertex = mask_of(vertices, len(mesh.vertices))
    is_vertex[loop_vertices(mesh)[np.repeat(is_polygon, read_field(mesh.polygons, "loop_total", np.int32))]] = True
    for elements, chosen in (
        (mesh.vertices, is_vertex),
        (mesh.edges, is_vertex[edge_vertices(mesh)].all(1)),
        (mesh.polygons, is_polygon),
    ):
        elements.foreach_set("select", chosen)
        elements.foreach_set("hide", read_field(elements, "hide", bool) & ~chosen)
