"""The Re-bake panel."""

from typing import Any

import bpy
from bpy.types import UILayout

from .. import reports
from ..options import BakeOptions
from ..scene import preview, uv_maps
from ..scene.chosen import active_mesh
from ..typed import Context
from .common import Sidebar, in_editors, legend, mesh_of, paragraphs, run_button, split_layout


class Rebake(Sidebar):
    bl_label, bl_options = "Re-bake", {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        layout, settings, mesh = self.layout, context.scene.aem_uv.rebake, mesh_of(context)
        column = split_layout(layout.column())
        column.prop_search(settings, "source", context.scene, "objects")
        if mesh and mesh.uv_layers:
            own = ", ".join(sorted(uv_maps.textured_names(active_mesh(context)))) or "Colours"
            target = settings.target_uv or uv_maps.active_name(mesh)
            paragraphs(column, context, [f"{settings.source or settings.source_uv or own} \u2192 {target}"])
            scan: Any = bpy.data.objects.get(settings.source)
            column.prop_search(settings, "source_uv", scan.data if scan and scan.type == "MESH" else mesh, "uv_layers")
            column.prop_search(settings, "target_uv", mesh, "uv_layers")
        draw_size(column, settings)
        column.prop(settings, "texel_size")
        draw_maps(column, settings, has_scan=bool(settings.source))
        run_button(layout, context, "aem.rebake", "Re-bake Textures", "RENDER_STILL")
        if mesh and (report := reports.load(mesh.aem_uv.rebake_report)):
            draw_result(layout, context, reports.rebake_lines(report), report["warnings"])
        elif mesh:
            draw_result(layout, context, [], [])


def draw_size(column: UILayout, options: BakeOptions) -> None:
    """The size of the images, which a texel size overrides."""
    row = column.row()
    row.active = not options.texel_size
    row.prop(options, "size", text="Size" if options.size else "Size (Auto)")


def draw_maps(column: UILayout, options: BakeOptions, has_scan: bool) -> None:
    """The options that choose and finish the images."""
    column.prop(options, "padding")
    column.prop(options, "normal_format")
    if has_scan:
        column.prop(options, "height")
        column.prop(options, "occlusion", text="Occlusion")


def draw_result(layout: UILayout, context: Context, lines: list[str], warnings: list[str]) -> None:
    """While the active mesh has a baked material: its report, and what to do next."""
    obj = active_mesh(context)
    if not uv_maps.baked_materials(obj):
        return
    if lines:
        box = layout.box()
        paragraphs(box, context, lines)
        if warnings:
            paragraphs(box, context, warnings, "ERROR")
    if uv_maps.missing_image(obj):
        is_shown = preview.shown(obj) == "MISSING"
        layout.operator("aem.preview", text="Show Filled Texels", depress=is_shown).mode = "MISSING"
        legend(layout, "MISSING" if is_shown else "")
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
