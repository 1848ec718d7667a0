"""What unwrapping and packing share: the meshes that they work on together, and the way back into a UV map."""

from dataclasses import asdict
from typing import cast

import numpy as np

from .... import solver
from ....solver.helpers import Floats, Ints, Steering, check_size, mask_of
from ... import reports
from ...errors import Refusal
from ...options import MarginOptions
from ...provenance import freshness, map_copies, stored
from ...report_types import MapFigures, UnwrapReport
from ...scene import meshes, uv_editing, uv_layers, uv_maps
from ...scene.chosen import chosen_meshes
from ...scene.snapshot import Snapshot
from ...typed import Context, Mesh, Object
from ..task import Task

MAX_MARGIN = 0.25


class LayoutTask(Task):
    """Changes one UV map of the selected objects, or of those in Edit Mode. Call it in Object Mode."""

    is_routine = True

    def __init__(self, context: Context, objects: list[Object], is_editing: bool, keeps_rest: bool) -> None:
        """Read the meshes. In Edit Mode, only their selected faces, unless the others have to be kept in view."""
        super().__init__(context)
        in_uv_editor = keeps_rest and uv_editing.has_own_selection(context)
        chosen = [uv_editing.selected_polygons(obj.data, in_uv_editor) if is_editing else None for obj in objects]
        if is_editing and not any(each is not None and each.any() for each in chosen):
            raise Refusal("No face is selected. Select the faces to work on")
        if keeps_rest or not is_editing:
            check_size(sum(meshes.triangle_count(obj.data) for obj in objects))
        context.view_layer.update()
        read = [
            Snapshot.of(obj, chosen=None if keeps_rest else each) for obj, each in zip(objects, chosen, strict=True)
        ]
        self.snapshots = self.written = [snapshot for snapshot in read if len(snapshot.loops)]
        if not self.snapshots:
            raise Refusal(f"'{objects[0].name}' has no faces. A point cloud or wire has to be meshed first")
        empty = [] if is_editing else [snapshot.name for snapshot in read if not len(snapshot.loops)]
        self._warnings = [f"'{name}' has no faces, and was skipped" for name in empty]
        self._chosen = np.concatenate(
            [
                np.ones(len(snapshot.loops), bool) if each is None else each[snapshot.polygons]
                for snapshot, each in zip(read, chosen, strict=True)
            ]
        )
        self._vertex_starts = np.cumsum([0] + [len(snapshot.local) for snapshot in self.snapshots])
        self._face_starts = np.cumsum([0] + [len(snapshot.loops) for snapshot in self.snapshots])
        self._uv_name = ""
        self._read_maps: list[str] = []

    def _joined_mesh(self) -> tuple[Floats, Ints]:
        """Return the vertices and the faces of all meshes in a row."""
        vertices = np.concatenate([snapshot.vertices for snapshot in self.snapshots])
        return vertices, meshes.join_indices([snapshot.faces for snapshot in self.snapshots], self._vertex_starts)

    def _read_steering(self, uses_pins: bool) -> Steering:
        """Read the map that is to change, and note it, as the user must not edit it during the run."""
        uvs = []
        pins = []
        for snapshot in self.snapshots:
            mesh = snapshot.object.data
            name = self._present_name(mesh)
            by_loop = uv_layers.read_uvs(mesh, name) if name else np.zeros((len(mesh.loops), 2), np.float32)
            uvs.append(np.nan_to_num(by_loop[snapshot.loops], posinf=0, neginf=0))
            pins.append(uv_editing.read_pins(mesh, name)[snapshot.loops] & uses_pins)
        self._read_maps = self._map_digests()
        return Steering(np.concatenate(uvs), self._chosen, np.concatenate(pins))

    def _present_name(self, mesh: Mesh) -> str:
        """Name the map that the result starts from. A new map starts as a copy of the active one."""
        return self._uv_name if self._uv_name in mesh.uv_layers else uv_maps.active_name(mesh)

    def _map_digests(self) -> list[str]:
        all_meshes = (snapshot.object.data for snapshot in self.snapshots)
        return [stored.uv_digest(mesh, self._present_name(mesh)) for mesh in all_meshes]

    def _writable_objects(self) -> list[Object]:
        objects = [snapshot.object for snapshot in self.snapshots]
        for obj in objects:
            meshes.require_editable(obj)
            uv_layers.require_slot(obj, self._uv_name)
            map_copies.require_room_to_keep(obj, self._uv_name)
        return objects

    def _write_map(self, result: solver.UnwrapResult, report: UnwrapReport) -> list[str]:
        """Write the UVs and their report. Returns a line for the user if the textures keep a copy of the old ones."""
        objects = self._writable_objects()
        if self._read_maps and self._read_maps != self._map_digests():
            raise Refusal("The UVs were edited during the run, so nothing was changed. Run it again")
        by_loop = list(map(_loop_uvs, self.snapshots, np.split(result.uvs, self._face_starts[1:-1])))
        kept = map_copies.keep_if_used(objects, self._uv_name)
        for obj, snapshot, uvs in zip(objects, self.snapshots, by_loop, strict=True):
            mesh = obj.data
            pins = uv_editing.read_pins(mesh, self._present_name(mesh) if self._read_maps else self._uv_name)
            is_partial = len(snapshot.loops) < meshes.triangle_count(mesh)
            uv_layers.write_uvs(mesh, self._uv_name, uvs, snapshot.loops.ravel() if is_partial else None)
            uv_layers.activate(mesh, self._uv_name)
            uv_editing.write_pins(mesh, self._uv_name, pins)
            mesh.aem_uv.unwrap_report = reports.dump(report)
            mesh.aem_uv.analysis_report = ""
            freshness.stamp(obj, "unwrap")
        return [f"The textures keep the old UVs, as '{kept}'"] if kept else []


