"""Read and write mesh data as arrays."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, cast

import bpy
import numpy as np
from mathutils import Matrix

from ...solver.helpers import Bools, Floats, Ints, pair_keys
from ..errors import Refusal
from ..typed import Context, Mesh, Object, mesh_objects
from .scratch import scratch, scratch_copy

MAX_NAME_BYTES = 63  # bytes, in the oldest supported Blender
BUSY_MODES = ("EDIT", "SCULPT")


def read_field(collection: Any, field: str, dtype: type, width: int = 1) -> np.ndarray:
    """Read one field of all items of a collection, as (k,) or (k, width)."""
    values: np.ndarray = np.empty(len(collection) * width, dtype)
    collection.foreach_get(field, values)
    return values.reshape(-1, width) if width > 1 else values


def read_flags(mesh: Mesh, attribute: str, count: int) -> Bools:
    """Read a boolean attribute, which Blender leaves out while it is all false."""
    layer = mesh.attributes.get(attribute)
    return read_field(layer.data, "value", bool) if layer else np.zeros(count, bool)


def positions(mesh: Mesh) -> Floats:
    """Return the (n, 3) local positions of the vertices, before shape keys."""
    if mesh.shape_keys:
        return read_field(mesh.shape_keys.reference_key.points, "co", np.float32, 3)
    return read_field(mesh.attributes["position"].data, "vector", np.float32, 3) if mesh.vertices else np.zeros((0, 3))


def loop_vertices(mesh: Mesh) -> Ints:
    """Return the vertex of each loop."""
    return read_field(mesh.attributes[".corner_vert"].data, "value", np.int32) if mesh.loops else np.zeros(0, np.int32)


def polygon_starts(mesh: Mesh) -> Ints:
    """Return the first loop of each polygon."""
    return read_field(mesh.polygons, "loop_start", np.int32)


def edge_vertices(mesh: Mesh) -> Ints:
    """Return the (edges, 2) vertices of the edges."""
    return (
        read_field(mesh.attributes[".edge_verts"].data, "value", np.int32, 2)
        if mesh.edges
        else np.zeros((0, 2), np.int32)
    )


def seam_flags(mesh: Mesh) -> Bools:
    """Tell for each edge whether it is marked as a seam."""
    name = "uv_seam" if "uv_seam" in mesh.attributes else ".uv_seam"  # renamed in 4.5
    return (
        read_flags(mesh, name, len(mesh.edges)) if name in mesh.attributes else read_field(mesh.edges, "use_seam", bool)
    )


def triangles(mesh: Mesh) -> tuple[Ints, Ints]:
    """Return Blender's own triangles: (m, 3) loops, and (m,) polygons."""
    if len(mesh.loops) == 3 * len(mesh.polygons):
        return np.arange(len(mesh.loops), dtype=np.int32).reshape(-1, 3), np.arange(len(mesh.polygons), dtype=np.int32)
    mesh.calc_loop_triangles()
    return read_field(mesh.loop_triangles, "loops", np.int32, 3), read_field(
        mesh.loop_triangle_polygons, "value", np.int32
    )


def triangle_vertices(mesh: Mesh) -> Ints:
    """Return the (m, 3) vertices of Blender's own triangles."""
    return loop_vertices(mesh)[triangles(mesh)[0]]


def join_indices(arrays: list[Ints], starts: Ints) -> Ints:
    """Convert indices into several arrays to indices into all of them in a row.

    `starts` has one more entry than `arrays`.
    """
    return np.concatenate([indices + np.int32(start) for indices, start in zip(arrays, starts[:-1], strict=True)])


def triangle_count(mesh: Mesh) -> int:
    """Count a mesh's triangles without triangulating it."""
    return len(mesh.loops) - 2 * len(mesh.polygons)


def write_attribute(mesh: Mesh, name: str, kind: str, domain: str, values: np.ndarray) -> None:
    """Replace an attribute, or make it. `kind` and `domain` are Blender's names."""
    if name in mesh.attributes:
        mesh.attributes.remove(mesh.attributes[name])
    mesh.attributes.new(name, kind, domain).data.foreach_set(
        "color" if kind == "FLOAT_COLOR" else "value", values.ravel()
    )
    mesh.update_tag()


def shorten_name(name: str, suffix: str = "") -> str:
    """Join a name and a suffix, as short as an attribute's name has to be."""
    return name.encode()[: MAX_NAME_BYTES - len(suffix)].decode(errors="ignore") + suffix


def require_editable(obj: Object) -> None:
    """Refuse an object whose mesh is linked."""
    if obj.data.library or obj.data.override_library:
        raise Refusal(f"The mesh of '{obj.name}' is linked from a library. Use Object > Relations > Make Local first")


def require_target(source: Object, target: Object | None) -> Object:
    """Return the target if it is another mesh in a scene, and otherwise refuse."""
    if not target or not target.users_scene:
        raise Refusal("There is no target in the scene. Choose the mesh to morph into")
    if target.type != "MESH":
        raise Refusal(f"The target '{target.name}' is not a mesh. Convert it, or choose another")
    if target.data == source.data:
        raise Refusal(f"The target is '{source.name}' itself, or shares its mesh. Choose another object")
    return target


