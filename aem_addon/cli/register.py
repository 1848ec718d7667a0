"""Register one mesh onto another: two objects in a .blend, or two mesh files. Landmarks are optional."""

import argparse
from itertools import combinations
from pathlib import Path

import bpy

from .. import reports
from ..errors import Refusal, UsageError
from ..files.read.reading import read
from ..files.staging import is_same_file, write_json
from ..files.write.writing import write
from ..landmarks.exchange import export_points, import_points, import_table
from ..options import RegisterOptions, option_names, option_values
from ..report_types import RegisterReport, TransferReport
from ..scene.calls import call
from ..scene.meshes import select_only
from ..typed import Object, own_operators
from .arguments import add_flags, add_up_flag, new_parser, require_report_name
from .outcome import Exit, print_error, print_result, quiet_output
from .session import empty_scene, enable_addon, join_as_shown, join_objects, object_named

WITH_SHAPE_KEYS = (".blend", ".glb", ".gltf", ".fbx")
SIDES = ("source", "target")


def main(arguments: list[str]) -> int:
    """Run the command, and return its exit code."""
    enable_addon()
    parser = new_parser("register", __doc__)
    parser.add_argument("inputs", nargs="+", type=Path, help="a .blend, or the source's file and the target's")
    parser.add_argument("-o", "--output", type=Path, required=True, help=f"a {', '.join(WITH_SHAPE_KEYS)} file")
    parser.add_argument(
        "--landmarks", type=Path, metavar="CSV", help="landmark pairs; a .blend may have them as vertex groups"
    )
    for side in SIDES:
        parser.add_argument(
            f"--{side}-landmarks",
            type=Path,
            metavar="FILE",
            help=f"the {side}'s points: .mrk.json, .fcsv, .pp, .tps or x y z rows",
        )
        parser.add_argument(f"--save-{side}-landmarks", type=Path, metavar="FILE", help="write them to such a file")
    parser.add_argument(
        "--source", metavar="NAME", help="in a .blend, the object that morphs (default: the active one)"
    )
    parser.add_argument("--target", metavar="NAME", help="in a .blend, the object to morph into (default: the panel's)")
    parser.add_argument(
        "--transfer", action="store_true", help="also copy the target's textures, UVs, colours and weights"
    )
    parser.add_argument(
        "--carry-landmarks", action="store_true", help="give the target the landmarks that only the source has"
    )
    parser.add_argument("--report", type=Path, metavar="JSON", help="write the figures here")
    parser.add_argument("--overwrite-input", action="store_true", help="allow the output to replace an input")
    add_up_flag(parser)
    add_flags(parser, "registration", own_operators.register_surfaces, option_names(RegisterOptions))
    add_flags(parser, "transfer", own_operators.transfer, ["size"])
    options = parser.parse_args(arguments)
    is_blend = [path.suffix.lower() == ".blend" for path in options.inputs]
    if is_blend not in ([True], [False, False]):
        parser.error("name one .blend, or two mesh files")
    if options.output.suffix not in WITH_SHAPE_KEYS:
        parser.error(f"'{options.output}' cannot hold shape keys. Use {', '.join(WITH_SHAPE_KEYS)}")
    inputs = [path for path in (*options.inputs, options.landmarks, *_side_paths(options)) if path]
    outputs = [path for path in (options.output, options.report, *_side_paths(options, "save_")) if path]
    if not options.overwrite_input and any(is_same_file(path, out) for path in inputs for out in outputs):
        parser.error("an output would replace an input. Choose another, or pass --overwrite-input")
    if any(is_same_file(*pair) for pair in combinations(outputs, 2)):
        parser.error("two outputs have the same name. Give each its own")
    try:
        require_report_name(options.report)
        with quiet_output(options.verbose):
            figures = _register(options)
    except Refusal as refusal:
        return print_error(refusal)
    print_result(str(options.output), reports.register_lines(figures), figures["warnings"])
    return Exit.DONE


def _register(options: argparse.Namespace) -> RegisterReport:
    empty_scene()
    imports = [read(path, options.up) for path in options.inputs]
    if len(imports) == 2:
        source = join_objects(imports[0].objects)
        target = join_as_shown(imports[1].objects)
    else:
        objects = imports[0].objects
        source = object_named(objects, options.source or getattr(bpy.context.active_object, "name", ""))
        target = object_named(objects, options.target) if options.target else source.aem_uv.target
        if not target:
            raise UsageError(f"'{source.name}' has no target. Pass --target")
    warnings = [warning for each in imports for warning in each.warnings] + _read_landmarks(source, target, options)
    select_only([source])
    call(
        own_operators.register_surfaces,
        target=target.name,
        **option_values(options, RegisterOptions),
    )
    if options.transfer or options.carry_landmarks:
        wanted = dict.fromkeys(("textures", "uvs", "colors", "weights"), options.transfer)
        call(own_operators.transfer, size=options.size, landmarks=options.carry_landmarks, **wanted)
        warnings += reports.require(source.aem_uv.transfer_report, TransferReport)["warnings"]
    figures = reports.require(source.aem_uv.register_report, RegisterReport)
    for obj, path in zip((source, target), _side_paths(options, "save_"), strict=True):
        if path:
            warnings += export_points(obj, (source, target), path, options.landmark_prefix)[1]
    figures["warnings"] += warnings
    inputs = set() if options.overwrite_input else {file for each in imports for file in each.files}
    figures["warnings"] += write(options.output, inputs, selected_only=True, scene_animation=options.animate).warnings
    if options.report:
        write_json(options.report, figures)
    return figures


def _side_paths(options: argparse.Namespace, prefix: str = "") -> list[Path | None]:
    return [getattr(options, f"{prefix}{side}_landmarks") for side in SIDES]


def _read_landmarks(source: Object, target: Object, options: argparse.Namespace) -> list[str]:
    """Read the landmark files onto the two objects, and return warnings."""
    prefix = options.landmark_prefix
    warnings = import_table(source, target, options.landmarks, prefix)[1] if options.landmarks else []
    for obj, partner, path in zip((source, target), (target, source), _side_paths(options), strict=True):
        if path:
            warnings += import_points(obj, partner, path, prefix)[1]
    return warnings
