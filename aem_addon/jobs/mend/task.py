"""Read a scan, run the solver's `mend` on it, and give the result to its mended copy."""

from collections.abc import Callable
from functools import partial
from typing import Any

import bpy
import numpy as np
from bpy.types import Material

from ....solver.helpers import Bools, Floats
from ....solver.mend import Mended, MendInputs, mend
from ....solver.mend import MendOptions as SolverOptions
from ....solver.texels import Channel
from ....solver.texels import expressions as ex
from ... import reports, settings
from ...errors import Refusal
from ...materials.channels import NORMALS
from ...options import MendOptions, option_values
from ...provenance import freshness, mending, scans, seals, shelf, stored, survey
from ...records import to_record
from ...report_types import MendReport
from ...scene import deformation, meshes, poses, uv_maps
from ...scene.custom_properties import copy_custom_properties
from ...scene.groups import dense_weights, write_group
from ...scene.selection import select_elements, selected_vertices
from ...scene.snapshot import Snapshot
from ...typed import Context, Mesh, Object
from ...viewport import preview
from ..bake.request import BakeRequest
from ..bake.scan_source import ScanSource
from ..task import Messages, Task
from . import dependents, guides, looks, marks
from .joining import Joiner
from .marks import Weights

HEAL_GROUP = "Heal"  # for a selection, unless the user has named a group