@contextmanager
def object_mode(context: Context) -> Iterator[None]:
    """Enter Object Mode for a while, as mesh arrays are current only outside Edit and Sculpt Mode."""
    active = context.view_layer.objects.active
    mode = active.mode if active else "OBJECT"
    if mode not in BUSY_MODES:
        yield
        return
    editing = {obj for obj in context.view_layer.objects if obj.mode == mode}
    bpy.ops.object.mode_set(mode="OBJECT")
    try:
        yield
    finally:
        # The selected objects are the ones that enter Edit Mode.
        differing = [obj for obj in context.view_layer.objects if obj.select_get() != (obj in editing)]
        for obj in differing:
            obj.select_set(obj in editing)
        bpy.ops.object.mode_set(mode=mode)
        for obj in differing:
            obj.select_set(obj not in editing)


@contextmanager
def current_mesh(obj: Object) -> Iterator[Mesh]:
    """Yield the object's mesh to read from. In Edit Mode it is a copy, so that the user need not leave that."""
    if not obj.data.is_editmode:
        yield obj.data
        return
    for user in bpy.data.objects:
        if user.data == obj.data and user.mode == "EDIT":
            user.update_from_editmode()
    with scratch() as made:
        yield cast(Mesh, scratch_copy(made, obj.data))


def world_matrix(obj: Any) -> Floats:
    """Return an object's (4, 4) world matrix. Blender's own is the identity if it is disabled, or in another scene."""
    if obj.matrix_world != Matrix() or obj.constraints:
        return np.array(obj.matrix_world, float)
    if not obj.parent:
        return np.array(obj.matrix_basis, float)
    return world_matrix(obj.parent) @ np.array(obj.matrix_parent_inverse @ obj.matrix_basis, float)


def with_distinct_meshes(context: Context, objects: Iterable[Object]) -> list[Object]:
    """Return the mesh objects, the active one first. Of those that share a mesh, and so its UVs, only the first."""
    by_mesh: dict[int, Object] = {}
    for obj in sorted(objects, key=lambda obj: (obj != context.active_object, obj.name)):
        if obj.type == "MESH":
            by_mesh.setdefault(obj.data.session_uid, obj)
    return list(by_mesh.values())


def select_only(objects: list[Object]) -> None:
    """Select these objects alone, and make the first the active one."""
    bpy.context.view_layer.update()
    for obj in bpy.context.view_layer.objects:
        obj.select_set(obj in objects)
    bpy.context.view_layer.objects.active = objects[0]


def new_mesh(name: str, vertices: Floats, loops: Ints, sizes: Ints) -> Mesh:
    """Add a mesh from (n, 3) positions, the vertex at each loop, and each polygon's number of loops."""
    mesh = cast(Mesh, bpy.data.meshes.new(name))
    mesh.vertices.add(len(vertices))
    mesh.loops.add(len(loops))
    mesh.polygons.add(len(sizes))
    mesh.vertices.foreach_set("co", vertices.astype(np.float32).ravel())
    mesh.loops.foreach_set("vertex_index", loops.astype(np.int32))
    mesh.polygons.foreach_set("loop_start", (np.cumsum(sizes) - sizes).astype(np.int32))
    mesh.update(calc_edges=True)
    return mesh


def triangle_mesh(name: str, vertices: Floats, faces: Ints) -> Mesh:
    """Add a mesh from (n, 3) positions and (m, 3) triangles."""
    return new_mesh(name, vertices, faces.ravel(), np.full(len(faces), 3))


def new_object(mesh: Mesh, collection: bpy.types.Collection) -> Object:
    """Add an object with this mesh and its name to a collection."""
    obj = cast(Object, bpy.data.objects.new(mesh.name, mesh))
    collection.objects.link(obj)
    return obj


def add_object(mesh: Mesh) -> Object:
    """Add a mesh to the scene, as the only selected, active object."""
    obj = new_object(mesh, bpy.context.collection)
    select_only([obj])
    return obj


def add_mesh(vertices: Floats, faces: Ints, name: str = "Scan") -> Object:
    """Add a mesh object with (n, 3) vertices and (m, 3) triangles to the scene."""
    return add_object(triangle_mesh(name, vertices, faces))


def find_object(uid: int) -> Object | None:
    """Find an object by its `session_uid`, which outlasts undo and renaming."""
    return next((obj for obj in mesh_objects(bpy.data.objects) if obj.session_uid == uid and obj.users_scene), None)


def material_indices(obj: Object) -> Ints:
    """Return each polygon's material slot."""
    layer = obj.data.attributes.get("material_index")
    indices = read_field(layer.data, "value", np.int32) if layer else np.zeros(len(obj.data.polygons), np.int32)
    return indices.clip(0, max(len(obj.material_slots) - 1, 0))


def edges_among(mesh: Mesh, pairs: Ints) -> Bools:
    """Tell for each edge whether it joins one of these (k, 2) pairs of vertices."""
    size = len(mesh.vertices)
    edges = edge_vertices(mesh)
    return np.isin(pair_keys(edges[:, 0], edges[:, 1], size), pair_keys(pairs[:, 0], pairs[:, 1], size))
