"""Turn dense scans into light, textured assets: one file, many, or folders of them."""

import argparse
import re
from dataclasses import dataclass, replace
from pathlib import Path

import bpy

from ...solver.helpers import Reporter
from ...solver.transfer import Rating
from .. import reports
from ..errors import Refusal, UsageError
from ..files.image_formats import JPEG_QUALITY
from ..files.read.imported import Imported
from ..files.staging import free_name
from ..files.write.delivery import PLAIN, RIGGED, Delivery
from ..files.write.portable import OPENGL_ONLY
from ..files.write.writing import WRITABLE, write
from ..jobs.asset.for_file import BuiltAsset, make_for_file
from ..jobs.asset.request import AssetRequest
from ..jobs.asset.shipping import Destination, rate_object, reopen, ship
from ..jobs.bake.save_images import save_images
from ..jobs.task import as_refusals
from ..materials import images, uv_usage
from ..materials.channels import HEIGHT, ID_MASK, NORMALS
from ..materials.nodes import image_nodes
from ..options import USE_KINDS, AssetOptions, option_names, option_values
from ..report_types import AssetReport, UnwrapReport
from ..scene.meshes import select_only
from ..scene.poses import armatures_of
from ..temporary import temporary_folder
from ..typed import Object, current_context, own_operators
from .arguments import add_flags
from .batch import Entry, Item
from .mending import add_mend_flags, mend_lines, mend_on_request, mend_warnings
from .page import THUMBNAILS
from .per_file import Command, read_input
from .picture import View, save_comparison
from .sample import add_sample_scan
from .session import empty_scene, enable_addon, keep_only, object_named

KINDS = tuple(kind for kind in WRITABLE if kind != ".ply")  # which has no normal map
CHOSEN_BY_BUDGET = ("faces", "size")  # within a budget, unless they are given
DOUBLE_ERROR_DECIBELS = 3  # dB
OVERRIDES = ("textures", "quality", "draco", "tangents", "unit", "separate_levels")
SIDE_MAPS = {HEIGHT: "height", ID_MASK: "id"}  # with the ends of their files' names
WITH_UNIT = (".glb", ".gltf", ".fbx", ".usdz")  # the formats in which a length has a unit


def main(arguments: list[str]) -> int:
    """Run the command, and return its exit code."""
    enable_addon()
    command = Command("asset", KINDS, _make_file, _describe, has_page=True, key="asset")
    parser = command.parser(__doc__)
    _add_delivery_flags(parser)
    add_mend_flags(parser)
    add_flags(parser, "the asset", own_operators.make_asset, option_names(AssetOptions))
    parser.set_defaults(**dict.fromkeys(CHOSEN_BY_BUDGET))
    options = parser.parse_args(arguments)
    if options.use:
        command = replace(command, usual_kind=USE_KINDS[options.use][0])
    return command.run(parser, options)


def _add_delivery_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the file")
    group.add_argument(
        "--for", dest="use", choices=USE_KINDS, type=str.upper, help="compress and name the file for this use"
    )
    group.add_argument(
        "--max-bytes",
        type=_byte_count,
        default=0,
        metavar="N",
        help="such as 200k or 1.5M: choose the triangles, the size and the quality that look best in so many bytes",
    )
    add_flags(parser, "instead of what --for chooses", own_operators.export_asset, OVERRIDES)


def _byte_count(text: str) -> int:
    number = re.fullmatch(r"(\d{1,12}(?:\.\d+)?) ?([kmg]?)b?", text.lower())
    count = round(float(number[1]) * 1000 ** " kmg".index(number[2] or " ")) if number else -1
    if count < 0 or (not count and text != "0"):
        raise argparse.ArgumentTypeError(f"'{text}' is no number of bytes, such as 200k or 1.5M")
    return count


def _describe(details: Entry) -> list[str]:
    lines = [*reports.asset_lines(details["asset"]), *map(reports.level_line, details["levels"])]
    return [details["sizes"], *lines, *(f"Mending: {line}" for line in mend_lines(details))]


def _destination(item: Item, options: argparse.Namespace) -> Destination:
    kind = item.output.suffix
    if options.normal_format == "DIRECTX" and kind in OPENGL_ONLY:
        raise UsageError(f"A {kind} file has normal maps in the OpenGL convention. Write FBX or OBJ for DirectX")
    if kind == ".blend" and (options.max_bytes or options.unit != "AUTO" or options.separate_levels):
        raise UsageError(
            "--max-bytes, --unit and --separate-levels do not apply to a .blend file. Write another format"
        )
    overrides = {name: getattr(options, name) for name in OVERRIDES}
    try:
        chosen = Delivery.choose(kind, options.use or "", max_bytes=options.max_bytes, **overrides)
    except Refusal as refusal:
        raise UsageError(str(refusal)) from refusal
    if not options.use and chosen.textures == "JPEG" and not options.max_bytes:
        chosen = replace(chosen, quality=chosen.quality or JPEG_QUALITY)
    return Destination(item.output, chosen, up=options.up, name=item.output.stem if options.use else "")


def _request(options: argparse.Namespace, kind: str) -> AssetRequest:
    """Return what the flags ask for. A budget chooses the triangles and the size only if they are not given."""
    properties = own_operators.make_asset.get_rna_type().properties
    defaults = {name: properties[name].default for name in CHOSEN_BY_BUDGET if getattr(options, name) is None}
    request = AssetRequest.of(option_values(options, AssetOptions) | defaults)
    request = replace(request, keeps_faces=options.faces is not None, keeps_size=options.size is not None)
    return replace(request, keeps_rig=kind in RIGGED)


