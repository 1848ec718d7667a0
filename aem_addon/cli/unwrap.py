"""Unwrap mesh files: one, many, or folders of them."""

import argparse

import bpy

from ...solver.helpers import boulder
from .. import reports
from ..errors import Refusal
from ..files.read.imported import Imported
from ..files.write.writing import ONE_UV_MAP, WRITABLE, write
from ..materials import uv_usage
from ..options import UnwrapOptions, option_names
from ..report_types import BakeReport, UnwrapReport
from ..scene import uv_maps
from ..scene.calls import call
from ..scene.meshes import add_mesh, select_only
from ..typed import Object, own_operators
from .arguments import add_flags
from .batch import Entry, Item
from .mending import add_mend_flags, mend_lines, mend_on_request, mend_warnings
from .per_file import Command, read_input
from .picture import save_picture
from .session import empty_scene, enable_addon, object_named

UNWRAP_OPTIONS = [name for name in option_names(UnwrapOptions) if name != "show_layout"]  # which needs a window
BAKE_OPTIONS = ("size", "texel_size", "padding", "normal_format")
SAMPLE_FACES = 40_000


def main(arguments: list[str]) -> int:
    """Run the command, and return its exit code."""
    enable_addon()
    command = Command("unwrap", WRITABLE, _unwrap_file, _describe)
    parser = command.parser(__doc__)
    parser.add_argument(
        "--rebake",
        action=argparse.BooleanOptionalAction,
        default=False,
        help="move textures and vertex colours to the new map",
    )
    add_mend_flags(parser)
    add_flags(parser, "unwrapping", own_operators.unwrap, UNWRAP_OPTIONS)
    add_flags(parser, "re-baking", own_operators.rebake, BAKE_OPTIONS)
    return command.run(parser, parser.parse_args(arguments))


def _describe(details: Entry) -> list[str]:
    figures = details["figures"]
    return [
        *reports.unwrap_lines(figures),
        f"Area ratio SD {figures['sd']:.2e}, authalic energy {figures['energy']:.2e}",
        *figures["repairs"],
        *(f"Mending: {line}" for line in mend_lines(details)),
        *(reports.rebake_lines(details["rebake"]) if "rebake" in details else ()),
    ]


def _unwrap_file(item: Item, options: argparse.Namespace) -> Entry:
    empty_scene()
    imported = Imported([add_mesh(*boulder(SAMPLE_FACES), "Boulder")]) if options.sample else read_input(item, options)
    objects = [object_named(imported.objects, name) for name in options.object] or imported.objects
    kind = item.output.suffix
    raw = objects
    objects, details = mend_on_request(raw, options)
    if details:
        bpy.data.batch_remove(raw)
    # No format but Blender's own has the nodes that take the light out.
    is_delit = bool(details) and details["mend"]["is_delit"] and bool(uv_usage.textured_names(objects[0]))
    will_rebake = options.rebake or (is_delit and kind != ".blend")
    _protect_old_uvs(objects, imported.missing, kind, will_rebake)
    select_only(objects)
    call(own_operators.unwrap, **{name: getattr(options, name) for name in UNWRAP_OPTIONS})
    objects = list({obj.data: obj for obj in objects if obj.data.polygons}.values())
    details["figures"] = reports.load(objects[0].data.aem_uv.unwrap_report, UnwrapReport)
    details["summary"] = f"texel share varies by {details['figures']['weighted_sd']:.1%}"
    warnings = [*imported.warnings, *mend_warnings(details), *details["figures"]["warnings"]]
    if will_rebake:
        details["rebake"] = _rebake(objects, options)
        warnings += details["rebake"]["warnings"]
        if kind != ".blend" and not imported.missing:
            _drop_unused_maps(objects, options.uv_name)
        _protect_old_uvs(
            [user for obj in objects for user in uv_maps.users_of(obj.data)], [], kind, False, options.uv_name
        )
    if options.picture:
        save_picture(objects, item.picture)
    return details | {"warnings": warnings + write(item.output, imported.files, options.up).warnings}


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
    if not will_rebake and any(uv_usage.textured_names(obj) - {new_map} for obj in objects):
        raise Refusal(
            f"An {kind} file holds one UV map, so the textures would no longer fit. Pass --rebake, or {others}"
        )


def _rebake(objects: list[Object], options: argparse.Namespace) -> BakeReport:
    select_only(objects)
    for obj in objects:
        obj.data.aem_uv.rebake_report = ""
    call(own_operators.rebake, target_uv=options.uv_name, **{name: getattr(options, name) for name in BAKE_OPTIONS})
    return next(filter(None, (reports.load(obj.data.aem_uv.rebake_report, BakeReport) for obj in objects)))


def _drop_unused_maps(objects: list[Object], new_map: str) -> None:
    """Remove the UV maps that nothing uses, so that other programs find the new map first."""
    for mesh in (obj.data for obj in objects):
        for name in set(mesh.uv_layers.keys()) - uv_usage.used_names(mesh) - {new_map}:
            mesh.uv_layers.remove(mesh.uv_layers[name])
        mesh.uv_layers.active = mesh.uv_layers[new_map]
