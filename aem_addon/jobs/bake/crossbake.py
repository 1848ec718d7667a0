"""Bake a scan onto a mesh."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import bpy
import numpy as np
from bpy.types import Material

from ....solver.helpers import Floats, areas
from ....solver.texels import ImageRequest, total_texels
from ....solver.transfer import BakeTarget, CrossBaked, bake_from
from ... import reports, settings
from ...errors import Refusal
from ...materials import uv_usage
from ...provenance import assets, freshness, map_copies, originals, placement, scans, seals, shelf, stored
from ...records import to_values
from ...report_types import BakeReport, Step
from ...scene import meshes, uv_layers
from ...scene.snapshot import Snapshot
from ...typed import Context, Object
from ..task import Messages, Task
from . import modifiers
from .plan import bake_warnings, image_figures
from .receiving import assign_materials, fingerprint, image_shape, quote_names, require_fingerprint
from .request import BakeRequest
from .scan_source import ScanSource


@dataclass(frozen=True)
class Donor:
    """A scan, and how it lies on the mesh to bake onto. It must not outlive an operator's call."""

    roots: list[Object]  # as the user chose them
    objects: list[Object]
    to_light: Floats  # (4, 4) from the world
    source_uv: str  # for the scan's nodes that name none
    modifiers: list[str]  # of the light mesh, to bake after
    is_at_rest: bool = False  # whether both are taken without their armatures and shape keys


def named_donor(light: Object, name: str, source_uv: str) -> Donor:
    """Return the scan with this name, as it lies on the mesh now. An asset lies on its own scan wherever it stands."""
    own = scans.scan_roots(light)
    roots: list[Any] = own if own and own[0].name == name else [bpy.data.objects.get(name)]
    if not roots[0]:
        raise Refusal(f"There is no object named '{name}' to bake from. Choose another scan")
    objects = scans.meshes_below(roots, light)
    if not objects or not roots[0].users_scene:
        raise Refusal(f"'{name}' is no other mesh with faces in a scene. Choose the scan to bake from")
    uv_layers.require_map(objects[0], source_uv)
    is_own_scan = roots == own and assets.is_asset(light)
    to_light = placement.find_placement(light, objects).to_light if is_own_scan else placement.in_world(light)
    is_at_rest = is_own_scan and bool(light.data.get(stored.PLACEMENT, {}).get("is_at_rest"))
    return Donor(roots, objects, to_light, source_uv, modifiers.live_names(light, is_at_rest), is_at_rest)


def earlier_donor(light: Object) -> Donor | None:
    """Return the scan as at the last bake, or None if there was none, or either mesh has been edited since."""
    record = light.data.get(stored.PLACEMENT)
    objects = scans.scan_of(light)
    if not record or not record["bake"] or not objects:
        return None
    found = placement.find_placement(light, objects)
    if not found.is_exact:
        return None
    used = [name for name in modifiers.live_names(light) if name in record["modifiers"].splitlines()]
    return Donor(
        scans.scan_roots(light), objects, found.to_light, record["source_uv"], used, bool(record.get("is_at_rest"))
    )


def shows_scan_bake(light: Object) -> bool:
    """Tell whether all the object's materials are the untouched result of the last bake from its scan."""
    bake = light.data.get(stored.PLACEMENT, {}).get("bake")
    has_paint = any(material.get(stored.PAINT) for material in uv_usage.materials_of([light]))
    return bool(bake) and not has_paint and seals.common_bake_id(originals.shown_materials(light).materials) == bake


def replaced_materials(light: Object, scan: list[Object]) -> list[Material]:
    """Return the user's materials that a bake from this scan would take off the object."""
    return [material for material in shelf.user_materials(light) if material not in uv_usage.materials_of(scan)]


