"""Export the active asset. A Blender of its own does the work, so the scene stays as it is."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ....solver import SolverError
from ....solver.helpers import Callback, Floats, Reporter
from ....solver.transfer import Rating
from ... import live_properties, reports
from ...errors import Refusal
from ...files.staging import staging
from ...files.write.delivery import RIGGED, Delivery
from ...materials import images, uv_usage
from ...materials.nodes import image_nodes
from ...options import AssetOptions, ExportOptions, option_values
from ...provenance import freshness, placement, scans, survey
from ...provenance.assets import levels_of
from ...provenance.work import baked_map
from ...report_types import ExportReport
from ...scene import meshes
from ...scene.chosen import active_mesh
from ...scene.poses import modified_mesh
from ...scene.scratch import scratch
from ...temporary import temporary_folder
from ...typed import Context, Object, current_context
from ..bake.modifiers import live_names
from ..painted_groups import PaintedGroups
from ..scene_copy import SceneCopy, detached_copy
from ..task import Messages, Task
from .as_shown import prepare_levels
from .for_file import BuiltAsset, make_for_file
from .make import Place
from .request import AssetRequest
from .shipping import Destination, rate_object, render_references, reopen, ship
from .user_work import has_user_edits


@dataclass(frozen=True)
class ExportRequest:
    """The objects and options of an export in another Blender."""

    copy: SceneCopy  # of the levels; for a budget, of what they are made from, in the asset's own space
    is_of_scan: bool
    name: str
    file_name: str
    delivery: Delivery
    place: Place
    asset: AssetRequest  # for a budget


@dataclass(frozen=True)
class Exported:
    files: dict[str, bytes]  # by their paths from the main file's folder
    rating: Rating
    triangles: int
    image_side: int
    warnings: list[str]


class ExportTask(Task):
    """Writes an asset to a file.

    Within a budget, the file's asset is made anew: from the scan, unless the asset has the user's own work.
    """

    replaces_file = True

    def __init__(self, context: Context, options: ExportOptions, path: Path) -> None:
        super().__init__(context)
        levels = levels_of(active_mesh(context))
        asset = levels[0]
        values = option_values(options, ExportOptions)
        delivery = Delivery.choose(path.suffix.lower(), scene_metres=self.units.scale, **values)
        if not path.is_absolute():
            raise Refusal("Choose a file by its full path, or save the .blend file first")
        if not asset.data.polygons:
            raise Refusal(f"'{asset.name}' has no faces. Use Update Asset")
        context.view_layer.update()
        scan = scans.scan_of(asset) if delivery.max_bytes and not any(map(has_user_edits, levels)) else []
        objects = (scan or [asset]) if delivery.max_bytes else levels
        to_asset = placement.find_placement(asset, scan).to_light if scan else placement.in_world(asset)
        matrices = [(to_asset if delivery.max_bytes else np.eye(4)) @ meshes.world_matrix(obj) for obj in objects]
        self._path = path
        self._uid = asset.session_uid
        self._compared_with = "scan" if scan else "asset"
        self._warnings = _warnings(levels)
        self._inputs = {images.file_of(image) for image in bpy.data.images if image.filepath_raw}
        self.snapshots = []
        self.written = []
        request = ExportRequest(
            copy=_copy_of(objects, matrices, applies_modifiers=not scan),
            is_of_scan=bool(scan),
            name=asset.name.removesuffix("_LOD0"),
            file_name=path.name,
            delivery=delivery,
            place=Place(meshes.world_matrix(asset), survey.shift_of(asset)),
            asset=replace(_budget_request(levels, has_scan=bool(scan)), keeps_rig=path.suffix.lower() in RIGGED),
        )
        self.call = partial(export, request)

    def commit(self, context: Context, result: Exported) -> Messages:
        with staging(self._path, self._inputs) as staged:
            for name, data in result.files.items():
                file = staged if name == self._path.name else staged.parent / name
                file.parent.mkdir(exist_ok=True)
                file.write_bytes(data)
        report: ExportReport = {
            **reports.rating_figures(result.rating),
            "file": self._path.name,
            "bytes": sum(map(len, result.files.values())),
            "compared_with": self._compared_with,
            "triangles": result.triangles,
            "image_side": result.image_side,
            "warnings": [*self._warnings, *result.warnings],
            "seconds": self.seconds,
        }
        asset: Any = next((obj for obj in bpy.data.objects if obj.session_uid == self._uid), None)
        if asset and not asset.data.library:
            asset.data.aem_uv.export_report = reports.dump(report)
            if not asset.data.is_editmode:
                freshness.stamp(asset, "export")
        return reports.export_lines(report), report["warnings"]


def _budget_request(levels: list[Object], has_scan: bool) -> AssetRequest:
    """Return the asset's own options, without those that a budget decides. Only a scan has the painted groups."""
    values = option_values(levels[0].aem_uv.asset, AssetOptions)
    values |= {"tolerance": 0, "texel_size": 0, "height": False, "lods": len(levels) - 1}
    request = AssetRequest.of(values)
    return request if has_scan else replace(request, groups=PaintedGroups())


