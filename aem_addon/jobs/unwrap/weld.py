"""Join the vertices that a file split along its old seams, and keep all else."""

import bmesh
import numpy as np

from ....solver.helpers import Ints, mask_of, uv_islands, welded_vertices
from ... import reports
from ...report_types import UnwrapReport
from ...scene import meshes
from ...scene.groups import dense_weights
from ...scene.snapshot import Snapshot
from ...scene.uv_layers import read_uvs
from ...typed import Mesh, Object

NORMALS = "aem_normals"  # the attribute that carries them through the weld
FIELDS = {
    "FLOAT_VECTOR": ("vector", 3),
    "FLOAT2": ("vector", 2),
    "FLOAT_COLOR": ("color", 4),
    "BYTE_COLOR": ("color", 4),
}
SCALARS = ("FLOAT", "INT", "INT8", "BOOLEAN")


def weld(obj: Object) -> tuple[int, int]:
    """Merge an object's split vertices, in Object Mode.

    Returns how many vertices went, and how many stay split because they or their faces would lose something.
    """
    mesh = obj.data
    snapshot = Snapshot.of(obj)
    target = welded_vertices(snapshot.local, snapshot.faces)
    own = np.arange(len(snapshot.local))
    wanted = np.count_nonzero(target != own)
    target = np.where(_would_lose_values(obj, target), own, target)
    target = np.where(mask_of(_in_lost_faces(snapshot.faces, target), len(own)), own, target)
    moved = np.flatnonzero(target != own)
    if len(moved):
        _join(mesh, moved, target[moved])
    return len(moved), wanted - len(moved)


def recount_pieces(objects: list[Object]) -> None:
    """Measure the `pieces` of their unwrap reports anew. A report that is about other faces too loses the figure."""
    for text in {obj.data.aem_uv.unwrap_report for obj in objects}:
        report = reports.load(text, UnwrapReport)
        if not report:
            continue
        sharing = [obj for obj in objects if obj.data.aem_uv.unwrap_report == text]
        mapped = [obj for obj in sharing if report["uv_map"] in obj.data.uv_layers]
        report.pop("pieces", None)
        if sum(meshes.triangle_count(obj.data) for obj in mapped) == report["triangles"]:
            report["pieces"] = sum(_count_pieces(obj, report["uv_map"]) for obj in mapped)
        for obj in sharing:
            obj.data.aem_uv.unwrap_report = reports.dump(report)


def _count_pieces(obj: Object, uv_map: str) -> int:
    """Count the islands as Blender sees them, which joins faces by vertex number and not by position."""
    snapshot = Snapshot.of(obj)
    numbers = np.arange(len(snapshot.local), dtype=float)[:, None]
    corners = read_uvs(obj.data, uv_map)[snapshot.loops] @ np.array([1, 1j])
    return len(np.unique(uv_islands(numbers, snapshot.faces, corners)[0]))


def _would_lose_values(obj: Object, target: Ints) -> np.ndarray:
    """Return the (n,) vertices that differ from their targets in a weight, a shape key or an attribute."""
    mesh = obj.data
    columns = [dense_weights(obj, group.name) for group in obj.vertex_groups]
    columns += [
        meshes.read_field(key.points, "co", np.float32, 3) for key in getattr(mesh.shape_keys, "key_blocks", ())
    ][1:]
    for layer in mesh.attributes:
        is_own = layer.domain == "POINT" and layer.name != "position" and not layer.is_internal
        if is_own and (layer.data_type in FIELDS or layer.data_type in SCALARS):
            field, width = FIELDS.get(layer.data_type, ("value", 1))
            columns.append(meshes.read_field(layer.data, field, np.float32, width))
    differs = np.zeros(len(target), bool)
    for values in columns:
        differs |= ~np.isclose(values, values[target], atol=1e-5 * np.ptp(values)).reshape(len(target), -1).all(1)
    return differs


def _in_lost_faces(faces: Ints, target: Ints) -> Ints:
    """Return the vertices of the triangles that would collapse, or lie on another."""
    joined = np.sort(target[faces], 1)
    order = np.lexsort(joined.T)
    same = np.flatnonzero((np.diff(joined[order], axis=0) == 0).all(1))
    is_lost = (np.diff(joined, axis=1) == 0).any(1) | mask_of(order[np.append(same, same + 1)], len(faces))
    return faces[is_lost].ravel()


def _join(mesh: Mesh, moved: Ints, targets: Ints) -> None:
    before = meshes.read_field(mesh.corner_normals, "vector", np.float32, 3)
    mesh.attributes.new(NORMALS, "FLOAT_VECTOR", "CORNER").data.foreach_set("vector", before.ravel())
    editable = bmesh.new()
    editable.from_mesh(mesh)
    editable.verts.ensure_lookup_table()
    pairs = zip(*(map(editable.verts.__getitem__, side.tolist()) for side in (moved, targets)), strict=True)
    bmesh.ops.weld_verts(editable, targetmap=dict(pairs))
    editable.to_mesh(mesh)
    editable.free()
    before = meshes.read_field(mesh.attributes[NORMALS].data, "vector", np.float32, 3)
    mesh.attributes.remove(mesh.attributes[NORMALS])
    if not np.allclose(before, meshes.read_field(mesh.corner_normals, "vector", np.float32, 3), atol=1e-3):
        mesh.normals_split_custom_set(before)
    mesh.update()
