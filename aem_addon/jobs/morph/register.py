"""Register one object onto another or onto several, and write the shape keys and the correspondence."""

from functools import partial
from typing import Any

import numpy as np

from .... import solver
from ....solver.helpers import Floats, mask_of
from ....solver.morphing import Morph, morph, morph_onto_each
from ... import reports
from ...errors import Refusal
from ...options import MatchOptions, RegisterOptions
from ...provenance import correspondence, morphs, stored
from ...report_types import CollectionReport
from ...scene import meshes, shape_keys
from ...scene.groups import write_group
from ...scene.snapshot import Snapshot
from ...typed import Context, Object
from ...viewport import preview
from ..task import Messages, Task
from . import matching


class RegisterTask(Task):
    """Matches the source to the target, by their landmark groups if they have any."""

    def __init__(self, context: Context, source: Object, target: Object | None, options: RegisterOptions) -> None:
        super().__init__(context)
        target = meshes.require_target(source, target)
        self._count = options.shape_keys
        self._align = options.align
        self._animate = options.animate
        self._path = options.path
        self._prefix = options.landmark_prefix
        self._frames = context.scene.frame_start, context.scene.frame_end
        matching.require_morphable(source, bool(self._count))
        with meshes.object_mode(context):
            context.view_layer.update()
            self.snapshots = [matching.world_snapshot(source), matching.world_snapshot(target)]
            self.written = self.snapshots[:1]
            landmarks, self._warnings = matching.paired_landmarks(source, target, self._prefix)
            first = matching.source_side(self.snapshots[0], options.exclude_group)
            second = matching.target_side(self.snapshots[1], first.colors is not None and not options.keep_area)
        settings = matching.settings_of(options)
        self.call = partial(morph, first, second, landmarks, settings, self._count, self._align, self._path)

    def commit(self, context: Context, morphed: Morph) -> Messages:
        start, end = self.snapshots
        source = start.object
        target = end.object
        result = morphed.registration
        matching.require_morphable(source, bool(self._count))
        report = matching.report_of(result, start, target.name, self._warnings, self.seconds)
        if result.mirrored and self._count and not self._align:
            report["warnings"].append(matching.MIRRORED_KEY)
        if self._path == "TURN" and self._count == 1:
            report["warnings"].append("With one shape key the path is straight. Ask for five or more")
        text = reports.dump(report)
        shape_keys.remove(source, morphs.morph_keys(source))
        keys = shape_keys.bake(source, [matching.in_own_space(start, key) for key in morphed.keys], target.name)
        if keys and self._animate and self._path == "TURN":
            shape_keys.animate_through(keys, *self._frames)
        elif keys and self._animate:
            shape_keys.animate(keys[-1], *self._frames)
        correspondence.store(source, end, result, keys, self._prefix, self._path)
        _mark_result(source, start, result)
        source.aem_uv.target = target
        source.aem_uv.register_report = text
        return reports.register_lines(report), report["warnings"]


class CollectionTask(Task):
    """Gives the source a shape key for each target, in place of the one that it has for that target."""

    def __init__(self, context: Context, source: Object, targets: list[Object], options: MatchOptions) -> None:
        super().__init__(context)
        self._align = options.align
        matching.require_morphable(source, needs_keys=True)
        with meshes.object_mode(context):
            context.view_layer.update()
            self.snapshots = [matching.world_snapshot(obj) for obj in (source, *targets)]
            self.written = self.snapshots[:1]
            first = matching.source_side(self.snapshots[0], options.exclude_group)
            others = [matching.target_side(each, first.colors is not None) for each in self.snapshots[1:]]
            landmarks = [matching.paired_landmarks(source, obj, options.landmark_prefix)[0] for obj in targets]
        pairs = list(zip(others, landmarks, strict=True))
        self.call = partial(morph_onto_each, first, pairs, matching.settings_of(options))

    def commit(self, context: Context, results: list[solver.Registration | str]) -> Messages:
        start, *ends = self.snapshots
        source = start.object
        matching.require_morphable(source, needs_keys=True)
        pairs = [(end.object, result) for end, result in zip(ends, results, strict=True)]
        failures = [f"'{target.name}' got no key. {result}" for target, result in pairs if isinstance(result, str)]
        if len(failures) == len(pairs):
            raise Refusal(failures[0])
        report: CollectionReport = {"targets": [], "warnings": failures}
        for target, result in pairs:
            if isinstance(result, str):
                continue
            notes = [matching.MIRRORED_KEY] if result.mirrored and not self._align else []
            report["targets"].append(matching.report_of(result, start, target.name, notes, self.seconds))
            report["warnings"] += [f"'{target.name}': {text}" for text in report["targets"][-1]["warnings"]]
            _set_key(source, target, matching.in_own_space(start, result.homotopy(1, self._align)))
        source.aem_uv.collection_report = reports.dump(report)
        return reports.collection_lines(report), report["warnings"]


def _set_key(source: Object, target: Object, points: Floats) -> None:
    """Store the points in the shape key for this target. A key that the user has renamed is theirs, and stays."""
    blocks: Any = source.data.shape_keys.key_blocks if source.data.shape_keys else {}
    made = {name: own for name, own in source.get(stored.COLLECTION, {}).items() if own and name in blocks}
    name = next((name for name, own in made.items() if own == target), None)
    if name:
        blocks[name].points.foreach_set("co", points.astype(np.float32).ravel())
        source.data.update_tag()
    else:
        made[shape_keys.add(source, target.name, points).name] = target
    source[stored.COLLECTION] = made


def _mark_result(source: Object, snapshot: Snapshot, result: solver.Registration) -> None:
    mesh = source.data
    if not result.matched.all():
        active = source.vertex_groups.active_index
        write_group(source, morphs.UNMATCHED_GROUP, 1.0 - result.matched)
        source.vertex_groups.active_index = active
    elif morphs.UNMATCHED_GROUP in source.vertex_groups:
        source.vertex_groups.remove(source.vertex_groups[morphs.UNMATCHED_GROUP])
    meshes.write_attribute(mesh, preview.STRAIN, "FLOAT", "POINT", result.strain.astype(np.float32))
    meshes.write_attribute(
        mesh, "aem_creased", "BOOLEAN", "FACE", mask_of(snapshot.polygons[result.creased], len(mesh.polygons))
    )
