"""What the user sets in the UV editor: pins, and a selection of its own."""

from typing import Any

import numpy as np

from ...solver.helpers import Bools
from ..typed import Context, Mesh
from .meshes import polygon_starts, read_flags
from .uv_maps import active_name


def read_pins(mesh: Mesh, name: str) -> Bools:
    """Tell for each loop whether it is pinned in this UV map."""
    return read_flags(mesh, f".pn.{name}", len(mesh.loops))


def write_pins(mesh: Mesh, name: str, pins: Bools) -> None:
    """Pin these loops in a UV map, and no others.

    That is worth doing even for none. While a map has no layer of pins, a script that sets one `pin_uv` in Blender 4.5
    gets a layer of uninitialized memory, and with it thousands of pins.
    """
    layer: Any = mesh.attributes.get(f".pn.{name}") or mesh.attributes.new(f".pn.{name}", "BOOLEAN", "CORNER")
    layer.data.foreach_set("value", pins)


def has_own_selection(context: Context) -> bool:
    """Tell whether the call comes from a UV editor whose selection is not the mesh's."""
    is_uv_editor = bool(context.area) and context.area.ui_type == "UV"
    return is_uv_editor and not context.tool_settings.use_uv_select_sync


def selected_polygons(mesh: Mesh, in_uv_editor: bool) -> Bools:
    """Tell for each polygon whether it is selected and visible.

    The UV editor shows those. If it has whole faces selected among them, only these count there.
    """
    count = len(mesh.polygons)
    shown = read_flags(mesh, ".select_poly", count) & ~read_flags(mesh, ".hide_poly", count)
    if not in_uv_editor or not count:
        return shown
    name = ".uv_select_vert" if ".uv_select_vert" in mesh.attributes else f".vs.{active_name(mesh)}"  # from 5.0
    chosen = shown & np.logical_and.reduceat(read_flags(mesh, name, len(mesh.loops)), polygon_starts(mesh))
    return chosen if chosen.any() else shown