def objects_to_lay_out(context: Context) -> list[Object]:
    """Return the objects in Edit Mode, or else the selected ones. Of those that share a mesh, only one."""
    is_editing = context.mode == "EDIT_MESH"
    return meshes.with_distinct_meshes(context, context.objects_in_mode if is_editing else chosen_meshes(context))


def margin_of(options: MarginOptions) -> float:
    """Return the gap between islands in UV units."""
    return min(options.margin_pixels / options.image_size, MAX_MARGIN) or options.margin


def unwrap_report(
    result: solver.UnwrapResult, uv_name: str, tiles: int, warnings: list[str], seconds: float
) -> UnwrapReport:
    """Build the report of an unwrap, with these `warnings` besides the solver's."""
    return {
        **cast(MapFigures, asdict(result.distortion)),
        "step": reports.UNWRAP,
        "uv_map": uv_name,
        "triangles": len(result.uvs),
        "pieces": result.pieces,
        "tiles": tiles,
        "needs_packing": False,
        "iterations": result.iterations,
        "stop_reason": result.stop_reason,
        "repairs": result.repairs.describe(),
        "warnings": [*result.warnings, *warnings],
        "seconds": seconds,
    }


def _loop_uvs(snapshot: Snapshot, corners: Floats) -> Floats:
    """Convert the triangles' UVs to those of the loops.

    The triangles of a polygon share its loops, and have to agree on them.
    """
    uvs = np.zeros(len(snapshot.loop_vertices), np.complex64)
    points = np.ascontiguousarray(corners).view(np.complex64)[..., 0]
    uvs[snapshot.loops] = points
    disputed = np.flatnonzero((uvs[snapshot.loops] != points).any(1))
    if len(disputed):
        related = np.flatnonzero(mask_of(snapshot.polygons[disputed], snapshot.polygons.max() + 1)[snapshot.polygons])
        a, b, c = points[related].T
        proper = related[((b - a).conj() * (c - a)).imag != 0]
        uvs[snapshot.loops[proper]] = points[proper]
        torn = proper[(uvs[snapshot.loops[proper]] != points[proper]).any(1)]
        if len(torn):
            raise Refusal(
                f"Some faces of '{snapshot.name}' touch or cross themselves. Triangulate them",
                snapshot.culprits(np.zeros(0, int), torn),
            )
    return uvs.view(np.float32).reshape(-1, 2)
