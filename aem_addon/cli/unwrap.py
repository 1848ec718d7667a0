"""Unwrap mesh files: one, many, or folders of them."""

import argparse
from pathlib import Path

from ...solver.helpers import boulder
from .. import reports
from ..files.reading import READERS, Imported, read
from ..files.staging import write_json
from ..files.writing import ONE_UV_MAP, WRITABLE, write
from ..properties import UnwrapOptions, option_names
from ..scene import uv_maps
from ..scene.calls import call
from ..scene.meshes import add_mesh, select_only
from ..status import Refusal
from ..typed import Object, own_operators
from .arguments import add_flags, is_same_file, new_parser
from .batch import Entry, Item, passed_over, plan, run_apart
from .outcome import Exit, UsageError, announce, complain, without_chatter
from .picture import save_picture
from .session import empty_scene, enable_addon, named

BAKE_OPTIONS = ("size", "padding")
PER_FILE = (*option_names(UnwrapOptions), *BAKE_OPTIONS, "rebake", "picture", "overwrite_input", "verbose")
SAMPLE = Path("boulder")
SAMPLE_FACES = 40_000


def main(arguments: list[str]) -> int:
    """Run the command, and return its exit code."""
    enable_addon()
    parser = _parser()
    options = parser.parse_args(arguments)
    if bool(options.inputs) == options.sample or options.jobs < 1:
        parser.error("name either some files or --sample, and at least one job")
    try:
        ignored = passed_over(options.inputs, options.output)
        for path, reason in ignored.items():
            print(f"Passed over {path}: {reason}")
        items = plan(options.inputs or [SAMPLE], options.output, options.format)
        _protect_inputs(items, options)
        todo = [item for item in items if not (options.skip_existing and item.output.exists())]
        if len(items) > 1:
            done = run_apart(todo, _flags(options), options.jobs)
        else:
            done = [_run_item(item, options) for item in todo]
        by_item = dict(zip(todo, done, strict=True))
        entries = [by_item.get(item) or item.entry("skipped") for item in items]
        counts = {
            status: sum(entry["status"] == status for entry in entries) for status in ("done", "skipped", "failed")
        }
        if len(items) > 1 or not todo:
            print(", ".join(f"{count} {status}" for status, count in counts.items()))
        if options.report:
            others = [{"input": str(path), "reason": reason} for path, reason in ignored.items()]
            write_json(options.report, {"version": reports.VERSION, **counts, "files": entries, "passed_over": others})
    except Refusal as refusal:
        return complain(refusal)
    if len(entries) == 1:
        return entries[0]["exit_code"]
    return Exit.REFUSED if counts["failed"] else Exit.DONE


