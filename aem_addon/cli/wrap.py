"""Wrap a template onto each target: write its mesh in that shape, and its landmarks on that surface."""

import argparse
import os
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from ... import solver
from ...solver.helpers import Floats, Reporter
from ...solver.morphing import Settings, match_specimens
from .. import reports
from ..errors import Refusal, UsageError
from ..files.axes import TO_WORLD, USUAL_UP, up_axis
from ..files.staging import is_among, is_same_file
from ..files.write.writing import WRITABLE, write
from ..jobs.morph import matching
from ..jobs.morph.wrap import CarriedLandmarks, carry_landmarks, take_shape
from ..jobs.task import as_refusals
from ..landmarks.formats.point_files import read_points, write_points
from ..landmarks.formats.records import Labelled
from ..landmarks.formats.specimen_tables import write_tables
from ..provenance import correspondence, stored, survey
from ..report_types import RegisterReport, TransferReport
from ..scene.calls import call
from ..scene.meshes import select_only
from ..scene.snapshot import Snapshot
from ..temporary import temporary_folder
from ..typed import Object, current_context, own_operators
from .arguments import add_flags
from .batch import Entry, Item
from .outcome import print_error, quiet_output
from .page import THUMBNAILS
from .per_file import Command, read_input
from .picture import View, render, save_pixels
from .session import empty_scene, enable_addon, join_as_shown, keep_only, object_named
from .templates import Prepared, add_template, load_prepared, prepare

TABLE = "all_landmarks"
REORDERING = (".glb", ".gltf")  # which split vertices and triangulate


def main(arguments: list[str]) -> int:
    """Run the command, and return its exit code."""
    enable_addon()
    command = Command("wrap", WRITABLE, _wrap_file, _describe, has_page=True)
    parser = command.parser(__doc__)
    parser.add_argument(
        "--template",
        nargs="+",
        action="append",
        type=Path,
        metavar=("MESH", "LANDMARKS"),
        help="a mesh, and a file of its landmarks if it has any; may be repeated, and the templates then vote",
    )
    parser.add_argument(
        "--transfer",
        action=argparse.BooleanOptionalAction,
        default=False,
        help="bake each target's textures into the template's UV map, and copy its vertex colours",
    )
    parser.add_argument("--prepared", type=Path, help=argparse.SUPPRESS)  # for the process of one target
    add_flags(parser, "registration", own_operators.register_surfaces, ["fit", "mirror", "exclude_group", "quality"])
    add_flags(parser, "transfer", own_operators.transfer, ["size"])
    options = parser.parse_args(arguments)
    if options.prepared:
        return command.run(parser, options)
    if not options.template or not options.inputs or options.sample:
        parser.error("name some targets, and then --template with a mesh")
    try:
        with temporary_folder() as options.prepared:
            with quiet_output(options.verbose), as_refusals():
                prepared = prepare(options, options.prepared)
            for warning in prepared.warnings:
                print(f"Warning: {warning}")
            usual = ".blend" if prepared.has_groups else ".obj"  # the formats that keep all of a template
            command = replace(command, usual_kind=usual, conclude=lambda entries: _write_tables(entries, prepared))
            return command.run(parser, options)
    except Refusal as refusal:
        return print_error(refusal)


def _describe(details: Entry) -> list[str]:
    return reports.register_lines(details["register"])


def _landmark_file(output: Path, prepared: Prepared) -> Path:
    return output.with_name(output.stem + prepared.suffix)


def _protect(item: Item, prepared: Prepared) -> None:
    marks = _landmark_file(item.output, prepared)
    if is_among(item.output, prepared.files) or is_among(marks, prepared.files):
        raise UsageError(f"The output for '{item.input}' would replace a template's file. Choose another folder")
    if prepared.suffix and marks.exists() and is_same_file(marks, _landmark_file(item.input, prepared)):
        raise UsageError(f"The output would replace '{marks}', which is beside its scan. Choose another folder")
    if item.output.stem == TABLE:
        raise UsageError(f"'{TABLE}' is the name of the table. Rename '{item.input}'")


