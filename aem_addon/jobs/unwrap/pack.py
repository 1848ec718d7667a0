"""Pack the islands of the active UV map as they are."""

from functools import partial

from ....solver.helpers import Options, Reworking, pack_map
from ... import reports
from ...options import PackOptions
from ...scene import meshes, uv_layers, uv_maps
from ...typed import Context
from ..task import Messages
from .layout_task import LayoutTask, margin_of, objects_to_lay_out, unwrap_report


class PackTask(LayoutTask):
    """Packs the selected objects together, or in Edit Mode their selected islands among the others."""

    def __init__(self, context: Context, options: PackOptions) -> None:
        keeps_rest = options.keep_rest and context.mode == "EDIT_MESH"
        objects = objects_to_lay_out(context)
        with meshes.object_mode(context):
            super().__init__(context, objects, is_editing=keeps_rest, keeps_rest=keeps_rest)
            self._uv_name = uv_maps.active_name(objects[0].data)
            for obj in self._writable_objects():
                uv_layers.require_map(obj, self._uv_name)
            self._tiles = options.tiles
            packing = Options(
                domain="FREE" if options.rotate else "SQUARE",
                margin=margin_of(options),
                aspect=objects[0].data.aem_uv.aspect,
                priority="COVERAGE" if options.rotate else "BALANCED",
                tiles=options.tiles,
            )
            self.call = partial(pack_map, *self._joined_mesh(), self._read_steering(uses_pins=False), packing)

    def commit(self, context: Context, outcome: Reworking) -> Messages:
        report = unwrap_report(outcome.result, self._uv_name, self._tiles, self._warnings, self.seconds)
        report["needs_packing"] = outcome.needs_packing
        return reports.unwrap_lines(report, self.units) + self._write_map(outcome.result, report), report["warnings"]
