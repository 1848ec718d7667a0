"""What the panels share."""

import textwrap
from collections.abc import Iterable
from typing import Any

from bpy.types import Panel, UILayout

from .. import status
from ..scene import preview
from ..scene.chosen import active_mesh
from ..typed import Context

EDITORS = {"VIEW_3D": "view", "IMAGE_EDITOR": "uv"}
LETTER_WIDTH = 6.3  # pixels at a scale of 1, a little above the average
BORDERS, ICON_WIDTH = 62, 20


class Sidebar(Panel):
    """A panel in the AEM tab. `in_editors` makes it registrable."""

    bl_space_type, bl_region_type, bl_category = "VIEW_3D", "UI", "AEM"
    parent: Any = None

    @classmethod
    def poll(cls, context: Context) -> bool:
        return cls.bl_space_type == "VIEW_3D" or context.area.ui_type == "UV"


def in_editors(panels: Iterable[type[Sidebar]], editors: Iterable[str] = EDITORS) -> list[type]:
    """A registrable copy of each panel for each editor."""

    def idname(panel: type, editor: str) -> str:
        return f"AEM_PT_{EDITORS[editor]}_{panel.__name__.lower()}"

    def copy(panel: type[Sidebar], editor: str) -> type:
        parent = {"bl_parent_id": idname(panel.parent, editor)} if panel.parent else {}
        return type(idname(panel, editor), (panel,), {"bl_space_type": editor, **parent})

    return [copy(panel, editor) for editor in editors for panel in panels]


def split_layout(layout: UILayout) -> UILayout:
    """The layout, with labels beside their fields."""
    layout.use_property_split, layout.use_property_decorate = True, False
    return layout


def paragraphs(layout: UILayout, context: Context, texts: Iterable[str], icon: Any = "NONE") -> None:
    """Labels, wrapped to the sidebar's width."""
    pixels = context.region.width / context.preferences.system.ui_scale - BORDERS
    if icon != "NONE":
        pixels -= ICON_WIDTH
    column = layout.column(align=True)
    column.scale_y = 0.85
    for text in texts:
        for row, line in enumerate(textwrap.wrap(text, max(int(pixels / LETTER_WIDTH), 10))):
            column.label(text=line, icon=icon if not row or icon == "NONE" else "BLANK1", translate=False)


def legend(layout: UILayout, mode: str) -> None:
    """What the colours of a heat map mean; nothing for other modes."""
    column = layout.column(align=True)
    for color, meaning in preview.LEGENDS.get(mode, ()):
        row = column.row(align=True)
        row.template_node_socket(color=(*preview.RAMP[("blue", "white", "red").index(color)], 1))
        row.label(text=meaning)


def run_button(layout: UILayout, context: Context, operator: str, text: str, icon: Any) -> None:
    """The operator's button, which gives way to its progress, and its last error."""
    row, running = layout.row(), status.running
    row.scale_y = 1.5
    if running and same_operator(running.operator, operator):
        row.progress(factor=running.fraction, text=f"{running.stage} {running.fraction:.0%}")
        layout.label(text="Esc cancels")
    else:
        row.operator(operator, text=text, icon=icon)
    if (failure := status.failure) and same_operator(failure.operator, operator):
        box = layout.box()
        paragraphs(box, context, [failure.message], "CANCEL")
        if failure.culprits:
            box.operator("aem.select_culprits", icon="RESTRICT_SELECT_OFF")


def same_operator(first: str, second: str) -> bool:
    """A running operator calls itself AEM_OT_name, and a script calls it aem.name."""
    return first.replace("AEM_OT_", "aem.") == second


def mesh_of(context: Context) -> Any:
    """The data of `active_mesh`, or None."""
    obj = active_mesh(context)
    return obj.data if obj else None
