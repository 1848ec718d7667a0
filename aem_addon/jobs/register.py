"""Register one object onto another, and write the shape keys and the correspondence."""

from dataclasses import asdict, replace

import numpy as np

from ... import solver
from .. import reports
from ..properties import RegisterOptions
from ..scene import correspondence, meshes, names, shape_keys, stored
from ..scene.groups import read_groups
from ..scene.meshes import Snapshot
from ..status import Refusal
from ..typed import Context, Object
from .task import Messages, Task


class RegisterTask(Task):
    """Matches the source to the target by their landmark groups."""

    def __init__(self, context: Context, source: Object, target: Object | None, options: RegisterOptions) -> None:
        super().__init__()
        objects = source, meshes.require_target(source, target)
        self._count, self._align, self._animate = options.shape_keys, options.align, options.animate
        self._prefix = options.landmark_prefix
        self._require_writable(source)
        pairing = names.pair_up(*objects, options.landmark_prefix)
        self._warnings = pairing.warnings
        with meshes.object_mode(context):
            context.view_layer.update()
            self.snapshots = [_outward(Snapshot.of(obj, is_placed=True)) for obj in objects]
            first, second = (
                read_groups(obj, [pair[side] for pair in pairing.pairs]) for side, obj in enumerate(objects)
            )
        self.function = solver.register
        self.arguments = {
            "source": (self.snapshots[0].vertices, self.snapshots[0].faces),
            "target": (self.snapshots[1].vertices, self.snapshots[1].faces),
            "landmarks": [
                solver.Landmark(name, start[0], end[0], start[1], end[1])
                for (name, _), start, end in zip(pairing.pairs, first, second, strict=True)
            ],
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
        source, target = start.object, end.object
        self._require_writable(source)
        moves = (result.homotopy(1, self._align) - result.source_positions) @ np.linalg.inv(start.matrix[:3, :3]).T
        warnings = [*self._warnings, *result.warnings]
        report = {
            "target": target.name,
            "mean_error": result.mean_error,
            "worst_error": result.worst_error,
            "energy": result.energy,
            "folds": result.folds,
            "landmarks": [asdict(landmark) for landmark in result.landmarks],
            "warnings": warnings,
            "seconds": self.seconds,
        }
        text = reports.dump(report)
        shape_keys.remove(source, stored.own_keys(source))
        keys = shape_keys.bake(source, start.local, np.nan_to_num(moves, posinf=0, neginf=0), self._count, target.name)
        if keys and self._animate:
            shape_keys.animate(keys[-1], context.scene.frame_start, context.scene.frame_end)
        correspondence.store(source, target, end.loops[result.triangles], result.barycentric, keys, self._prefix)
        source.aem_uv.target, source.aem_uv.register_report = target, text
        return reports.register_lines(report), warnings


def _outward(snapshot: Snapshot) -> Snapshot:
    """A negative scale reverses the winding in the world, but not which side Blender shows as outside."""
    return replace(snapshot, loops=snapshot.loops[:, ::-1]) if np.linalg.det(snapshot.matrix) < 0 else snapshot