def _warnings(levels: list[Object]) -> list[str]:
    warnings = []
    for obj in levels:
        if obj.data.shape_keys and _shown_modifiers(obj):
            warnings.append(f"The modifiers of '{obj.name}' were left out, as they cannot be applied under shape keys")
        if any(baked_map.has_moved(obj, name) for name in uv_usage.textured_names(obj)):
            warnings.append(f"The UVs of '{obj.name}' have moved since its bake. Re-bake, so that the images follow")
    return warnings


def _shown_modifiers(obj: Object) -> list[str]:
    """Name the modifiers that the viewport shows, and that a file cannot hold."""
    return live_names(obj, is_at_rest=True)


def _copy_of(objects: list[Object], matrices: list[Floats], applies_modifiers: bool) -> SceneCopy:
    """Copy the objects for another Blender, with their armatures."""
    used = {images.require_pixels(node.image) for node in image_nodes(uv_usage.materials_of(objects))}
    with scratch() as made:
        copies = [detached_copy(obj) for obj in objects]
        made += copies
        for obj, copy in zip(objects, copies, strict=True):
            if applies_modifiers and _shown_modifiers(obj) and not obj.data.shape_keys:
                copy.data = modified_mesh(obj, _shown_modifiers(obj))
                made.append(copy.data)
        return SceneCopy.of(copies, matrices, used, keeps_rig=True)


def export(request: ExportRequest, callback: Callback) -> Exported:
    """Write the file, read it back and rate it. This runs in the other Blender, and replaces its open file."""
    reporter = Reporter(callback)
    reporter.span(0, 0, "Starting Blender")
    live_properties.register()
    try:
        with temporary_folder() as folder:
            destination = Destination(folder / request.file_name, request.delivery, name=request.name)
            return _write_and_rate(_open_asset(request, destination, reporter.span(0, 0.9)), destination, reporter)
    except Refusal as refusal:
        raise SolverError(str(refusal)) from refusal


def _open_asset(request: ExportRequest, destination: Destination, reporter: Reporter) -> BuiltAsset:
    """Open the copied levels. Within a budget, make new ones from the copied objects."""
    objects = request.copy.open()[1]
    context = current_context()
    context.view_layer.update()
    warnings = []
    if not request.is_of_scan:
        reporter.span(0, 0, "Baking your nodes").report(0)
        warnings = prepare_levels(context, objects, request.asset.keeps_rig)
    if request.delivery.max_bytes:
        meshes.select_only(objects)
        return replace(make_for_file(context, request.asset, destination, reporter, request.place), warnings=warnings)
    references = render_references(objects[0], request.asset.recipe.study, reporter.span(0, 0.5, "Reading the asset"))
    return BuiltAsset(request.name, objects, references, warnings)


def _write_and_rate(asset: BuiltAsset, destination: Destination, reporter: Reporter) -> Exported:
    reporter.span(0.9, 0.95, "Writing")
    shipped = ship(asset.levels, asset.name, destination)
    reporter.span(0.95, 1, "Comparing")
    obj = reopen(shipped)
    folder = destination.path.parent
    return Exported(
        files={file.relative_to(folder).as_posix(): file.read_bytes() for file in shipped.files},
        rating=rate_object(obj, asset.references),
        triangles=meshes.triangle_count(obj.data),
        image_side=max((max(node.image.size) for node in image_nodes(uv_usage.materials_of([obj]))), default=0),
        warnings=[*asset.warnings, *shipped.warnings],
    )
