"""The panel that bakes a scan onto the artist's own mesh."""

from .. import reports
from ..provenance import scans
from ..scene.chosen import active_mesh
from ..settings import panel_settings
from ..status import FROM_SCAN
from ..typed import Context
from .common import Sidebar, in_editors, paragraphs, run_button, split_layout
from .results import bake_step, draw_bake, draw_flip, draw_maps, draw_scan_field, draw_size


class Bake(Sidebar):
    bl_label, bl_options = "Bake onto My Mesh", {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        layout = self.layout
        obj = active_mesh(context)
        if not obj:
            paragraphs(layout, context, ["Select your own mesh, such as a retopology"], "INFO")
            return
        draw_scan_field(layout, context, obj)
        draw_size(split_layout(layout.column()), panel_settings(context, "rebake").values)
        roots = scans.scan_roots(obj)
        if not roots:
            paragraphs(layout, context, ["Choose the scan that this mesh lies on"], "INFO")
        elif not obj.data.uv_layers:
            paragraphs(layout, context, ["This mesh has no UV map. Unwrap it below"], "INFO")
        else:
            run_button(layout, context, "aem.rebake", "Bake from Scan", "RENDER_STILL", FROM_SCAN, source=roots[0].name)
            draw_flip(layout, context)
        if bake_step(obj) == reports.SCAN_BAKE:
            draw_bake(layout, context, obj)


class Maps(Sidebar):
    bl_label, bl_options, parent = "Texture Options", {"DEFAULT_CLOSED"}, Bake

    def draw(self, context: Context) -> None:
        column = split_layout(self.layout).column()
        settings = panel_settings(context, "rebake")
        if obj := active_mesh(context):
            for scan in scans.scan_of(obj)[:1]:
                column.prop_search(scan.aem_uv.rebake, "source_uv", scan.data, "uv_layers")
            column.prop_search(settings.names, "target_uv", obj.data, "uv_layers")
        column.prop(settings.values, "max_distance")
        draw_maps(column, settings.values, has_scan=True)


CLASSES = in_editors((Bake, Maps))
