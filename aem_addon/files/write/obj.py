"""Write Wavefront OBJ files, with exact UVs and survey coordinates."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import bpy
import numpy as np

from ....solver.helpers import Floats
from ...scene import uv_maps
from ...scene.calls import call
from ...scene.uv_layers import read_uvs, write_uvs
from ...typed import Mesh
from ..axes import AXES
from ..completeness import cut_off
from ..read.obj import rewrite_vertices
from ..text import printable
from . import portable
from .request import WriteRequest
from .shifts import common_shift


def write_obj(export: WriteRequest) -> None:
    shift = common_shift(export)
    meshes = list({each.data: None for each in export.objects})
    for item in (*bpy.context.scene.objects, *meshes, *export.materials):
        if not item.name.isprintable():
            item.name = printable(item.name)
    portable.save_images(export.materials, export.textures)
    with exact_uvs(meshes, export.path):
        call(
            bpy.ops.wm.obj_export,
            filepath=str(export.path),
            export_selected_objects=export.selected_only,
            apply_modifiers=False,
            path_mode="RELATIVE",
            export_colors=True,
            export_pbr_extensions=True,
            **AXES[export.up],
        )
    if shift.any():
        add_shift(export.path, shift)


UV_MAGNIFICATION = 2**14  # the exporter keeps six decimals, and merges UVs that are 1e-4 apart


def add_shift(path: Path, shift: Floats) -> None:
    """Add (3,) to the vertices of a file from Blender's exporter."""
    path.write_bytes(rewrite_vertices(path.read_bytes(), shift))


def require_whole(path: Path, faces: int) -> None:
    """Check that an OBJ file from Blender's exporter is complete, with so many faces at least. Raises `Unreadable`."""
    data = path.read_bytes()
    if not data.endswith(b"\n") or data.count(b"\nf ") < faces:
        raise cut_off(path, "it lacks some of its faces")
    library = path.with_suffix(".mtl")
    materials = library.read_bytes() if library.is_file() else b"\n"
    if not materials.endswith(b"\n"):
        raise cut_off(library, "it lacks some of its materials")


@contextmanager
def exact_uvs(meshes: list[Mesh], path: Path) -> Iterator[None]:
    """Magnify the UVs during the export to `path`, and scale them back in the file, so that all their digits stay."""
    originals = [(mesh, name, read_uvs(mesh, name)) for mesh in meshes if (name := uv_maps.active_name(mesh))]
    for mesh, name, uvs in originals:
        write_uvs(mesh, name, uvs * UV_MAGNIFICATION)
    try:
        yield
    finally:
        for mesh, name, uvs in originals:
            write_uvs(mesh, name, uvs)
    require_whole(path, sum(len(mesh.polygons) for mesh in meshes))
    path.write_bytes(re.sub(rb"(?:\nvt [^\r\n]*\r?)++", _restore_uvs, path.read_bytes()))


def _restore_uvs(lines: re.Match[bytes]) -> bytes:
    uvs = np.loadtxt(io.BytesIO(lines[0]), usecols=(1, 2), ndmin=2) / UV_MAGNIFICATION
    return b"\nvt %.9f %.9f" * len(uvs) % tuple(uvs.ravel().tolist())
