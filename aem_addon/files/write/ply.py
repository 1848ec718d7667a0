"""Write PLY files, with their texture and survey coordinates."""

import io
import re
from itertools import filterfalse
from pathlib import Path

import bpy
import numpy as np
from plyfile import PlyData

from ....solver.helpers import Floats
from ...errors import Refusal
from ...materials import images, nodes
from ...scene.calls import call
from ...temporary import temporary_folder
from ..axes import AXES
from ..read.mesh_tables import POSITION
from ..read.ply import check_ply_size, open_ply
from ..staging import free_name
from . import portable
from .request import WriteRequest
from .shifts import common_shift


def write_ply(export: WriteRequest) -> None:
    colors = {
        node.image
        for node in nodes.image_nodes(export.materials)
        if any(link.to_socket.name == "Base Color" for link in node.outputs["Color"].links)
    }
    if len(colors) > 1:
        raise Refusal("it would need several textures. Write another format")
    shift = common_shift(export)
    call(
        bpy.ops.wm.ply_export,
        filepath=str(export.path),
        export_selected_objects=export.selected_only,
        apply_modifiers=False,
        **AXES[export.up],
    )
    require_whole(export.path)
    if shift.any():
        add_shift(export.path, shift)
    for image in filterfalse(images.is_missing, colors):
        wanted = export.final.with_name(f"{export.path.stem}_color{portable.suffix_of(image)}")
        name = free_name(wanted, export.inputs).name
        portable.save_image(image, export.path.with_name(name))
        name_texture(export.path, name)


def name_texture(path: Path, texture: str) -> None:
    """Add the comment by which MeshLab and others find the image."""
    first, second, rest = path.read_bytes().split(b"\n", 2)
    path.write_bytes(b"\n".join([first, second, b"comment TextureFile " + texture.encode(), rest]))


def require_whole(path: Path) -> None:
    """Check that a PLY file from Blender's exporter is complete. Raises `Unreadable`."""
    with temporary_folder() as folder:
        check_ply_size(open_ply(path, folder / path.name))


def add_shift(path: Path, shift: Floats) -> None:
    """Add (3,) to the vertices of a file from Blender's exporter, which become doubles."""
    header, end, body = path.read_bytes().partition(b"end_header\n")
    layout = PlyData.read(io.BytesIO(re.sub(rb"(?m)^(element \S+ )\d+", rb"\g<1>0", header + end)))
    count = int(re.findall(rb"element vertex (\d+)", header)[0])
    narrow = np.frombuffer(body, layout["vertex"].dtype("<"), count)
    wide = narrow.astype([(name, "<f8" if name in POSITION else kind) for name, kind in narrow.dtype.descr])
    for name, offset in zip(POSITION, shift, strict=True):
        wide[name] += offset
    header = re.sub(rb"(?m)^property float ([xyz])$", rb"property double \1", header)
    path.write_bytes(header + end + wide.tobytes() + body[narrow.nbytes :])
