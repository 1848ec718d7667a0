"""Wrap a template onto each target: write its mesh in that shape, and its landmarks on that surface."""

import argparse
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from ... import solver
from ...solver.helpers import Floats, Reporter
from ...solver.morphing import Settings, match_specimens
from .. import reports
from ..errors import Refusal, UsageError
from ..files.axes import USUAL_UP, up_axis
from ..files.staging import is_among, is_same_file
from ..files.write.writing import WRITABLE, write
from ..jobs.morph import matching
from ..jobs.morph.wrap import CarriedLandmarks, carry_landmarks, in_file, take_shape
from ..jobs.task import as_refusals
from ..landmarks.formats.point_files import write_points
from ..landmarks.formats.records import Labelled
from ..landmarks.formats.specimen_tables import write_tables
from ..provenance import correspondence, stored
from ..records import to_record
from ..report_types import RegisterReport, TransferReport
from ..scene.calls import call
from ..scene.meshes import positions, select_only
from ..scene.snapshot import Snapshot
from ..temporary import temporary_folder
from ..typed import Object, current_context, own_operators
from .arguments import add_flags
from .batch import Entry, Item
from .collection.guides import read_guides
from .collection.records import Record
from .collection.study import Study, require_free_names
from .collection.tables import TABLE, Collection
from .collection.templates import Prepared, add_template, load_prepared, prepare
from .outcome import print_error, print_result, quiet_output
from .page import THUMBNAILS
from .per_file import Command, read_input
from .picture import View, render, save_pixels
from .session import empty_scene, enable_addon, join_as_shown, keep_only, object_named

MATCH_FLAGS = "fit", "mirror", "same_scale", "stabilize", "exclude_group", "quality"
REORDERING = (".glb", ".gltf")  # which split vertices and triangulate


def main(arguments: list[str]) -> int:
    """Run the command, and return its exit code."""
    enable_addon()
    command = Command("wrap", WRITABLE, _wrap_file, _describe, has_page=True, key="register")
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
    parser.add_argument(
        "--target-landmarks",
        type=Path,
        metavar="FOLDER",
        help="has a file for any target that needs help, under its name, with some of the template's landmarks",
    )
    parser.add_argument(
        "--study",
        action=argparse.BooleanOptionalAction,
        default=False,
        help="also write aligned landmarks, a table of the specimens with their principal components, and their mean",
    )
    parser.add_argument("--prepared", type=Path, help=argparse.SUPPRESS)  # for the process of one target
    add_flags(parser, "registration", own_operators.register_surfaces, MATCH_FLAGS)
    add_flags(parser, "transfer", own_operators.transfer, ["size"])
    options = parser.parse_args(arguments)
    if options.prepared:
        return command.run(parser, options)
    if not options.template or not options.inputs or options.sample:
        parser.error("name some targets, and then --template with a mesh")
    if options.target_landmarks and not (options.target_landmarks.is_dir() and len(options.template[0]) > 1):
        parser.error("--target-landmarks takes a folder, and needs a template with landmarks")
    try:
        with temporary_folder() as options.prepared:
            with quiet_output(options.verbose), as_refusals():
                prepared = prepare(options, options.prepared)
            for warning in prepared.warnings:
                print(f"Warning: {warning}")
            usual = ".blend" if prepared.has_groups else ".obj"  # the formats that keep all of a template
            run = _Run(options, prepared)
            command = replace(command, usual_kind=usual, begin=run.begin, conclude=run.conclude)
            return command.run(parser, options)
    except Refusal as refusal:
        return print_error(refusal)


def _describe(details: Entry) -> list[str]:
    return reports.register_lines(details["register"])


