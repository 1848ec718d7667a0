"""Export the active asset. A Blender of its own does the work, so the scene stays as it is."""

from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import bpy
import numpy as np

from ...solver import SolverError
from ...solver.helpers import Callback, Floats, Reporter
from ...solver.transfer import Rating, Study
from .. import reports, settings
from ..files.delivery import Delivery
from ..files.portable import image_nodes
from ..files.staging import staging
from ..files.writing import written_files
from ..options import AssetOptions, ExportOptions
from ..report_types import ExportReport
from ..scene import images, meshes, placement, preview, scans, survey, uv_maps
from ..scene.chosen import active_mesh
from ..scene.copies import SceneCopy, detached_copy
from ..scene.nodes import scratch
from ..status import Refusal
from ..temporary import temporary_folder
from ..typed import Context, Object, current_context
from .asset import NewAssetTask, has_users_work
from .receiving import BakeRequest
from .scan_look import ScanLook
from .shipping import Destination, make_levels, rating_of, reopen, ship
from .task import Messages, Task


@dataclass(frozen=True)
class Order:
    """What the other Blender is to write."""

    copy: SceneCopy  # of the levels; for a budget, of what they are made from, in the asset's own space
    name: str
    file_name: str
    delivery: Delivery
    place: Floats  # (4, 4) of the asset in the world
    shift: Floats  # (3,) see `survey`
    options: dict[str, Any]  # of Make Asset, for a budget


@dataclass(frozen=True)
class Exported:
    files: dict[str, bytes]  # by their paths from the main file's folder
    rating: Rating
    triangles: int
    image_side: int
    warnings: list[str]


class ExportTask(Task):
    """Within a budget, the file's asset is made anew: from the scan, unless the asset has the user's own work."""

    replaces_file = True

    def __init__(self, context: Context, options: ExportOptions, path: Path) -> None:
        super().__init__(context)
        levels = scans.levels_of(active_mesh(context))
        asset = levels[0]
        values = settings.values_of(options, ExportOptions)
        delivery = Delivery.choose(path.suffix.lower(), scene_metres=self.units.scale, **values)
        if not path.is_absolute():
            raise Refusal("Choose a file by its full path, or save the .blend file first")
        if not asset.data.polygons:
            raise Refusal(f"'{asset.name}' has no faces. Use Update Asset")
        context.view_layer.update()
        scan = scans.scan_of(asset) if delivery.max_bytes and not any(map(has_users_work, levels)) else []
        recipe = settings.values_of(asset.aem_uv.asset, AssetOptions) | {"tolerance": 0, "texel_size": 0}
        recipe |= {"lods": len(levels) - 1, "height": False} | ({} if scan else dict.fromkeys(settings.GROUP_NAMES, ""))
        objects = (scan or [asset]) if delivery.max_bytes else levels
        to_asset = placement.remembered(asset, scan).to_light if scan else placement.in_world(asset)
        matrices = [(to_asset if delivery.max_bytes else np.eye(4)) @ meshes.world_matrix(obj) for obj in objects]
        self._path = path
        self._uid = asset.session_uid
        self._compared_with = "scan" if scan else "asset"
        self._warnings = [
            f"The modifiers of '{obj.name}' were left out. Apply them first"
            for obj in levels
            if any(item.show_render and item.name != preview.MODIFIER for item in obj.modifiers)
        ]
        self._inputs = {images.file_of(image) for image in bpy.data.images if image.filepath_raw}
        self.snapshots = []
        self.written = []
        order = Order(
            copy=_copy_of(objects, matrices),
            name=asset.name.removesuffix("_LOD0"),
            file_name=path.name,
            delivery=delivery,
            place=meshes.world_matrix(asset),
            shift=survey.shift_of(asset),
            options=recipe,
        )
        self.function = export
        self.arguments = {"order": order}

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
        return reports.export_lines(report), report["warnings"]


def _copy_of(objects: list[Object], matrices: list[Floats]) -> SceneCopy:
    used = {images.require_pixels(node.image) for node in image_nodes(uv_maps.materials_of(objects))}
    with scratch() as made:
        copies = [detached_copy(obj) for obj in objects]
        made += copies
        return SceneCopy.of(copies, matrices, used)


def export(order: Order, callback: Callback) -> Exported:
    """The other Blender's side."""
    from ..cli.session import enable_addon

    reporter = Reporter(callback)
    reporter.part(0, 0, "Starting Blender")
    enable_addon()
    try:
        with temporary_folder() as folder:
            return _export(order, Destination(folder / order.file_name, order.delivery), reporter)
    except Refusal as refusal:
        raise SolverError(str(refusal)) from refusal


def _export(order: Order, destination: Destination, reporter: Reporter) -> Exported:
    levels = order.copy.open()[1]
    context = current_context()
    context.view_layer.update()
    if order.delivery.max_bytes:
        meshes.select_only(levels)
        options: Any = SimpleNamespace(**order.options)
        task = NewAssetTask(context, options, place=(order.place, order.shift))
        results, study = make_levels(task, order.name, destination, (), reporter.part(0, 0.9))
        levels = task.build(results)
    else:
        look = ScanLook(context, levels[:1], placement.in_world(levels[0]), BakeRequest(size=0, padding=0))
        study = Study(look.baked_scan(), order.options["seen_from"], reporter.part(0, 0.4, "Reading the asset"))
    reporter.part(0.9, 0.95, "Writing")
    shipped = ship(levels, order.name, destination)
    reporter.part(0.95, 1, "Comparing")
    obj = reopen(shipped)
    folder = destination.path.parent
    return Exported(
        files={file.relative_to(folder).as_posix(): file.read_bytes() for file in written_files(destination.path)},
        rating=rating_of(obj, study.portraits),
        triangles=meshes.triangle_count(obj.data),
        image_side=max((max(node.image.size) for node in image_nodes(uv_maps.materials_of([obj]))), default=0),
        warnings=shipped.warnings,
    )
