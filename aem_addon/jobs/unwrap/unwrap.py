"""Unwrap the selected meshes together, at one density."""

from dataclasses import asdict, replace
from functools import partial
from typing import cast

import numpy as np

from .... import solver
from ....solver.helpers import (
    Floats,
    Ints,
    Islands,
    Options,
    UnwrapRequest,
    check_size,
    digest,
    mask_of,
    pair_keys,
    repack,
    unwrap_for_repacking,
)
from ... import reports, settings, status
from ...errors import Refusal
from ...materials.nodes import shader_tree
from ...options import UnwrapOptions, option_values
from ...provenance import map_copies
from ...records import to_record
from ...report_types import MapFigures, UnwrapReport
from ...scene import meshes, uv_layers
from ...scene.chosen import chosen_meshes
from ...scene.meshes import join_indices
from ...scene.snapshot import Snapshot
from ...status import LastUnwrap
from ...typed import Context, Object
from .. import tuning
from ..painted_groups import PaintedGroups
from ..task import Messages, Task, own_indices


class UnwrapTask(Task):
    """Unwraps the selected objects, or in Edit Mode their selected faces."""

    is_routine = True

    def __init__(self, context: Context, options: UnwrapOptions) -> None:
        super().__init__(context)
        is_editing = context.mode == "EDIT_MESH"
        objects = meshes.with_distinct_meshes(
            context, context.objects_in_mode if is_editing else chosen_meshes(context)
        )
        self._uv_name = options.uv_name
        self._mark_seams = options.mark_seams
        self._options = option_values(options, UnwrapOptions)
        if not is_editing:
            check_size(sum(meshes.triangle_count(obj.data) for obj in objects))
        with meshes.object_mode(context):
            context.view_layer.update()
            snapshots = [Snapshot.of(obj, selected_only=is_editing) for obj in objects]
            self.snapshots = self.written = [snapshot for snapshot in snapshots if len(snapshot.loops)]
            empty = [] if is_editing else [snapshot.name for snapshot in snapshots if not len(snapshot.loops)]
            self._warnings = [f"'{name}' has no faces, and was skipped" for name in empty]
            if not self.snapshots:
                raise Refusal(
                    "No face is selected. Select the faces to unwrap"
                    if is_editing
                    else f"'{objects[0].name}' has no faces. A point cloud or wire has to be meshed first"
                )
            self._vertex_starts = np.cumsum([0] + [len(snapshot.local) for snapshot in self.snapshots])
            self._face_starts = np.cumsum([0] + [len(snapshot.loops) for snapshot in self.snapshots])
            self._set_call(self._read_request(options), options)

    @property
    def is_quick(self) -> bool:
        """Tell whether the unwrap takes only a moment."""
        is_small = self._face_starts[-1] <= tuning.MAX_QUICK_FACES
        return bool(self._islands) and is_small and self._solver_options.priority != "COVERAGE"

    def _set_call(self, request: UnwrapRequest, options: UnwrapOptions) -> None:
        """Choose between packing the last islands again, and a whole unwrap."""
        wanted = self._solver_options = request.options
        keep = bool(self._face_starts[-1] <= tuning.MAX_KEPT_FACES)
        self._inputs = _island_inputs(request, options) if keep else b""
        last = status.last_unwrap
        self._islands = last.islands if last and last.inputs == self._inputs and last.options != wanted else None
        if self._islands:
            self.call = partial(repack, self._islands, wanted.margin, wanted.priority, wanted.tiles)
        else:
            status.last_unwrap = None
            self.call = partial(unwrap_for_repacking, self._with_look(request, options), keep)

    def _with_look(self, request: UnwrapRequest, options: UnwrapOptions) -> UnwrapRequest:
        """Add the colours that steer the seams, and the density that follows the detail."""
        if not options.detail and options.seams != "AUTO":
            return request
        from .hints import with_look_hints  # a disk does without the code for materials

        hinted = with_look_hints(request, self.snapshots, options.detail, options.tiles * options.image_size**2)
        if not hinted and options.detail:
            self._warnings.append(
                "There is no detail to follow without textures or vertex colours that need no Cycles. Re-bake first"
            )
        return hinted or request

    def _writable_objects(self) -> list[Object]:
        objects = [snapshot.object for snapshot in self.snapshots]
        for obj in objects:
            meshes.require_editable(obj)
            uv_layers.require_slot(obj, self._uv_name)
            map_copies.require_room_to_keep(obj, self._uv_name)
        return objects

    def _read_request(self, options: UnwrapOptions) -> UnwrapRequest:
        objects = self._writable_objects()
        polygon_starts = np.cumsum([0] + [len(obj.data.polygons) for obj in objects])
        seams = [meshes.edge_vertices(obj.data)[meshes.seam_flags(obj.data)] for obj in objects]
        margin = min(options.margin_pixels / options.image_size, 0.25) or options.margin
        aspect = _image_aspect(objects[0]) if options.correct_aspect else 1.0
        weights = to_record(PaintedGroups, self._options).read(objects)
        return UnwrapRequest(
            vertices=np.concatenate([snapshot.vertices for snapshot in self.snapshots]),
            faces=join_indices([snapshot.faces for snapshot in self.snapshots], self._vertex_starts),
            options=to_record(Options, self._options | {"margin": margin, "aspect": aspect}),
            marked_seams=join_indices(seams, self._vertex_starts),
            polygons=join_indices([snapshot.polygons for snapshot in self.snapshots], polygon_starts),
            parts=np.repeat(np.arange(len(objects), dtype=np.int32), np.diff(self._vertex_starts)),
            density=weights.density,
            protected=weights.protected,
        )

    def commit(self, context: Context, outcome: tuple[solver.UnwrapResult, Islands | None]) -> Messages:
        result, islands = outcome
        if islands := islands or self._islands:
            status.last_unwrap = LastUnwrap(self._inputs, self._solver_options, islands)
        objects = self._writable_objects()
        by_loop = list(map(_loop_uvs, self.snapshots, np.split(result.uvs, self._face_starts[1:-1])))
        report = unwrap_report(result, self._uv_name, self._solver_options.tiles, self._warnings, self.seconds)
        lines = reports.unwrap_lines(report, self.units) + reports.split_lines(report) + result.repairs.describe()
        if kept := map_copies.keep_if_used(objects, self._uv_name):
            lines.append(f"The textures keep the old UVs, as '{kept}'")
        for index, (obj, snapshot, uvs) in enumerate(zip(objects, self.snapshots, by_loop, strict=True)):
            mesh = obj.data
            is_partial = len(snapshot.loops) < meshes.triangle_count(mesh)
            uv_layers.write_uvs(mesh, self._uv_name, uvs, snapshot.loops.ravel() if is_partial else None)
            uv_layers.activate(mesh, self._uv_name)
            if self._mark_seams:
                _mark_seams(obj, own_indices(result.cuts.ravel(), self._vertex_starts, index).reshape(-1, 2))
            mesh.aem_uv.unwrap_report = reports.dump(report)
            mesh.aem_uv.analysis_report = ""
            mesh.aem_uv.aspect = self._solver_options.aspect
            settings.remember(obj, "unwrap", self._options)
        return lines, report["warnings"]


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
        "iterations": result.iterations,
        "stop_reason": result.stop_reason,
        "repairs": result.repairs.describe(),
        "warnings": [*result.warnings, *warnings],
        "seconds": seconds,
    }


