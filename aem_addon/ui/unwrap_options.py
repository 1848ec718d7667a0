"""The unwrap options, as the sidebar and the redo panel both show them."""

from typing import Any

from bpy.types import UILayout

from ..settings import Settings
from ..typed import Object
from .common import split_layout


def draw_options(layout: UILayout, settings: Settings, obj: Object | None) -> None:
    """Draw the common options of an unwrap. `obj` supplies the vertex groups to choose from."""
    column = split_layout(layout).column()
    options = settings.values
    column.prop(options, "domain")
    column.prop(options, "seams")
    if options.seams == "AUTO":
        column.prop(options, "priority")
        column.prop(options, "shear_target")
    group_field(column, settings.names, "protect_group", obj)
    column.prop(options, "quality")
    column.prop(options, "relax")
    margin = column.column(align=True)
    row = margin.row()
    row.active = not options.margin_pixels
    row.prop(options, "margin")
    margin.prop(options, "margin_pixels")
    if options.margin_pixels or options.detail:
        margin.prop(options, "image_size")
    draw_density(column, settings, obj)


def draw_density(column: UILayout, settings: Settings, obj: Object | None) -> None:
    """Draw the options that decide which faces get how many texels."""
    column.prop(settings.values, "tiles")
    column.prop(settings.values, "detail")
    group_field(column, settings.names, "density_group", obj)
    if settings.names.density_group:
        column.prop(settings.values, "density_ratio")


def draw_advanced(layout: UILayout, settings: Settings) -> None:
    """Draw the rare options of an unwrap."""
    options = settings.values
    column = split_layout(layout).column()
    column.prop(options, "uv_name")
    column.prop(options, "method")
    column = layout.column()
    column.use_property_split = False
    for name in ("keep_rest", "use_pins", "show_layout"):
        column.prop(settings.keeping, name)
    column.prop(options, "mark_seams")
    column.prop(options, "correct_aspect")


def group_field(layout: UILayout, options: Any, name: str, obj: Object | None) -> None:
    """Draw the field for the name of a vertex group."""
    if obj and obj.type == "MESH":
        layout.prop_search(options, name, obj, "vertex_groups")
    else:
        layout.prop(options, name, icon="GROUP_VERTEX")
