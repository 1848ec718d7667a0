"""After an importer has run: remove the vertices that have no place, and bring a survey to the origin."""

from pathlib import Path

import bmesh
import bpy
import numpy as np
from mathutils import Matrix
from scipy.spatial import cKDTree

from ... import reports
from ...provenance import survey
from ...scene import meshes
from ...typed import Object
from .imported import BROKEN_PLACE, Imported

ROUNDING_STEPS = 4  # of float32, by which an importer's conversions may have moved an object


def drop_broken_vertices(imported: Imported, path: Path) -> list[str]:
    """Remove the vertices that a reader has marked as NaN, with their faces. Returns a warning."""
    vertices = 0
    faces = 0
    for mesh in {obj.data for obj in imported.objects}:
        broken = np.flatnonzero(meshes.positions(mesh)[:, 0] > BROKEN_PLACE / 2)
        if not len(broken):
            continue
        before = len(mesh.polygons)
        editable = bmesh.new()
        editable.from_mesh(mesh)
        editable.verts.ensure_lookup_table()
        bmesh.ops.delete(editable, geom=[editable.verts[index] for index in broken.tolist()], context="VERTS")
        editable.to_mesh(mesh)
        editable.free()
        vertices += len(broken)
        faces += before - len(mesh.polygons)
    if not vertices:
        return []
    imported.faces -= faces
    lost = reports.counted(faces, "face")
    return [f"{vertices:,} of the vertices in '{path.name}' are NaN or infinite, and were left out with {lost}"]


def shift_survey(imported: Imported, path: Path) -> list[str]:
    """Bring far objects to the origin, record the shift, and return warnings of what was rounded on the way."""
    warnings = _shift_objects(imported, path) if imported.exact_places else []
    for obj in imported.objects:
        survey.store(obj, imported.shift, imported.local_shift)
    if step := max(map(_rounding, imported.objects)):
        warnings.append(
            f"'{path.name}' lies far from the origin in single precision, which rounds it to steps of {step:.2g}. "
            "Export it as OBJ, or with a shift"
        )
    return warnings


def _shift_objects(imported: Imported, path: Path) -> list[str]:
    """Move objects that stand far out to their exact places less a shift. The importer has rounded those places."""
    matrices = [meshes.world_matrix(obj) for obj in imported.objects]
    rounded = np.array([matrix[:3, 3] for matrix in matrices])
    if not survey.MAX_DISTANCE < np.abs(rounded).max() < BROKEN_PLACE:
        return []
    step = float(np.spacing(np.float32(np.abs(rounded).max())))
    exact = np.vstack([imported.exact_places(), np.zeros(3)])
    distance, nearest = cKDTree(exact).query(rounded)
    is_known = distance < ROUNDING_STEPS * step
    places = np.where(is_known[:, None], exact[nearest], rounded)
    imported.shift = survey.shift_for(places)
    if not imported.shift.any():
        return []
    for obj, matrix, place in zip(imported.objects, matrices, places, strict=True):
        matrix[:3, 3] = place - imported.shift
        obj.parent = None
        obj.matrix_basis = Matrix(matrix.tolist())
    bpy.context.view_layer.update()
    return [] if is_known.all() else [f"The objects of '{path.name}' may be up to {step:.2g} off their places"]


def _rounding(obj: Object) -> float:
    """Return the step of float32 at the mesh's vertices if that is coarse for its size, and otherwise 0."""
    points = meshes.positions(obj.data)[:: len(obj.data.vertices) // 1000 + 1]
    points = points[np.isfinite(points).all(1)].astype(float)
    if len(points) < 2 or np.abs(points).min(0).max() <= survey.MAX_DISTANCE_IN_EXTENTS * np.ptp(points, axis=0).max():
        return 0
    return float(np.spacing(np.float32(np.abs(points).max())))