@as_refusals()
def _make_file(item: Item, options: argparse.Namespace) -> Entry:
    destination = _destination(item, options)
    empty_scene()
    imported = Imported([add_sample_scan(options.drop_ground)]) if options.sample else read_input(item, options)
    destination = replace(destination, inputs=imported.files)
    if options.unit == "AUTO" and item.output.suffix in WITH_UNIT:
        metres = reports.Units.of(current_context().scene).scale
        destination = replace(destination, delivery=replace(destination.delivery, metres=metres))
    scan = [object_named(imported.objects, name) for name in options.object] or imported.objects
    bytes_before = _bytes_of(scan, None if options.sample else item.input)

    raw = scan
    scan, mended = mend_on_request(raw, options)
    select_only(scan)
    asset = make_for_file(current_context(), _request(options, item.output.suffix), destination, Reporter())
    first = asset.levels[0]
    report, *further = (reports.require(obj.data.aem_uv.asset_report, AssetReport) for obj in asset.levels)
    figures = reports.load(first.data.aem_uv.unwrap_report, UnwrapReport)
    own_warnings = (text for each in (report, *further) for text in each["warnings"])
    warnings = [*imported.warnings, *dict.fromkeys([*mend_warnings(mended), *own_warnings])]
    if options.picture:
        save_comparison(raw, first, item.picture)
    view = View.of(scan) if options.thumbnails else None
    thumbnails = {"Scan": view.thumbnail(scan)} if view else {}

    written = _write_asset(asset, report, destination)
    warnings += written.warnings
    if view:
        thumbnails["Asset"] = view.thumbnail([written.obj])
    if written.size > bytes_before and not options.sample:
        fix = "--max-bytes sets a limit" if options.use else "--for web compresses it"
        warnings.append(f"The asset's file is larger than the scan's. {fix}")
    sizes = f"{report['source_triangles']:,} triangles in {reports.file_size(bytes_before)}"
    sizes += f" -> {report['triangles']:,} in {reports.file_size(written.size)}"
    return mended | {
        "asset": report,
        "levels": further,
        "figures": figures,
        "verdict": report["verdict"],
        "likeness": report["likeness"],
        "bytes_before": bytes_before,
        "bytes_after": written.size,
        "sizes": sizes,
        "summary": sizes,
        "warnings": warnings,
        THUMBNAILS: thumbnails,
    }


@dataclass(frozen=True)
class _Written:
    """An asset's file."""

    obj: Object  # its first level as the file has it, where the scan was
    size: int  # in bytes, with its side files
    warnings: list[str]


def _write_asset(asset: BuiltAsset, report: AssetReport, destination: Destination) -> _Written:
    """Remove all but the asset from the scene, and write it. After compression, the report is measured on the file."""
    first = asset.levels[0]
    side_files = _side_files(report, destination)
    place = first.matrix_world.copy()
    keep_only([*asset.levels, *armatures_of(asset.levels)])
    if destination.path.suffix == ".blend":
        warnings = _write_blend(asset.levels, destination)
        return _Written(first, destination.path.stat().st_size, warnings)

    shipped = ship(asset.levels, asset.name, replace(destination, side_files=side_files))
    if destination.delivery == PLAIN:
        return _Written(first, shipped.size, shipped.warnings)
    has_normal_map = any(node.type == "NORMAL_MAP" for node in first.active_material.node_tree.nodes)
    reopened = reopen(shipped)
    _describe_file(report, rate_object(reopened, asset.references), has_normal_map, destination.delivery)
    reopened.matrix_world = place @ reopened.matrix_world
    return _Written(reopened, shipped.size, shipped.warnings)


def _describe_file(report: AssetReport, rating: Rating, has_normal_map: bool, delivery: Delivery) -> None:
    """Replace the figures that compression has changed."""
    if rating.whole < report["likeness"] - DOUBLE_ERROR_DECIBELS:
        report["cause"] = "images"
    report.update(reports.rating_figures(rating))
    if delivery.textures != "PNG":
        report["psnr"] = None
    if not has_normal_map:
        report["images"].pop(NORMALS[0], None)


def _write_blend(levels: list[Object], destination: Destination) -> list[str]:
    """Write a .blend file, which keeps the asset as Make Asset leaves it."""
    warnings = []
    with temporary_folder() as folder:
        for obj in levels if destination.delivery.textures == "JPEG" else ():
            warnings += save_images(current_context(), obj, str(folder), "JPEG")[1]
            bpy.ops.file.pack_all()
        select_only(levels[:1])
        return warnings + write(destination.path).warnings


def _bytes_of(objects: list[Object], path: Path | None) -> int:
    """Return the size of the input with its side files. A generated one counts as what a binary file would take."""
    used = {node.image for node in image_nodes(uv_usage.materials_of(objects))}
    if not path:
        mesh = sum(12 * len(obj.data.vertices) + 12 * len(obj.data.loops) for obj in objects)
        return mesh + sum(len(data) for image in used for data in images.tile_contents(image).values())
    files = {images.tile_file(image, tile.number) for image in used for tile in image.tiles if image.filepath_raw}
    files |= {path, *([path.with_suffix(".bin")] if path.suffix.lower() == ".gltf" else [])}
    return sum(file.stat().st_size for file in files if file.is_file())


def _side_files(report: AssetReport, destination: Destination) -> dict[str, bytes]:
    """Return the files of the height map and the ID mask by name. No format has a place for them."""
    output = destination.path
    files = {}
    for channel, suffix in SIDE_MAPS.items():
        tiles = images.tile_contents(bpy.data.images[report["images"][channel]]) if channel in report["images"] else {}
        for number, data in tiles.items():
            tile = f".{number}" if len(tiles) > 1 else ""
            files[free_name(output.with_name(f"{output.stem}_{suffix}{tile}.png"), destination.inputs).name] = data
    return files
