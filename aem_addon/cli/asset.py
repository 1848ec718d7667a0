"""Turn dense scans into light, textured assets: one file, many, or folders of them."""

import argparse
from pathlib import Path

import bpy

from .. import reports
from ..files.imported import Imported
from ..files.portable import OPENGL_ONLY, image_nodes
from ..files.staging import free_name, staging
from ..files.writing import WRITABLE, write, written_files
from ..options import AssetOptions, option_names
from ..report_types import AssetReport, UnwrapReport
from ..scene import images, uv_maps
from ..scene.calls import call
from ..scene.materials import HEIGHT
from ..scene.meshes import select_only
from ..temporary import temporary_folder
from ..typed import Object, current_context, own_operators
from .arguments import add_flags
from .batch import Entry, Item
from .outcome import UsageError
from .per_file import Command, read_input
from .picture import save_comparison
from .sample import add_sample_scan
from .session import empty_scene, enable_addon, named

KINDS = tuple(kind for kind in WRITABLE if kind != ".ply")  # which has no normal map


def main(arguments: list[str]) -> int:
    """Run the command, and return its exit code."""
    enable_addon()
    command = Command(
        "asset", KINDS, _make_file, lambda details: [details["sizes"], *reports.asset_lines(details["asset"])]
    )
    parser = command.parser(__doc__)
    parser.add_argument(
        "--textures",
        choices=("PNG", "JPEG"),
        type=str.upper,
        default="PNG",
        help="the kind of the images; one with alpha stays a PNG (default: PNG)",
    )
    add_flags(parser, "the asset", own_operators.make_asset, option_names(AssetOptions))
    return command.run(parser, arguments)


def _make_file(item: Item, options: argparse.Namespace) -> Entry:
    if options.normal_format == "DIRECTX" and item.output.suffix in OPENGL_ONLY:
        raise UsageError(
            f"A {item.output.suffix} file has normal maps in the OpenGL convention. Write FBX or OBJ for DirectX"
        )
    empty_scene()
    imported = Imported([add_sample_scan()]) if options.sample else read_input(item, options)
    objects = [named(imported.objects, name) for name in options.object] or imported.objects
    before = _bytes_of(objects, None if options.sample else item.input)
    select_only(objects)
    call(own_operators.make_asset, **{name: getattr(options, name) for name in option_names(AssetOptions)})
    asset = current_context().active_object
    report = reports.require(asset.data.aem_uv.asset_report, AssetReport)
    details: Entry = {"asset": report, "figures": reports.load(asset.data.aem_uv.unwrap_report, UnwrapReport)}
    details["verdict"] = report["verdict"]
    if options.picture:
        save_comparison(objects, asset, item.picture)

    bpy.data.batch_remove([obj for obj in bpy.data.objects if obj != asset])
    bpy.data.orphans_purge(do_recursive=True)  # type: ignore[call-arg]
    heights = images.tile_contents(bpy.data.images[report["images"][HEIGHT]]) if HEIGHT in report["images"] else {}
    warnings = [*imported.warnings, *report["warnings"]]
    with temporary_folder() as folder:
        if options.textures == "JPEG":
            call(own_operators.save_images, directory=str(folder), file_format="JPEG")
            bpy.ops.file.pack_all()
        warnings += write(item.output, imported.files, options.up)
    side_files = [] if item.output.suffix == ".blend" else _write_heights(heights, item.output, imported.files)
    after = sum(path.stat().st_size for path in (*written_files(item.output), *side_files))
    sizes = f"{report['source_triangles']:,} triangles in {_megabytes(before)}"
    sizes += f" -> {report['triangles']:,} in {_megabytes(after)}"
    return details | {"bytes_before": before, "bytes_after": after, "sizes": sizes, "warnings": warnings}


def _bytes_of(objects: list[Object], path: Path | None) -> int:
    """Of the input with its side files. A generated one counts as what a binary file would take."""
    used = {node.image for node in image_nodes(uv_maps.materials_of(objects))}
    if not path:
        mesh = sum(12 * len(obj.data.vertices) + 12 * len(obj.data.loops) for obj in objects)
        return mesh + sum(len(data) for image in used for data in images.tile_contents(image).values())
    files = {images.tile_file(image, tile.number) for image in used for tile in image.tiles if image.filepath_raw}
    files |= {path, *([path.with_suffix(".bin")] if path.suffix.lower() == ".gltf" else [])}
    return sum(file.stat().st_size for file in files if file.is_file())


def _write_heights(tiles: dict[int, bytes], output: Path, inputs: set[Path]) -> list[Path]:
    """No format has a place for the height, so it goes beside the file."""
    paths = []
    for number, data in tiles.items():
        tile = f".{number}" if len(tiles) > 1 else ""
        paths.append(free_name(output.with_name(f"{output.stem}_height{tile}.png"), inputs))
        with staging(paths[-1]) as staged:
            staged.write_bytes(data)
    return paths


def _megabytes(count: int) -> str:
    return f"{count / 1e6:.1f} MB" if count >= 1e5 else f"{count / 1e3:.0f} kB"
