"""Write USDZ files."""

import re
import struct
import zipfile
from pathlib import Path

import bpy

from ...errors import Refusal
from ...provenance import survey
from ...scene.calls import call
from ...scene.custom_properties import remove_own_properties
from ...temporary import temporary_folder
from .. import completeness
from ..read.usd import usd_modules
from . import portable
from .request import WriteRequest
from .shifts import restore_shifts

MISTYPES_NORMALS = bpy.app.version < (4, 5)  # as float3, which the ARKit checker rejects
ALIGNMENT = 64  # of each file's data in the archive, in bytes
ZIP_HEADER_BYTES = 34  # before a file's data, besides its name and the padding
PADDING_FIELD = 0x1986  # as USD's own tools number it


def write_usdz(export: WriteRequest) -> None:
    if not bpy.app.build_options.usd:
        raise Refusal("this build of Blender has no USD. Use one from blender.org")
    for modifier in (modifier for each in export.objects for modifier in each.modifiers if modifier.type != "ARMATURE"):
        modifier.show_render = False
    is_survey = any(survey.shift_of(each).any() for each in export.objects)
    restore_shifts(export)
    for item in (*bpy.context.scene.objects, *(each.data for each in export.objects), *export.materials):
        if not item.library:
            remove_own_properties(item)
    with temporary_folder() as folder:
        portable.save_images(export.materials, folder, is_plain=True)
        layer = folder / "package" / f"{export.path.stem}.usda"
        layer.parent.mkdir()
        call(
            bpy.ops.wm.usd_export,
            filepath=str(layer if MISTYPES_NORMALS else export.path),
            selected_objects_only=export.selected_only,
            convert_orientation=not is_survey,  # to Y up, which AR viewers expect, in single precision
            convert_world_material=False,
        )
        if MISTYPES_NORMALS:
            _package(_with_typed_normals(layer), export.path)
    completeness.check_usdz_members(export.path)


def _with_typed_normals(layer: Path) -> Path:
    """Correct the type of the shaders' normal inputs in a text layer. Returns that, or else its binary form."""
    text = layer.read_bytes()
    if completeness.is_cut_layer(layer.name, text):
        raise completeness.cut_off(layer, "its last prim is not closed")
    layer.write_bytes(re.sub(rb"(?m)^( +)float3( inputs:normal\b)", rb"\1normal3f\2", text))
    try:
        binary = layer.with_suffix(".usdc")
        usd_modules().Sdf.Layer.OpenAsAnonymous(str(layer)).Export(str(binary))
    except ImportError:
        return layer
    layer.unlink()
    return binary


def _package(layer: Path, path: Path) -> None:
    """Pack a layer and the files in its folder as USDZ: the layer first, and each file uncompressed and aligned."""
    files = [layer, *sorted(file for file in layer.parent.rglob("*") if file.is_file() and file != layer)]
    with path.open("wb") as stream, zipfile.ZipFile(stream, "w") as archive:
        for file in files:
            member = zipfile.ZipInfo(file.relative_to(layer.parent).as_posix())
            padding = -(stream.tell() + ZIP_HEADER_BYTES + len(member.filename.encode())) % ALIGNMENT
            member.extra = struct.pack("<HH", PADDING_FIELD, padding) + bytes(padding)
            archive.writestr(member, file.read_bytes())
