"""Unwrap mesh files: one, many, or folders of them."""

import argparse
import sys
from pathlib import Path

import bpy
from bpy.types import Object

from ...solver.mesh.sample import boulder
from .. import reports
from ..properties import UnwrapOptions, option_names
from . import files
from .batch import Entry, Item, plan, run_apart
from .picture import save_picture
from .session import Exit, Failed, add_flags, add_mesh, call, empty_scene, enable_addon, select_only

BAKE_OPTIONS = ("size", "padding")
PER_FILE = (*option_names(UnwrapOptions), *BAKE_OPTIONS, "rebake", "picture", "overwrite_input")
SAMPLE = Path("boulder")
SAMPLE_FACES = 40_000


def main(arguments: list[str]) -> int:
    enable_addon()
    parser = _parser()
    options = parser.parse_args(arguments)
    if bool(options.inputs) == options.sample or options.jobs < 1:
        parser.error("name either some files or --sample, and at least one job")
    try:
        items = plan(options.inputs or [SAMPLE], options.output, options.format)
        _protect_inputs(items, options)
        todo = [item for item in items if not (options.skip_existing and item.output.exists())]
        if len(items) > 1:
            done = run_apart(todo, _flags(options), options.jobs)
        else:
            done = [_attempt(item, options) for item in todo]
        by_item = dict(zip(todo, done, strict=True))
        entries = [by_item.get(item) or item.entry("skipped") for item in items]
        counts = {
            status: sum(entry["status"] == status for entry in entries) for status in ("done", "skipped", "failed")
        }
        if len(items) > 1 or not todo:
            print(", ".join(f"{count} {status}" for status, count in counts.items()))
        if options.report:
            files.write_json(options.report, {"version": reports.VERSION, **counts, "files": entries})
    except Failed as failure:
        print(f"error: {failure}", file=sys.stderr)
        return failure.code
    return entries[0]["exit_code"] if len(entries) == 1 else Exit.REFUSED * bool(counts["failed"])


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("unwrap.py", description=__doc__, allow_abbrev=False)
    switch = argparse.BooleanOptionalAction
    parser.add_argument("inputs", nargs="*", type=Path, help=f"{', '.join(files.IMPORTERS)} files, or folders of them")
    parser.add_argument("--sample", action="store_true", help="unwrap a generated boulder instead")
    parser.add_argument("-o", "--output", type=Path, help="a file or a folder (default: NAME_aem beside each input)")
    parser.add_argument(
        "--format", choices=[kind[1:] for kind in files.WRITABLE], help="for a folder (default: each input's own)"
    )
    parser.add_argument(
        "--object", action="append", default=[], metavar="NAME", help="unwrap only this object; may be repeated"
    )
    parser.add_argument(
        "--rebake", action=switch, default=False, help="move textures and vertex colours to the new map"
    )
    parser.add_argument(
        "--picture", action=switch, default=False, help="also write OUTPUT_uv.png, a picture of the result"
    )
    parser.add_argument("-j", "--jobs", type=int, default=1, metavar="N", help="files at a time (default: 1)")
    parser.add_argument("--report", type=Path, metavar="JSON", help="write each file's outcome and figures here")
    parser.add_argument("--skip-existing", action="store_true", help="leave out the files whose output exists")
    parser.add_argument("--overwrite-input", action=switch, default=False, help="allow an output to replace its input")
    add_flags(parser, "unwrapping", bpy.ops.aem.unwrap, option_names(UnwrapOptions))
    add_flags(parser, "re-baking", bpy.ops.aem.rebake, BAKE_OPTIONS)
    return parser


def _flags(options: argparse.Namespace) -> list[str]:
    """The options again, for the process of one file."""
    values = [(name.replace("_", "-"), getattr(options, name)) for name in PER_FILE] + [
        ("object", name) for name in options.object
    ]
    return [
        f"--{'no-' * (not value)}{flag}" if isinstance(value, bool) else f"--{flag}={value}" for flag, value in values
    ]


def _protect_inputs(items: list[Item], options: argparse.Namespace) -> None:
    inputs = {item.input.resolve() for item in items}
    if options.report and options.report.resolve() in inputs | {item.output.resolve() for item in items}:
        raise Failed(Exit.USAGE, f"The report would replace '{options.report}'. Give it another name")
    for item in items:
        is_own = files.is_same_file(item.input, item.output)
        if (is_own and not options.overwrite_input) or (not is_own and item.output.resolve() in inputs):
            raise Failed(
                Exit.USAGE,
                f"The output would replace the input '{item.output}'. Choose another"
                + ", or pass --overwrite-input" * is_own,
            )


def _attempt(item: Item, options: argparse.Namespace) -> Entry:
    try:
        figures = _unwrap_file(item, options)
    except Failed as failure:
        print(f"error: {failure}", file=sys.stderr)
        return item.entry("failed", failure.code, error=str(failure))
    lines = [
        *reports.unwrap_lines(figures),
        f"Area ratio SD {figures['sd']:.2e}, authalic energy {figures['energy']:.2e}",
    ]
    lines += [*figures["repairs"], *(f"Warning: {warning}" for warning in figures["warnings"])]
    print(f"\nWrote {item.output}{f' and {_picture_path(item)}' * options.picture}", *lines, sep="\n  ")
    return item.entry("done", figures=figures)


def _picture_path(item: Item) -> Path:
    return item.output.with_name(f"{item.output.stem}_uv.png")


def _unwrap_file(item: Item, options: argparse.Namespace) -> reports.Report:
    empty_scene()
    objects = [add_mesh(*boulder(SAMPLE_FACES), "Boulder")] if options.sample else files.read(item.input)
    objects = [files.named(objects, name) for name in options.object] or objects
    select_only(objects)
    call(bpy.ops.aem.unwrap, **{name: getattr(options, name) for name in option_names(UnwrapOptions)})
    objects = list({obj.data: obj for obj in objects if obj.data.polygons}.values())
    figures = reports.load(objects[0].data.aem_uv.unwrap_report) or {}
    kind = item.output.suffix
    if options.rebake:
        for obj in [obj for obj in objects if _has_textures(obj) or obj.data.color_attributes] or objects:
            select_only([obj])
            call(
                bpy.ops.aem.rebake, target_uv=options.uv_name, **{name: getattr(options, name) for name in BAKE_OPTIONS}
            )
            if kind != ".blend":  # so that other programs find the new map first
                for name in set(obj.data.uv_layers.keys()) - {options.uv_name}:
                    obj.data.uv_layers.remove(obj.data.uv_layers[name])
    elif kind in files.ONE_UV_MAP and any(map(_has_textures, objects)):
        raise Failed(
            Exit.REFUSED,
            f"An {kind} file holds one UV map, so the textures would no longer fit. "
            "Pass --rebake, or write .glb, .fbx or .blend",
        )
    if options.picture:
        save_picture(objects, _picture_path(item))
    files.write(item.output)
    return figures


def _has_textures(obj: Object) -> bool:
    trees = [slot.material.node_tree for slot in obj.material_slots if slot.material and slot.material.node_tree]
    return any(node.type == "TEX_IMAGE" and node.image and node.image.size[0] for tree in trees for node in tree.nodes)