class ProjectionTask(Task):
    """Projects a scan onto a mesh. Subclasses make use of the images."""

    def __init__(
        self, context: Context, light: Object, donor: Donor, uv_name: str, request: BakeRequest, only: str = ""
    ) -> None:
        super().__init__(context)
        uv_layers.require_map(light, uv_name)
        meshes.require_editable(light)
        self._uv_name = uv_name
        self._source_uv = donor.source_uv
        self._root_uids = [root.session_uid for root in donor.roots]
        own = Snapshot.of(light, is_placed=True)
        self._scale = float(np.cbrt(abs(np.linalg.det(own.matrix))))
        if not len(own.loops) or not self._scale:
            raise Refusal(f"'{light.name}' has no surface to bake onto. Give it faces, and a scale other than zero")
        shown, self._modifiers, self._warnings = modifiers.evaluate_modifiers(
            light, uv_name, donor.modifiers, context.scene.frame_current
        )
        self._source = ScanSource(
            context, donor.objects, donor.to_light, request, donor.source_uv, only, donor.is_at_rest
        )
        self._fingerprint = fingerprint(light, uv_name)
        self.snapshots = [*self._source.snapshots, own]
        self.written = [own]
        self.replaces_file = self._source.needs_cycles

        target = BakeTarget.of(shown.points, shown.loop_vertices, shown.loops, shown.normals, shown.uvs)
        area = float(np.nansum(areas(shown.points @ own.matrix[:3, :3].T, shown.faces)))
        shape = self._image_shape(light, target.uvs, area)
        images = ImageRequest(self._source.plan.channels, shape, request.padding)
        call = partial(bake_from, self._source.scan, target, images, request.max_distance / self._scale)
        self.call = self._source.after_cycles(call)

    def _image_shape(self, light: Object, uvs: Floats, area: float) -> tuple[int, int]:
        shape, warnings = image_shape(light, self._source.request, uvs, area, total_texels(self._source.scan.surface))
        self._warnings += warnings
        return shape

    def _unchanged_light(self) -> Object:
        light = self.written[0].object
        require_fingerprint(light, self._uv_name, self._fingerprint)
        return light


class CrossBakeTask(ProjectionTask):
    """Gives a mesh the scan's whole look."""

    is_routine = True

    def __init__(
        self,
        context: Context,
        light: Object,
        donor: Donor,
        uv_name: str,
        request: BakeRequest,
        is_again: bool = False,
        warnings: Sequence[str] = (),
    ) -> None:
        """Read the scan and the mesh.

        `is_again` if it repeats the last such bake, whose further maps are then made too.
        """
        if is_again:
            record = light.data[stored.PLACEMENT]
            height = request.height or bool(record["height"])
            occlusion = request.occlusion or bool(record["occlusion"])
            id_mask = request.id_mask or bool(record.get("id_mask"))
            request = replace(request, height=height, occlusion=occlusion, id_mask=id_mask)
        super().__init__(context, light, donor, uv_name, request)
        self._warnings += warnings
        self._step: Step = reports.REBAKE if is_again else reports.SCAN_BAKE

    def commit(self, context: Context, result: CrossBaked) -> Messages:
        light = self._unchanged_light()
        source = self._source
        if replaced := replaced_materials(light, source.objects):
            self._warnings.append(f"The bake replaced your {quote_names(replaced)}, which stays in the file")
        name = f"{light.name} {self._uv_name}"
        sources = source.sources(name, result)
        material = source.material(name, self._uv_name, result, sources)
        leftovers = assign_materials(context, light, {0: material}, self._uv_name, [])
        originals.forget(light)
        shelf.discard(leftovers, [material])
        map_copies.drop_copies(light.data)

        by_uid = {obj.session_uid: obj for obj in bpy.data.objects}
        scans.link(light, [by_uid[uid] for uid in self._root_uids if uid in by_uid])  # type: ignore[misc]
        source.remember(light, material, self._source_uv, self._modifiers)
        settings.remember(light, "rebake", to_values(source.request))
        report: BakeReport = {
            **image_figures(self._uv_name, result.baked, sources, [material]),
            **source.figures(result, sources, self._scale),
            "step": self._step,
            "objects": [light.name],
            "warnings": [*source.warnings, *result.warnings, *bake_warnings(result.baked), *self._warnings],
            "seconds": self.seconds,
        }
        light.data.aem_uv.rebake_report = reports.dump(report)
        freshness.stamp(light, "rebake")
        return reports.rebake_lines(report, self.units), report["warnings"]