@as_refusals()
def _wrap_file(item: Item, options: argparse.Namespace) -> Entry:
    start = time.perf_counter()
    prepared = load_prepared(options.prepared)
    _protect(item, prepared)
    empty_scene()
    imported = read_input(item, options)
    target = join_as_shown([object_named(imported.objects, name) for name in options.object] or imported.objects)
    current_context().view_layer.update()
    snapshot = matching.world_snapshot(target)
    has_colors = any(template.specimen.whole.colors.size for template in prepared.templates)
    specimen = matching.target_side(snapshot, has_colors).prepared("target")
    settings = Settings(fit=options.fit, quality=options.quality, mirror=options.mirror)
    results = [match_specimens(each.specimen, specimen, (), settings, Reporter()) for each in prepared.templates]

    obj = add_template(options.prepared)
    creased = len(np.unique(Snapshot.of(obj).polygons[results[0].creased]))
    report = matching.report_of(results[0], target.name, creased, imported.warnings, time.perf_counter() - start)
    warnings = report["warnings"]
    if options.transfer:
        warnings += _transfer(obj, snapshot, results[0], options.size)
    take_shape(obj, results[0], target)
    details: Entry = {
        "register": report,
        "verdict": report["verdict"],
        "summary": _summary(report),
        "warnings": warnings,
    }
    if prepared.suffix:
        carried = carry_landmarks(prepared.templates, results, snapshot)
        labels = prepared.templates[0].labels
        items: Labelled = list(
            zip(labels, map(tuple, _in_file(carried.points, target, item.input).tolist()), strict=True)
        )
        details |= _landmark_details(carried, labels, prepared, results, warnings)
    details[THUMBNAILS] = _pictures(target, obj, item, options)

    keep_only([obj])
    obj.name = obj.data.name = item.output.stem
    kind = item.output.suffix
    if kind in REORDERING or (kind == ".ply" and obj.data.uv_layers):
        warnings.append(f"A {kind} file does not keep the template's vertex order. Write OBJ, FBX or .blend for that")
    if prepared.has_groups and kind != ".blend":
        warnings.append(f"A {kind} file does not keep the template's vertex groups. Write .blend for that")
    if prepared.suffix:  # first, since the mesh marks a target as done
        write_points(_landmark_file(item.output, prepared), items, item.output.stem, stored.IS_RAS in obj)
    up = up_axis(item.input, options.up) if item.input.suffix.lower() in USUAL_UP else options.up
    warnings += write(item.output, imported.files | prepared.files, up).warnings
    return details


def _summary(report: RegisterReport) -> str:
    return f"{report['covered_share']:.0%} covered" + (", mirrored" if report["mirrored"] else "")


def _transfer(obj: Object, target: Snapshot, result: solver.Registration, size: int) -> list[str]:
    """Transfer the target's look to the wrapped template, and return warnings."""
    loops = target.loops[result.triangles]
    correspondence.store(obj, target.object, loops, result.barycentric, result.matched, [], "lm", "STRAIGHT")
    obj.aem_uv.target = None
    select_only([obj])
    try:
        call(own_operators.transfer, size=size, uvs=False, weights=False)
        warnings = reports.require(obj.aem_uv.transfer_report, TransferReport)["warnings"]
    except Refusal as refusal:
        warnings = [f"Nothing was transferred. {refusal}"]
    del obj[stored.REGISTRATION]
    return warnings


def _in_file(points: Floats, target: Object, path: Path) -> Floats:
    """Convert (k, 3) points from the target's own axes to those of its file."""
    if path.suffix.lower() not in (".glb", ".gltf"):
        return points + survey.local_shift(target)
    matrix = np.array(target.matrix_world, float)
    return (points @ matrix[:3, :3].T + matrix[:3, 3] + survey.shift_of(target)) @ TO_WORLD["Y"]


def _landmark_details(
    carried: CarriedLandmarks,
    labels: list[str],
    prepared: Prepared,
    results: list[solver.Registration],
    warnings: list[str],
) -> Entry:
    """Return the carried landmarks' entries for the report, and add to the `warnings`."""
    names = np.array([label or str(number) for number, label in enumerate(labels, 1)])
    doubts = {
        "The templates disagree on these landmarks": names[carried.is_doubtful],
        "The target has no surface at these landmarks, so they are estimates": names[carried.is_estimated],
    }
    warnings += [f"{doubt}: {', '.join(found)}" for doubt, found in doubts.items() if len(found)]
    verdicts = {template.name: result.verdict for template, result in zip(prepared.templates, results, strict=True)}
    warnings += [f"The match with '{name}' is poor" for name in list(verdicts)[1:] if verdicts[name] == "poor"]
    doubtful = names[carried.is_doubtful | carried.is_estimated].tolist()
    return {"doubtful": doubtful, "spread": carried.spread.tolist(), "templates": verdicts}


def _pictures(target: Object, obj: Object, item: Item, options: argparse.Namespace) -> dict[str, str]:
    """Write the one that `--picture` asks for, and return the page's."""
    current_context().view_layer.update()
    view = View.of([target, obj])
    if options.picture:
        save_pixels(np.hstack([render([each], view=view) for each in (target, obj)]), item.picture)
    return {"Scan": view.thumbnail([target]), "Template": view.thumbnail([obj])} if options.thumbnails else {}


def _write_tables(entries: list[Entry], prepared: Prepared) -> None:
    """Write the collection's tables from the landmark files, so that they list the skipped targets too."""
    outputs = [Path(entry["output"]) for entry in entries if entry["status"] != "failed"]
    outputs = [output for output in outputs if prepared.suffix and _landmark_file(output, prepared).is_file()]
    if not outputs:
        return
    folder = Path(os.path.commonpath([Path(entry["output"]).absolute().parent for entry in entries]))
    specimens = {
        output.absolute().relative_to(folder).with_suffix("").as_posix(): [
            point for _, point in read_points(_landmark_file(output, prepared), output.stem)[0].items
        ]
        for output in outputs
    }
    paths = write_tables(folder / TABLE, prepared.templates[0].labels, specimens)
    print(f"Wrote {' and '.join(map(str, paths))}")
