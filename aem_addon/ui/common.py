"""What the panels share."""

from bisect import bisect
from collections.abc import Iterable
from typing import Any

import blf
from bpy.types import Panel, UILayout

from .. import reports, status
from ..provenance import freshness
from ..scene.chosen import active_mesh, active_uid
from ..summaries import Summary
from ..typed import Context, Object
from ..viewport import preview

EDITORS = {"VIEW_3D": "view", "IMAGE_EDITOR": "uv"}
VERDICT_ICONS = {"good": "CHECKMARK", "check": "QUESTION", "poor": "CANCEL", None: "INFO"}
BORDERS, ICON_WIDTH = 62, 24  # pixels at a scale of 1


class Sidebar(Panel):
    """A panel in the AEM tab. `in_editors` makes it registrable."""

    bl_space_type, bl_region_type, bl_category = "VIEW_3D", "UI", "AEM"
    parent: Any = None

    @classmethod
    def poll(cls, context: Context) -> bool:
        return cls.bl_space_type == "VIEW_3D" or context.area.ui_type == "UV"


def in_editors(panels: Iterable[type[Sidebar]], editors: Iterable[str] = EDITORS) -> list[type]:
    """Return a registrable copy of each panel for each editor."""

    def idname(panel: type, editor: str) -> str:
        return f"AEM_PT_{EDITORS[editor]}_{panel.__name__.lower()}"

    def copy(panel: type[Sidebar], editor: str) -> type:
        parent = {"bl_parent_id": idname(panel.parent, editor)} if panel.parent else {}
        return type(idname(panel, editor), (panel,), {"bl_space_type": editor, **parent})

    return [copy(panel, editor) for editor in editors for panel in panels]


def split_layout(layout: UILayout) -> UILayout:
    """Set a layout to show labels beside their fields, and return it."""
    layout.use_property_split = True
    layout.use_property_decorate = False
    return layout


def paragraphs(layout: UILayout, context: Context, texts: Iterable[str], icon: Any = "NONE") -> None:
    """Draw texts as labels, wrapped to the sidebar's width."""
    scale = context.preferences.system.ui_scale
    left, right = (context.region.view2d.region_to_view(x, 0)[0] for x in (0, context.region.width))  # it may be zoomed
    room = right - left - scale * (BORDERS + (0 if icon == "NONE" else ICON_WIDTH))
    blf.size(0, scale * context.preferences.ui_styles[0].widget.points)
    column = layout.column(align=True)
    column.scale_y = 0.85
    for text in texts:
        for row, line in enumerate(_wrapped(text, room)):
            column.label(text=line, icon=icon if not row or icon == "NONE" else "BLANK1", translate=False)


def _wrapped(text: str, room: float) -> list[str]:
    """Wrap a text into lines of at most so many pixels. A word that is longer, such as a file's name, is broken."""
    lines = []
    while len(text) > 1 and blf.dimensions(0, text)[0] > room:
        fitting = bisect(range(1, len(text)), room, key=lambda length: blf.dimensions(0, text[:length])[0])
        end = text.rfind(" ", 1, fitting + 1)
        end = end if end > 0 else max(fitting, 1)
        lines.append(text[:end])
        text = text[end:].lstrip()
    return [*lines, text] if text else lines


def draw_report(
    layout: UILayout, context: Context, kind: str, summary: Summary, lines: list[str], warnings: list[str]
) -> None:
    """Draw a result's verdict and one line of advice, above a fold with its figures and further warnings."""
    box = layout.box()
    paragraphs(box, context, [summary.headline], VERDICT_ICONS[summary.verdict])
    if warnings:
        paragraphs(box, context, warnings[:1], "ERROR")
    elif summary.advice:
        paragraphs(box, context, [summary.advice])
    title = f"Figures, {reports.counted(len(warnings) - 1, 'more warning')}" if warnings[1:] else "Figures"
    if body := fold(layout, f"{kind}_figures", title):
        paragraphs(body, context, warnings[1:], "ERROR")
        paragraphs(body, context, lines, "DOT")


def fold(layout: UILayout, name: str, title: str) -> UILayout | None:
    """Draw the header of a section that starts closed. Returns its body while it is open."""
    header, body = layout.panel(f"AEM_{name}", default_closed=True)
    header.label(text=title)
    return body


def note_if_outdated(layout: UILayout, context: Context, obj: Object, kind: str) -> bool:
    """Say above a report that it is out of date, if it is. Returns whether it is."""
    is_outdated = freshness.shows_outdated(obj, kind)
    if is_outdated:
        changed = "mesh or its UVs" if kind in ("unwrap", "analysis") else "mesh, its UVs or its images"
        paragraphs(layout, context, [f"Out of date: the {changed} have changed since"], "TIME")
    return is_outdated


def legend(layout: UILayout, mode: str) -> None:
    """Draw what the colours of a heat map mean. Other modes get nothing."""
    column = layout.column(align=True)
    for color, meaning in preview.LEGENDS.get(mode, ()):
        row = column.row(align=True)
        row.template_node_socket(color=(*preview.RAMP[("blue", "white", "red").index(color)], 1))
        row.label(text=meaning)


def run_button(
    layout: UILayout, context: Context, operator: str, text: str, icon: Any, button: str = "", **arguments: Any
) -> None:
    """Draw the operator's button, which gives way to its progress, and its last error. See `CheckedOperator.button`."""
    if not draw_progress(layout, context, button or operator):
        row = layout.row()
        row.scale_y = 1.5
        properties = row.operator(operator, text=text, icon=icon)
        for name, value in arguments.items():
            setattr(properties, name, value)
    draw_failure(layout, context, button or operator)


def draw_progress(layout: UILayout, context: Context, button: str) -> bool:
    """Draw the progress of this button's job, and return whether it is running."""
    running = status.running
    if not running or running.button != button:
        return False
    row = layout.row()
    row.scale_y = 1.5
    # Not `row.progress`: Blender keeps the widget under the mouse, and would draw the report's box as that bar.
    manager: Any = context.window_manager
    row.prop(manager.aem_uv, "progress", text=running.stage, slider=True)
    layout.label(text="Esc cancels")
    return True


def draw_failure(layout: UILayout, context: Context, button: str) -> None:
    """Draw the button's last error, unless that was about another mesh that is still there."""
    failure = status.failure
    if not failure or failure.button != button:
        return
    is_elsewhere = any(obj.session_uid == failure.owner for obj in context.view_layer.objects)
    if failure.owner != active_uid(context) and is_elsewhere:
        return
    box = layout.box()
    paragraphs(box, context, [failure.message], "CANCEL")
    if failure.culprits:
        box.operator("aem.select_culprits", icon="RESTRICT_SELECT_OFF")


def mesh_of(context: Context) -> Any:
    """Return the data of `active_mesh`, or None."""
    obj = active_mesh(context)
    return obj.data if obj else None