def _parser() -> argparse.ArgumentParser:
    parser = new_parser("unwrap", __doc__)
    switch = argparse.BooleanOptionalAction
    parser.add_argument("inputs", nargs="*", type=Path, help=f"{', '.join(READERS)} files, or folders of them")
    parser.add_argument("--sample", action="store_true", help="unwrap a generated boulder instead")
    parser.add_argument("-o", "--output", type=Path, help="a file or a folder (default: NAME_aem beside each input)")
    parser.add_argument(
        "--format", choices=[kind[1:] for kind in WRITABLE], help="for a folder (default: each input's own)"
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
    add_flags(parser, "unwrapping", own_operators.unwrap, option_names(UnwrapOptions))
    add_flags(parser, "re-baking", own_operators.rebake, BAKE_OPTIONS)
    return parser


def _flags(options: argparse.Namespace) -> list[str]:
    """The options again, for the process of one file."""
    values = [(name.replace("_", "-"), getattr(options, name)) for name in PER_FILE] + [
        ("object", name) for name in options.object
    ]
    return [
        f"--{flag}" if value is True else f"--no-{flag}" if value is False else f"--{flag}={value}"
        for flag, value in values
    ]


def _protect_inputs(items: list[Item], options: argparse.Namespace) -> None:
    inputs = {item.input.resolve() for item in items}
    if options.report and options.report.resolve() in inputs | {item.output.resolve() for item in items}:
        raise UsageError(f"The report would replace '{options.report}'. Give it another name")
    for item in items:
        is_own = is_same_file(item.input, item.output)
        if (is_own and not options.overwrite_input) or (not is_own and item.output.resolve() in inputs):
            raise UsageError(
                f"The output would replace the input '{item.output}'. Choose another"
                + (", or pass --overwrite-input" if is_own else ""),
            )


def _picture_path(item: Item) -> Path:
    return item.output.with_name(f"{item.output.stem}_uv.png")


def _run_item(item: Item, options: argparse.Namespace) -> Entry:
    try:
        with without_chatter(options.verbose):
            details = _unwrap_file(item, options)
    except Refusal as refusal:
        return item.entry("failed", complain(refusal), error=str(refusal))
    figures = details["figures"]
    lines = [
        *reports.unwrap_lines(figures),
        f"Area ratio SD {figures['sd']:.2e}, authalic energy {figures['energy']:.2e}",
        *figures["repairs"],
        *(reports.rebake_lines(details["rebake"]) if options.rebake else ()),
    ]
    announce(
        f"{item.output} and {_picture_path(item)}" if options.picture else str(item.output), lines, details["warnings"]
    )
    return item.entry("done", **details)


def _unwrap_file(item: Item, options: argparse.Namespace) -> Entry:
    empty_scene()
    imported = Imported([add_mesh(*boulder(SAMPLE_FACES), "Boulder")]) if options.sample else read(item.input)
    objects = [named(imported.objects, name) for name in options.object] or imported.objects
    kind = item.output.suffix
    _protect_old_uvs(objects, imported.missing, kind, options.rebake)
    select_only(objects)
    call(own_operators.unwrap, **{name: getattr(options, name) for name in option_names(UnwrapOptions)})
    objects = list({obj.data: obj for obj in objects if obj.data.polygons}.values())
    details: Entry = {"figures": reports.load(objects[0].data.aem_uv.unwrap_report)}
    warnings = [*imported.warnings, *details["figures"]["warnings"]]
    if options.rebake:
        details["rebake"] = _rebake(objects, options)
        warnings += details["rebake"]["warnings"]
        if kind != ".blend" and not imported.missing:
            _drop_unused_maps(objects, options.uv_name)
        _protect_old_uvs(
            [user for obj in objects for user in uv_maps.users_of(obj.data)], [], kind, False, options.uv_name
        )
    if options.picture:
        save_picture(objects, _picture_path(item))
    return details | {"warnings": warnings + write(item.output)}


def _protect_old_uvs(
    objects: list[Object], missing: list[str], kind: str, will_rebake: bool, new_map: str = ""
) -> None:
    """Refuse a format with one UV map while textures, present or not, depend on another than the new one."""
    if kind not in ONE_UV_MAP:
        return
    others = "write .glb, .fbx or .blend"
    if missing and any(obj.data.uv_layers for obj in objects):
        raise Refusal(
            f"'{missing[0]}' is missing, and an {kind} file would lose its UVs. Put it beside the scan, or {others}"
        )
    if not will_rebake and any(uv_maps.textured_names(obj) - {new_map} for obj in objects):
        raise Refusal(
            f"An {kind} file holds one UV map, so the textures would no longer fit. Pass --rebake, or {others}"
        )


def _rebake(objects: list[Object], options: argparse.Namespace) -> reports.Report:
    select_only(objects)
    for obj in objects:
        obj.data.aem_uv.rebake_report = ""
    call(own_operators.rebake, target_uv=options.uv_name, **{name: getattr(options, name) for name in BAKE_OPTIONS})
    return next(filter(None, (reports.load(obj.data.aem_uv.rebake_report) for obj in objects)))


def _drop_unused_maps(objects: list[Object], new_map: str) -> None:
    """So that other programs find the new map first."""
    for mesh in (obj.data for obj in objects):
        for name in set(mesh.uv_layers.keys()) - uv_maps.used_names(mesh) - {new_map}:
            mesh.uv_layers.remove(mesh.uv_layers[name])
        mesh.uv_layers.active = mesh.uv_layers[new_map]
