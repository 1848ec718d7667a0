"""Read FBX files, binary or text."""

from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ....solver.helpers import Floats
from ...errors import Unreadable
from ...scene.calls import call
from ..completeness import cut_off
from .imported import Imported


def read_fbx(path: Path, up: str) -> Imported:
    """Import an FBX file. It says itself which axis is up."""
    with path.open("rb") as file:
        start = file.read(4096)
    if start.startswith(b"Kaydara FBX Binary") or b"FBX" not in start:
        call(bpy.ops.import_scene.fbx, filepath=str(path.absolute()))
        return Imported(exact_places=partial(_exact_places, path))
    if "fbx_import" not in dir(bpy.ops.wm):
        raise Unreadable(f"'{path}' is a text FBX file, which Blender reads from 4.5 on. Export it as binary FBX")
    data = path.read_bytes()
    if data.count(b"{") > data.count(b"}"):
        raise cut_off(path, "it stops inside a block")
    call(bpy.ops.wm.fbx_import, filepath=str(path.absolute()))
    return Imported(exact_places=lambda: np.zeros((0, 3)))


def _exact_places(path: Path) -> Floats:
    """Return the (k, 3) translations of a binary file's objects, in the scene's axes and units."""
    sections = {element.id: element for element in import_module("io_scene_fbx.parse_fbx").parse(str(path))[0].elems}
    settings = {name: values[0] for name, values in _properties(sections[b"GlobalSettings"]).items() if values}
    models = [_properties(element) for element in sections[b"Objects"].elems if element.id == b"Model"]
    places = np.array([model.get(b"Lcl Translation", (0, 0, 0)) for model in models], float)
    axes = {b"CoordAxis": 0, b"FrontAxis": 2, b"UpAxis": 1}  # with their defaults
    right, front, up = (
        places[:, settings.get(name, axis)] * settings.get(name + b"Sign", 1) for name, axis in axes.items()
    )
    metres = settings.get(b"UnitScaleFactor", 1) / 100
    return np.column_stack([right, -front, up]) * metres / bpy.context.scene.unit_settings.scale_length


def _properties(element: Any) -> dict[bytes, list[Any]]:
    """Return the values of an element's properties by name."""
    tables = (child for child in element.elems if child.id == b"Properties70")
    return {row.props[0]: row.props[4:] for table in tables for row in table.elems}