class MendTask(Task):
    """The scan is mended in a space with the world's axes and units, and the origin of its first object."""

    def __init__(self, context: Context, options: MendOptions, heals_selection: bool = False) -> None:
        super().__init__(context)
        context.view_layer.update()
        scan = guides.raw_scan(context)
        copy = mending.copy_of(context)
        self._values = option_values(options, MendOptions)
        self._to_world = np.eye(4)
        self._to_world[:3, 3] = meshes.world_matrix(scan[0])[:3, 3]
        to_scan = np.linalg.inv(self._to_world)
        self._matrices = [to_scan @ meshes.world_matrix(obj) for obj in scan]
        self._source = ScanSource(context, scan, to_scan, BakeRequest(size=0, padding=0), uses_originals=False)
        if copy:
            meshes.require_editable(copy)
        self._copy = Snapshot.of(copy) if copy else None
        # The scan is not changed, but its data can be read only outside Edit Mode.
        self.snapshots = self.written = [*self._source.snapshots, *filter(None, [self._copy])]
        self.replaces_file = self._source.needs_cycles
        self._heal_weights = self._with_selection(context, scan, copy) if heals_selection else None
        weights = self._heal_weights or self._read_heal_group(scan, copy)
        inputs = MendInputs(
            self._source.scan,
            self._varying_channels(),
            to_record(SolverOptions, self._values),
            self._healed_faces(weights) if weights else None,
            guides.plane_of(scan[0], to_scan),
            guides.box_sides(scan[0], to_scan),
        )
        self.call = self._source.after_cycles(partial(mend, inputs))

    def _varying_channels(self) -> dict[str, Channel]:
        """Return the channels that need a new texture. The normals do only if the scan has a normal map."""
        plan = self._source.plan

        def has_image(name: str) -> bool:
            return any(
                isinstance(term, ex.Lookup) for term in ex.subexpressions(*(each[name] for each in plan.materials))
            )

        return {name: channel for name, channel in plan.channels.items() if name not in NORMALS or has_image(name)}

    def _read_heal_group(self, scan: list[Object], copy: Object | None) -> Weights | None:
        """Return the heal group on the scan's vertices. What the user painted on the copy goes first."""
        name = self._values["heal_group"]
        if not name:
            return None
        points = np.concatenate(list(map(marks.points_of, scan, self._matrices)))
        if own := marks.own_groups(copy).get(name) if copy else None:
            return Weights(points, own.at(points))
        if not any(name in obj.vertex_groups for obj in scan):
            raise Refusal(f"The scan has no vertex group named '{name}' to heal. Choose another, or clear the field")
        return Weights(points, np.concatenate([dense_weights(obj, name) for obj in scan]))

    def _with_selection(self, context: Context, scan: list[Object], copy: Object | None) -> Weights:
        """Return the heal group with the selected vertices added."""
        points = np.concatenate(list(map(marks.points_of, scan, self._matrices)))
        to_scan = dict(zip(scan, self._matrices, strict=True))
        if copy and copy == context.active_object:
            to_scan = {copy: np.linalg.pinv(marks.from_scan_space(copy))}
        edited = [obj for obj in to_scan if obj.select_get() or obj == context.active_object]
        chosen = np.concatenate([marks.points_of(obj, to_scan[obj])[selected_vertices(obj.data)] for obj in edited])
        values = Weights(chosen, np.ones(len(chosen))).at(points)
        if not values.any():
            raise Refusal("No scanned face is selected. Select the faces of the blemish in Edit Mode")
        self._values["heal_group"] = name = self._values["heal_group"] or HEAL_GROUP
        exists = any(name in obj.vertex_groups for obj in (*scan, *filter(None, [copy])))
        earlier = self._read_heal_group(scan, copy) if exists else None
        return Weights(points, np.maximum(values, earlier.values) if earlier else values)

    def _healed_faces(self, weights: Weights) -> Bools:
        return weights.values[self._source.scan.faces].mean(1) > 0.5

    def finish(self, context: Context, solve: Callable[[], Any], is_fresh: bool) -> Messages:
        """Write the result. A raw scan on which a blemish was marked leaves its mode, and gives way to its copy."""
        is_marking = bool(self._heal_weights) or context.mode == "PAINT_WEIGHT"
        leaves_mode = is_marking and context.active_object in self._source.objects
        self._takes_focus = is_fresh or leaves_mode or self.workplace.is_current(context)

        def solve_and_leave() -> Any:
            result = solve()
            if leaves_mode:
                bpy.ops.object.mode_set(mode="OBJECT")
            return result

        return super().finish(context, solve_and_leave, is_fresh)

    def commit(self, context: Context, result: Mended) -> Messages:
        scan = self._source.objects
        copy = self._copy.object if self._copy else None
        self._warnings = [*self._source.warnings, *result.warnings]
        if any(map(poses.is_posed, scan)):
            self._warnings.append("The mended copy has the scan's pose, but neither its armature nor its shape keys")
        followers = dependents.dependents_of(scan, self._to_world)
        groups = marks.own_groups(copy) if copy else {}
        seams = marks.seam_ends(scan, self._matrices)
        if copy:
            from_scan = marks.from_scan_space(copy)
            followers += dependents.dependents_of([copy], meshes.world_matrix(copy) @ from_scan)
            seams = np.concatenate([seams, marks.seam_ends([copy], [np.linalg.pinv(from_scan)])])
        if self._heal_weights:
            groups[self._values["heal_group"]] = self._heal_weights

        joiner = Joiner(scan, self._matrices, result)
        mesh = joiner.mesh(f"{scan[0].name} Mended")
        matrix = np.eye(4) if self._values["stand_up"] else self._to_world
        old = copy.data if copy else None
        is_kept = bool(copy) and (marks.has_other_edits(copy) or copy.data.use_fake_user)
        copy = self._hold(context, copy, mesh, matrix)
        made = self._give_look(copy, joiner, result)
        self._give_marks(copy, result, groups, seams)
        marks.record(copy, result.motion, matrix, set(groups), seals.common_bake_id(made))
        if old:
            self._dispose(old, is_kept, copy, made)
        self._link(copy, scan)
        dependents.follow([each for each in followers if each.obj != copy], copy, result.motion)
        report = self._report(copy, result)
        self._show(copy, scan)
        return reports.mend_lines(report), report["warnings"]

    def _hold(self, context: Context, copy: Object | None, mesh: Mesh, matrix: Floats) -> Object:
        """Put the mesh into the earlier copy, or a new one. A copy that the user has moved stays where it is."""
        if not copy:
            copy = meshes.new_object(mesh, self.workplace.collection)
            copy.matrix_world = matrix.T.tolist()
            return copy
        if np.allclose(meshes.world_matrix(copy).ravel(), copy.data[stored.MENDED]["matrix"], atol=1e-6):
            copy.matrix_world = matrix.T.tolist()
        preview.hide(context, copy)
        copy_custom_properties(copy.data, mesh)
        for slot in copy.material_slots:
            slot.link = "DATA"
        copy.data = mesh
        return copy

    def _give_look(self, copy: Object, joiner: Joiner, result: Mended) -> list[Material]:
        """Give the copy its groups, colours and materials. Returns the materials that were made for it."""
        has_images = bool(self._source.scan.surface.textures) or not self._source.baked_colors
        layers = looks.mended_colors(joiner.layers(), self._source.baked_colors, result, has_images)
        deformation.write_layers(copy, layers)
        materials, indices = joiner.materials()
        new = None
        if result.texture and result.texture.baked:
            uv_name = uv_maps.rendered_name(copy.data)
            new = self._source.plain_material(f"{copy.name} Fill", uv_name, result.texture.baked)
            indices[result.texture.faces] = len(materials)
        shading = layers[-1].name if has_images and result.shading is not None else ""
        return looks.give_materials(copy, [*materials, new], indices, new, shading)

    def _give_marks(self, copy: Object, result: Mended, groups: dict[str, Weights], seams: Floats) -> None:
        """Give the copy the user's groups and seams, mark what is invented, and select the rims that stay open."""
        points = marks.points_of(copy, np.linalg.inv(result.motion))
        for name, weights in groups.items():
            write_group(copy, name, weights.near(points))
        marks.mark_seams(copy, seams, points)
        if result.invented.any():
            meshes.write_attribute(copy.data, stored.INVENTED, "FLOAT", "FACE", result.invented)
        rims = marks.same_points(result.open_places, result.points) < len(result.open_places)
        select_elements(copy.data, np.flatnonzero(rims), np.zeros(0, int))

    def _dispose(self, old: Mesh, is_kept: bool, copy: Object, made: list[Material]) -> None:
        """Remove the earlier mesh with what was made for it, unless it has the user's work or other users."""
        name = old.name
        if old.users > old.use_fake_user:
            return
        old.name = f"{name} Before Mend"
        copy.data.name = name
        if is_kept:
            old.use_fake_user = True
            self._warnings.append(f"The earlier copy had your own work. It stays in the file as the mesh '{old.name}'")
            return
        bake = old[stored.MENDED]["bake"]
        leftovers = [each for each in old.materials if each and seals.seal_of(each).get("bake") == bake]
        bpy.data.meshes.remove(old)
        shelf.discard(leftovers, made)

    def _link(self, copy: Object, scan: list[Object]) -> None:
        scans.link(copy, scan)
        settings.remember(scan[0], "mend", self._values)
        copy.pop(stored.SURVEY_SHIFT, None)
        if not self._values["stand_up"]:
            shift = survey.shift_of(scan[0])
            survey.store(copy, shift, shift + self._to_world[:3, 3])
        if stored.IS_RAS in scan[0]:
            copy[stored.IS_RAS] = True

    def _report(self, copy: Object, result: Mended) -> MendReport:
        report: MendReport = {
            "sources": [snapshot.name for snapshot in self._source.snapshots],
            "triangles": len(result.faces),
            "dropped_share": result.dropped_share,
            "invented_share": result.invented_share,
            "holes": result.holes,
            "outlines": result.outlines,
            "open_edges": result.open_edges,
            "is_delit": result.shading is not None,
            "repairs": result.repairs,
            "warnings": self._warnings,
            "seconds": self.seconds,
        }
        copy.data.aem_uv.mend_report = reports.dump(report)
        freshness.stamp(copy, "mend")
        return report

    def _show(self, copy: Object, scan: list[Object]) -> None:
        """Make the copy active. A script may go on with the scan, so only the interface hides that and its guides."""
        layer = self.workplace.view_layer
        layer.update()
        if not self._takes_focus:
            return
        if not self.is_fresh:
            shown = [guide for kind in guides.NAMES if (guide := mending.guide_of(scan[0], kind))]
            scans.show_instead([copy], [*scan, *shown], layer)
        meshes.select_only([copy])