def _island_inputs(request: UnwrapRequest, options: UnwrapOptions) -> bytes:
    """Digest an unwrap without the options that only the packing reads. The priority SEAMS has seams of its own."""
    priority = "SEAMS" if options.priority == "SEAMS" else "BALANCED"
    unpacked = replace(request, options=replace(request.options, margin=0, priority=priority, tiles=1))
    return digest((unpacked, options.detail, options.image_size if options.detail else 0))


def _image_aspect(obj: Object) -> float:
    """Return the aspect of the active image in the active material, or else of its first."""
    tree = shader_tree(obj.active_material)
    nodes = [tree.nodes.active, *tree.nodes] if tree else []
    sizes = (node.image.size for node in nodes if node and node.type == "TEX_IMAGE" and node.image)
    return next((min(max(width / height, 1 / 64), 64) for width, height in sizes if width and height), 1.0)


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


def _mark_seams(obj: Object, cuts: Ints) -> None:
    mesh = obj.data
    size = len(obj.data.vertices)
    edges = meshes.edge_vertices(mesh)
    is_cut = np.isin(pair_keys(edges[:, 0], edges[:, 1], size), pair_keys(cuts[:, 0], cuts[:, 1], size))
    mesh.edges.foreach_set("use_seam", meshes.seam_flags(mesh) | is_cut)