def _protect(item: Item, prepared: Prepared) -> None:
    marks = prepared.landmark_file(item.output)
    if is_among(item.output, prepared.files) or is_among(marks, prepared.files):
        raise UsageError(f"The output for '{item.input}' would replace a template's file. Choose another folder")
    if prepared.suffix and marks.exists() and is_same_file(marks, prepared.landmark_file(item.input)):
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
    settings = to_record(Settings, vars(options))
    guides, notes = read_guides(options.target_landmarks, item, target, prepared)
    results = [
        match_specimens(each.specimen, specimen, each.guided_by(snapshot, guides), settings, Reporter())
        for each in prepared.templates
    ]

    obj = add_template(options.prepared)
    seconds = time.perf_counter() - start
    report = matching.report_of(results[0], Snapshot.of(obj), target.name, [*imported.warnings, *notes], seconds)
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
    estimates = np.zeros((0, 3))
    if prepared.suffix:
        carried = carry_landmarks(prepared.templates, results, snapshot, guides)
        points = in_file(carried.points, target, item.input)
        estimates = points[carried.is_estimated]
        items: Labelled = list(zip(prepared.labels, map(tuple, points.tolist()), strict=True))
        details |= _landmark_details(carried, prepared.labels, prepared, results, warnings)
    record = _record(prepared, results[0], in_file(positions(obj.data).astype(float), target, item.input), estimates)
    details[THUMBNAILS] = _pictures(target, obj, item, options)

    keep_only([obj])
    obj.name = obj.data.name = item.output.stem
    kind = item.output.suffix
    if kind in REORDERING or (kind == ".ply" and obj.data.uv_layers):
        warnings.append(f"A {kind} file does not keep the template's vertex order. Write OBJ, FBX or .blend for that")
    if prepared.has_groups and kind != ".blend":
        warnings.append(f"A {kind} file does not keep the template's vertex groups. Write .blend for that")
    if prepared.suffix:  # first, since the mesh marks a target as done
        write_points(prepared.landmark_file(item.output), items, item.output.stem, stored.IS_RAS in obj)
    record.save(item.output)
    up = up_axis(item.input, options.up) if item.input.suffix.lower() in USUAL_UP else options.up
    warnings += write(item.output, imported.files | prepared.files, up).warnings
    return details


def _record(prepared: Prepared, result: solver.Registration, points: Floats, estimates: Floats) -> Record:
    template = prepared.templates[0]
    on_template = template.landmarks_on(result.source_positions)
    centred = (points - points.mean(0)).astype(np.float32)
    return Record(result.verdict, result.mirrored, prepared.mesh_digest, centred, on_template, estimates)


def _summary(report: RegisterReport) -> str:
    return f"{report['covered_share']:.0%} covered" + (", mirrored" if report["mirrored"] else "")


def _transfer(obj: Object, target: Snapshot, result: solver.Registration, size: int) -> list[str]:
    """Transfer the target's look to the wrapped template, and return warnings."""
    correspondence.store(obj, target, result, [], "lm", "STRAIGHT")
    obj.aem_uv.target = None
    select_only([obj])
    try:
        call(own_operators.transfer, size=size, uvs=False, weights=False)
        warnings = reports.require(obj.aem_uv.transfer_report, TransferReport)["warnings"]
    except Refusal as refusal:
        warnings = [f"Nothing was transferred. {refusal}"]
    del obj[stored.REGISTRATION]
    return warnings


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


class _Run:
    """The steps of a run before and after its targets."""

    def __init__(self, options: argparse.Namespace, prepared: Prepared) -> None:
        self._options = options
        self._prepared = prepared

    def begin(self, items: list[Item], todo: list[Item]) -> None:
        """Refuse at once what could not be added to the folder."""
        self._collection = Collection(items, self._options.output, self._prepared)
        self._kind = items[0].output.suffix
        self._collection.require_fitting(todo)
        if self._options.study:
            require_free_names(self._collection, self._prepared, items)

    def conclude(self, entries: list[Entry]) -> str:
        """Write the tables from the landmark files, with any corrections in them, and the study. Returns its plot."""
        collection = self._collection
        by_name = {collection.name_of(Path(entry["output"])): entry for entry in entries}
        names = [name for name in collection.names if by_name.get(name, {}).get("status") != "failed"]
        landmarks = {name: points for name in names if (points := collection.landmarks_of(name)) is not None}
        if landmarks:
            rows = {name: points.tolist() for name, points in landmarks.items()}
            print(
                f"Wrote {' and '.join(map(str, write_tables(collection.folder / TABLE, self._prepared.labels, rows)))}"
            )
        if not self._options.study:
            return ""
        with quiet_output(self._options.verbose), as_refusals():
            study = Study(collection, landmarks, list(landmarks) if self._prepared.suffix else names, self._prepared)
            paths = study.write(self._options, self._kind)
            pictures = study.heat_maps() if self._options.page else {}
        print_result(", ".join(map(str, paths)) or "no study", [], study.warnings)
        for name in pictures.keys() & by_name.keys():
            by_name[name].setdefault(THUMBNAILS, {})["Distance from the mean"] = pictures[name]
        return study.plot()
