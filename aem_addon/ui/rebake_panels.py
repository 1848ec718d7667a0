"""The Re-bake panel."""

from bpy.types import UILayout

from .. import reports
from ..scene import uv_maps
from ..scene.chosen import active_mesh
from ..typed import Context
from .common import Sidebar, in_editors, mesh_of, paragraphs, run_button, split_layout


class Rebake(Sidebar):
    bl_label, bl_options = "Re-bake", {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        layout, settings, mesh = self.layout, context.scene.aem_uv.rebake, mesh_of(context)
        column = split_layout(layout.column())
        if mesh and mesh.uv_layers:
            source = settings.source_uv or ", ".join(sorted(uv_maps.textured_names(active_mesh(context)))) or "Colours"
            paragraphs(column, context, [f"{source} \u2192 {settings.target_uv or uv_maps.active_name(mesh)}"])
            column.prop_search(settings, "source_uv", mesh, "uv_layers")
            column.prop_search(settings, "target_uv", mesh, "uv_layers")
        column.prop(settings, "size")
        column.prop(settings, "padding")
        run_button(layout, context, "aem.rebake", "Re-bake Textures", "RENDER_STILL")
        if mesh and uv_maps.baked_materials(active_mesh(context)):
            if report := reports.load(mesh.aem_uv.rebake_report):
                box = layout.box()
                paragraphs(box, context, reports.rebake_lines(report))
                if report["warnings"]:
                    paragraphs(box, context, report["warnings"], "ERROR")
            run_button(layout, context, "aem.save_images", "Save Images\u2026", "FILE_FOLDER")


def draw_offer(layout: UILayout, context: Context) -> None:
    """If the active mesh's textures are on another map than the active one, say what that does, and offer the cure."""
    others = uv_maps.textured_names(active_mesh(context)) - {uv_maps.active_name(mesh_of(context))}
    if others:
        box = layout.box()
        text = f"The textures still use '{min(others)}'. They render well, but Solid view draws them by the new map"
        paragraphs(box, context, [text], "INFO")
        run_button(box, context, "aem.rebake", "Re-bake Textures", "RENDER_STILL")


CLASSES = in_editors((Rebake,))
