"""A Blender without a window: its scene, the add-on's operators, and the ways in which a command fails."""

import argparse
import sys
from collections.abc import Iterable
from enum import IntEnum
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from ... import register
from ...solver.arrays import Floats, Ints


class Exit(IntEnum):
    DONE = 0
    REFUSED = 1
    USAGE = 2
    UNREADABLE = 3
    UNWRITABLE = 4


class Failed(Exception):
    def __init__(self, code: Exit, message: str) -> None:
        super().__init__(message)
        self.code = code


def enable_addon() -> None:
    """An installed extension serves, if it is enabled."""
    if not hasattr(bpy.types.Scene, "aem_uv"):
        register()


def call(operator: Any, code: Exit = Exit.REFUSED, prefix: str = "", **arguments: Any) -> None:
    try:
        outcome = operator(**arguments)
    except RuntimeError as error:
        raise Failed(
            code, prefix + str(error).strip().split("\nLocation:")[0].splitlines()[-1].removeprefix("Error: ")
        ) from error
    if outcome != {"FINISHED"}:
        raise Failed(code, f"{prefix}{operator.get_rna_type().name} did not finish")


def add_flags(parser: argparse.ArgumentParser, title: str, operator: Any, names: Iterable[str]) -> None:
    """A flag for each of these properties of the operator, with its tooltip, default and limits."""
    group = parser.add_argument_group(title)
    for name in names:
        item = operator.get_rna_type().properties[name]
        default = round(item.default, 6) if item.type == "FLOAT" else item.default
        settings: dict[str, Any] = {
            "default": default,
            "help": f"{item.description} (default: {default or repr(default)})",
        }
        if item.type == "ENUM":
            settings |= {"choices": item.enum_items.keys(), "type": str.upper}
        elif item.type == "BOOLEAN":
            settings["action"] = argparse.BooleanOptionalAction
        elif item.type in ("INT", "FLOAT"):
            settings |= {
                "type": _number(int if item.type == "INT" else float, item.hard_min, item.hard_max),
                "metavar": "N",
            }
        group.add_argument(f"--{name.replace('_', '-')}", **settings)


def _number(kind: type, low: float, high: float) -> Any:
    def number(text: str) -> Any:
        if not low - 1e-6 * low <= kind(text) <= high:
            raise argparse.ArgumentTypeError(f"{text} is not from {low:g} to {high:g}")
        return kind(text)

    return number


def select_only(objects: list[Object]) -> None:
    bpy.context.view_layer.update()
    for obj in bpy.context.view_layer.objects:
        obj.select_set(obj in objects)
    bpy.context.view_layer.objects.active = objects[0]


def add_mesh(vertices: Floats, faces: Ints, name: str = "Scan") -> Object:
    """Add triangles as the only selected, active object."""
    mesh = bpy.data.meshes.new(name)
    mesh.vertices.add(len(vertices))
    mesh.loops.add(faces.size)
    mesh.polygons.add(len(faces))
    mesh.vertices.foreach_set("co", vertices.astype(np.float32).ravel())
    mesh.loops.foreach_set("vertex_index", faces.astype(np.int32).ravel())
    mesh.polygons.foreach_set("loop_start", np.arange(0, faces.size, 3, dtype=np.int32))
    mesh.update(calc_edges=True)
    obj = bpy.data.objects.new(name, mesh)
    bpy.context.scene.collection.objects.link(obj)
    select_only([obj])
    return obj


def command_for(script: str) -> list[str]:
    """How to start one of the scripts again, in a process like this one."""
    path = str(Path(__file__).resolve().parents[2] / "scripts" / script)
    return (
        [bpy.app.binary_path, "--background", "--python", path, "--"] if bpy.app.binary_path else [sys.executable, path]
    )


def empty_scene() -> None:
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
