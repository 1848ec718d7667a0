"""Register one mesh onto another: two objects in a .blend, or two mesh files and a table of landmarks."""

import argparse
from pathlib import Path

import bpy
import numpy as np

from .. import reports
from ..files.errors import Unreadable
from ..files.landmark_csv import Place, Row, read_table
from ..files.reading import read
from ..files.staging import write_json
from ..files.writing import write
from ..properties import RegisterOptions, option_names
from ..scene import names
from ..scene.calls import call
from ..scene.meshes import positions, select_only
from ..status import Refusal
from ..typed import Object, own_operators
from .arguments import add_flags, is_same_file, new_parser
from .outcome import Exit, UsageError, announce, complain, without_chatter
from .session import empty_scene, enable_addon, named

WITH_SHAPE_KEYS = (".blend", ".glb", ".gltf", ".fbx")
FARTHEST = 0.05  # of the mesh's diagonal: a position further from it is a mistake


def main(arguments: list[str]) -> int:
    """Run the command, and return its exit code."""
    enable_addon()
    parser = new_parser("register", __doc__)
    parser.add_argument("inputs", nargs="+", type=Path, help="a .blend, or the source's file and the target's")
    parser.add_argument("-o", "--output", type=Path, required=True, help=f"a {', '.join(WITH_SHAPE_KEYS)} file")
    parser.add_argument(
        "--landmarks", type=Path, metavar="CSV", help="landmark pairs; a .blend may have them as vertex groups"
    )
    parser.add_argument(
        "--source", metavar="NAME", help="in a .blend, the object that morphs (default: the active one)"
    )
    parser.add_argument("--target", metavar="NAME", help="in a .blend, the object to morph into (default: the panel's)")
    parser.add_argument("--transfer", action="store_true", help="also copy the target's UVs, colours and weights")
    parser.add_argument("--report", type=Path, metavar="JSON", help="write the figures here")
    parser.add_argument("--overwrite-input", action="store_true", help="allow the output to replace an input")
    add_flags(parser, "registration", own_operators.register_surfaces, option_names(RegisterOptions))
    options = parser.parse_args(arguments)
    is_blend = [path.suffix.lower() == ".blend" for path in options.inputs]
    if is_blend != [True] and (is_blend != [False, False] or not options.landmarks):
        parser.error("name one .blend, or two mesh files and --landmarks")
    if options.output.suffix not in WITH_SHAPE_KEYS:
        parser.error(f"'{options.output}' cannot hold shape keys. Use {', '.join(WITH_SHAPE_KEYS)}")
    inputs = [path for path in (*options.inputs, options.landmarks) if path]
    if not options.overwrite_input and any(
        is_same_file(path, out) for path in inputs for out in (options.output, options.report) if out
    ):
        parser.error("an output would replace an input. Choose another, or pass --overwrite-input")
    try:
        with without_chatter(options.verbose):
            figures = _register(options)
    except Refusal as refusal:
        return complain(refusal)
    announce(str(options.output), reports.register_lines(figures), figures["warnings"])
    return Exit.DONE


def _register(options: argparse.Namespace) -> reports.Report:
    rows = read_table(options.landmarks) if options.landmarks else []
    empty_scene()
    imports = [read(path) for path in options.inputs]
    if len(imports) == 2:
        source, target = (_joined(each.objects) for each in imports)
    else:
        objects = imports[0].objects
        source = named(objects, options.source or getattr(bpy.context.active_object, "name", ""))
        target = named(objects, options.target) if options.target else source.aem_uv.target
        if not target:
            raise UsageError(f"'{source.name}' has no target. Pass --target")
    _add_groups(source, [(row, row.source) for row in rows], options.landmark_prefix)
    _add_groups(target, [(row, row.target) for row in rows], options.landmark_prefix)
    select_only([source])
    call(
        own_operators.register_surfaces,
        target=target.name,
        **{name: getattr(options, name) for name in option_names(RegisterOptions)},
    )
    if options.transfer:
        call(own_operators.transfer)
    figures = reports.load(source.aem_uv.register_report) or {}
    figures["warnings"] += [warning for each in imports for warning in each.warnings]
    figures["warnings"] += write(options.output, selected_only=True, scene_animation=options.animate)
    if options.report:
        write_json(options.report, figures)
    return figures


def _joined(objects: list[Object]) -> Object:
    if len(objects) > 1:
        select_only(objects)
        call(bpy.ops.object.join)
    return objects[0]


def _add_groups(obj: Object, places: list[tuple[Row, Place]], prefix: str) -> None:
    """Rows with one name make one group, which replaces a group of that name."""
    points = positions(obj.data)
    vertices: dict[str, list[int]] = {}
    for row, place in places:
        if isinstance(place, int):
            vertex, problem = place, f"has only the vertices 0 to {len(points) - 1}" if place >= len(points) else ""
        else:
            distance = np.linalg.norm(points - place, axis=1)
            vertex = int(np.nanargmin(distance))
            is_far = distance[vertex] > FARTHEST * np.linalg.norm(np.ptp(points, axis=0))
            problem = f"is {distance[vertex]:.3g} away from {place}" if is_far else ""
        if problem:
            raise Unreadable(
                f"Line {row.line} of the landmarks: '{obj.name}' {problem}. Check the columns, axes and units",
            )
        vertices.setdefault(
            names.key(row.name if names.is_landmark(row.name, prefix) else f"{prefix}_{row.name}"), []
        ).append(vertex)
    existing = names.landmark_groups(obj, prefix)
    for name, members in vertices.items():
        if name in existing:
            obj.vertex_groups.remove(obj.vertex_groups[existing[name]])
        obj.vertex_groups.new(name=name).add(members, 1, "REPLACE")
