"""Unwrap the selected meshes together, at one density."""

from dataclasses import replace
from functools import partial

import numpy as np

from .... import solver
from ....solver.helpers import (
    Ints,
    Islands,
    Options,
    Reworking,
    Steering,
    UnwrapRequest,
    digest,
    repack,
    unwrap_for_repacking,
    unwrap_steered,
)
from ... import reports, settings, status
from ...materials.nodes import shader_tree
from ...options import UnwrapOptions, option_values
from ...provenance.work import cuts
from ...records import to_record
from ...scene import meshes
from ...scene.meshes import join_indices
from ...status import LastUnwrap
from ...typed import Context, Mesh, Object
from ...viewport import preview
from .. import tuning
from ..painted_groups import PaintedGroups
from ..task import Messages, own_indices
from .layout_task import LayoutTask, margin_of, objects_to_lay_out, unwrap_report


class UnwrapTask(LayoutTask):
    """Unwraps the selected objects, or in Edit Mode their selected faces."""

    def __init__(self, context: Context, options: UnwrapOptions) -> None:
        is_editing = context.mode == "EDIT_MESH"
        objects = objects_to_lay_out(context)
        with meshes.object_mode(context):
            keeps_rest = options.keep_rest and is_editing and any(obj.data.uv_layers for obj in objects)
            super().__init__(context, objects, is_editing, keeps_rest)
            self._uv_name = options.uv_name
            self._options = option_values(options, UnwrapOptions)
            self._islands: Islands | None = None
            steering = self._steering(options, keeps_rest)
            self._renews_cuts = options.show_layout and _renews_cuts(
                options, is_whole=self._is_whole() and not steering
            )
            request = self._read_request(options)
            self._solver_options = request.options
            if steering:
                self.call = partial(unwrap_steered, self._with_look(request, options), steering)
            else:
                self._set_call(request, options)

    def _steering(self, options: UnwrapOptions, keeps_rest: bool) -> Steering | None:
        """Return what of the present map has to stay, or None if nothing does."""
        if not keeps_rest and not options.use_pins:
            return None
        steering = self._read_steering(options.use_pins)
        if steering.chosen.all() and not steering.pinned.any():
            self._read_maps = []
            return None
        return steering

    def _is_whole(self) -> bool:
        return bool(self._chosen.sum() == sum(meshes.triangle_count(each.object.data) for each in self.snapshots))

    @property
    def is_quick(self) -> bool:
        """Tell whether the unwrap takes only a moment."""
        is_small = self._face_starts[-1] <= tuning.MAX_QUICK_FACES
        return bool(self._islands) and is_small and self._solver_options.priority != "COVERAGE"

    def _set_call(self, request: UnwrapRequest, options: UnwrapOptions) -> None:
        """Choose between packing the last islands again, and a whole unwrap."""
        wanted = request.options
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

    def _read_request(self, options: UnwrapOptions) -> UnwrapRequest:
        objects = self._writable_objects()
        polygon_starts = np.cumsum([0] + [len(obj.data.polygons) for obj in objects])
        marked = cuts.user_seams if self._renews_cuts else meshes.seam_flags
        seams = [meshes.edge_vertices(obj.data)[marked(obj.data)] for obj in objects]
        vertices, faces = self._joined_mesh()
        aspect = _image_aspect(objects[0]) if options.correct_aspect else 1.0
        weights = to_record(PaintedGroups, self._options).read(objects)
        return UnwrapRequest(
            vertices=vertices,
            faces=faces,
            options=to_record(Options, self._options | {"margin": margin_of(options), "aspect": aspect}),
            marked_seams=join_indices(seams, self._vertex_starts),
            polygons=join_indices([snapshot.polygons for snapshot in self.snapshots], polygon_starts),
            parts=np.repeat(np.arange(len(objects), dtype=np.int32), np.diff(self._vertex_starts)),
            density=weights.density,
            protected=weights.protected,
        )

    def commit(self, context: Context, outcome: tuple[solver.UnwrapResult, Islands | None] | Reworking) -> Messages:
        result, islands = (outcome.result, None) if isinstance(outcome, Reworking) else outcome
        if islands := islands or self._islands:
            status.last_unwrap = LastUnwrap(self._inputs, self._solver_options, islands)
        report = unwrap_report(result, self._uv_name, self._solver_options.tiles, self._warnings, self.seconds)
        if isinstance(outcome, Reworking):
            report["needs_packing"] = outcome.needs_packing
        lines = reports.unwrap_lines(report, self.units) + reports.split_lines(report) + result.repairs.describe()
        lines += self._write_map(result, report)
        for index, obj in enumerate(snapshot.object for snapshot in self.snapshots):
            self._mark_cuts(obj.data, own_indices(result.cuts.ravel(), self._vertex_starts, index).reshape(-1, 2))
            obj.data.aem_uv.aspect = self._solver_options.aspect
            settings.remember(obj, "unwrap", self._options)
            if self._options["show_layout"] and not obj.library:
                preview.show(context, obj, "CHECKER")
        return lines, report["warnings"]

    def _mark_cuts(self, mesh: Mesh, pairs: Ints) -> None:
        """Mark the edges that were cut: as the user's seams, only to show them, or not at all."""
        if not self._options["mark_seams"] and not self._options["show_layout"]:
            return
        is_cut = meshes.edges_among(mesh, pairs)
        shown = is_cut if self._renews_cuts else is_cut | cuts.shown_cuts(mesh)
        cuts.mark(mesh, cuts.user_seams(mesh) | (shown & self._options["mark_seams"]), shown)


def _renews_cuts(options: UnwrapOptions, is_whole: bool) -> bool:
    """Tell whether the cuts that the last unwrap showed make way for new ones. With My Seams, all that show count."""
    return is_whole and (options.domain, options.seams) != ("FREE", "MARKED")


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
