"""Register one object onto another, and write the shape keys and the correspondence."""

from dataclasses import asdict, replace
from typing import cast

import numpy as np

from ... import solver
from ...solver.helpers import Floats, mask_of
from .. import reports
from ..options import RegisterOptions
from ..report_types import LandmarkFigures, RegisterReport
from ..scene import correspondence, meshes, names, preview, shape_keys, stored
from ..scene.groups import read_groups, write_group
from ..scene.meshes import Snapshot
from ..scene.surfaces import colors_by_vertex, visible_look
from ..status import Refusal
from ..typed import Context, Object
from .task import Messages, Task
from .texture_transfer import own_materials

STRAINED = 2.0  # the factor on an edge's length from which a vertex counts as strained


class RegisterTask(Task):
    """Matches the source to the target by their landmark groups."""

    def __init__(self, context: Context, source: Object, target: Object | None, options: RegisterOptions) -> None:
        super().__init__(context)
        objects = source, meshes.require_target(source, target)
        self._count = options.shape_keys
        self._align = options.align
        self._animate = options.animate
        self._prefix = options.landmark_prefix
        self._frames = context.scene.frame_start, context.scene.frame_end
        self._require_writable(source)
        pairing = names.pair_up(*objects, options.landmark_prefix)
        self._warnings = pairing.warnings
        with meshes.object_mode(context):
            context.view_layer.update()
            self.snapshots = [_outward(Snapshot.of(obj, is_placed=True)) for obj in objects]
            self.written = self.snapshots[:1]
            first, second = (
                read_groups(obj, [pair[side] for pair in pairing.pairs]) for side, obj in enumerate(objects)
            )
            colors = None if options.keep_area else _colors(*objects)
        self.function = solver.register
        self.arguments = {
            "source": (self.snapshots[0].vertices, self.snapshots[0].faces),
            "target": (self.snapshots[1].vertices, self.snapshots[1].faces),
            "landmarks": [
                solver.Landmark(name, start[0], end[0], start[1], end[1])
                for (name, _), start, end in zip(pairing.pairs, first, second, strict=True)
            ],
            "fit": options.fit,
            "colors": colors,
            "landmark_weight": options.landmark_weight,
            "keep_area": options.keep_area,
            "quality": options.quality,
        }

    def _require_writable(self, source: Object) -> None:
        meshes.require_editable(source)
        if source.library:
            raise Refusal(f"'{source.name}' is linked from a library. Use Object > Relations > Make Local first")
        if np.linalg.matrix_rank(np.array(source.matrix_world)[:3, :3]) < 3:
            raise Refusal(f"'{source.name}' is scaled to zero along an axis. Give it a scale")
        if self._count and source.data.shape_keys and not source.data.shape_keys.use_relative:
            raise Refusal(f"'{source.name}' has absolute shape keys. Turn on Relative in its Shape Keys panel")

    def commit(self, context: Context, result: solver.Registration) -> Messages:
        start, end = self.snapshots
        source = start.object
        target = end.object
        self._require_writable(source)
        moves = (result.homotopy(1, self._align) - result.source_positions) @ np.linalg.inv(start.matrix[:3, :3]).T
        warnings = [*self._warnings, *result.warnings]
        report: RegisterReport = {
            "target": target.name,
            "fit": result.fit,
            "matched_share": result.matched_share,
            "creased": len(np.unique(start.polygons[result.creased])),
            "strained_share": float(np.mean(result.strain >= STRAINED)),
            "mean_error": result.mean_error,
            "worst_error": result.worst_error,
            "energy": result.energy,
            "folds": result.folds,
            "landmarks": [cast(LandmarkFigures, asdict(landmark)) for landmark in result.landmarks],
            "warnings": warnings,
            "seconds": self.seconds,
        }
        text = reports.dump(report)
        shape_keys.remove(source, stored.own_keys(source))
        keys = shape_keys.bake(source, start.local, np.nan_to_num(moves, posinf=0, neginf=0), self._count, target.name)
        if keys and self._animate:
            shape_keys.animate(keys[-1], *self._frames)
        correspondence.store(
            source, target, end.loops[result.triangles], result.barycentric, result.matched, keys, self._prefix
        )
        _mark_result(source, start, result)
        source.aem_uv.target = target
        source.aem_uv.register_report = text
        return reports.register_lines(report), warnings


def _colors(source: Object, target: Object) -> tuple[Floats, Floats] | None:
    """By vertex, if both have colours or textures. The source's are its own, not those of an earlier transfer."""
    found = []
    for obj, materials in ((source, own_materials(source)), (target, None)):
        look = visible_look([obj], materials)
        if not look:
            return None
        found.append(colors_by_vertex(look, meshes.triangle_vertices(obj.data), len(obj.data.vertices)))
    return found[0], found[1]


def _mark_result(source: Object, snapshot: Snapshot, result: solver.Registration) -> None:
    mesh = source.data
    if not result.matched.all():
        active = source.vertex_groups.active_index
        write_group(source, stored.UNMATCHED_GROUP, 1.0 - result.matched)
        source.vertex_groups.active_index = active
    elif stored.UNMATCHED_GROUP in source.vertex_groups:
        source.vertex_groups.remove(source.vertex_groups[stored.UNMATCHED_GROUP])
    meshes.write_attribute(mesh, preview.STRAIN, "FLOAT", "POINT", result.strain.astype(np.float32))
    meshes.write_attribute(
        mesh, "aem_creased", "BOOLEAN", "FACE", mask_of(snapshot.polygons[result.creased], len(mesh.polygons))
    )


def _outward(snapshot: Snapshot) -> Snapshot:
    """A negative scale reverses the winding in the world, but not which side Blender shows as outside."""
    return replace(snapshot, loops=snapshot.loops[:, ::-1]) if np.linalg.det(snapshot.matrix) < 0 else snapshot
