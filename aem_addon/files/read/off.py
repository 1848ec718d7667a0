"""The Object File Format of Geomview, which Blender cannot read."""

import re
from pathlib import Path

import numpy as np

from ...errors import Unreadable
from ..completeness import cut_off
from ..text import without_bom
from .imported import Imported
from .mesh_tables import COLOR, INDEX_LISTS, LENGTHS, NORMAL, POSITION, VERTEX_UVS, Table, add_mesh_object
from .number_rows import NumberRows

HEADER = re.compile(rb"\s*+(ST)?(C)?(N)?OFF\s*+(\d{1,12})[ \t]+(\d{1,12})[^\n]*")  # some leave out the line break


def read_off(path: Path, up: str) -> Imported:
    """Import an OFF file with its colours, normals and UVs."""
    text = without_bom(path.read_bytes()).rstrip(b"\x1a").replace(b"\r", b"\n").replace(b",", b".")
    text = re.sub(rb"#[^\n]*", b"", text)
    header = HEADER.match(text)
    if not header:
        raise Unreadable(f"'{path}' has no complete header of a text OFF file in three dimensions. Export it as PLY")
    vertex_count, face_count = int(header[4]), int(header[5])
    lines = list(filter(bytes.strip, text[header.end() :].split(b"\n")))
    if len(lines) < vertex_count + face_count:
        raise cut_off(path, f"its header promises {vertex_count:,} vertices and {face_count:,} faces")
    try:
        vertices = _vertices(NumberRows.of(lines[:vertex_count]), has_uvs=bool(header[1]), has_normals=bool(header[3]))
        faces = _faces(NumberRows.of(lines[vertex_count : vertex_count + face_count]))
    except ValueError as error:
        raise Unreadable(f"'{path}' is cut off or faulty: {error}. Export it again") from error
    return add_mesh_object(path, vertices, faces, [], up)


def _vertices(rows: NumberRows, has_uvs: bool, has_normals: bool) -> Table:
    """Build the table of vertices. Each row has the position, and then any normal, colour and UV."""
    if not len(rows.lengths):
        return {}
    before = POSITION + NORMAL if has_normals else POSITION
    after = VERTEX_UVS[0] if has_uvs else ()
    color_count = rows.lengths[0] - len(before) - len(after)
    names = before + (COLOR[:color_count] if color_count in (3, 4) else ()) + after
    if np.ptp(rows.lengths) or rows.lengths[0] != len(names):
        raise ValueError("the lines of its vertices do not all fit its header")
    return dict(zip(names, rows.values.reshape(-1, len(names)).T, strict=True))


def _faces(rows: NumberRows) -> Table:
    """Build the table of faces. Each row has a list of vertices, and may end with a colour."""
    if not len(rows.lengths):
        return {}
    sizes = rows.counts_at(0)
    table = {INDEX_LISTS[0]: rows.take(1, sizes), INDEX_LISTS[0] + LENGTHS: sizes}
    colored = np.flatnonzero(rows.lengths >= sizes + 4)
    if len(colored):
        given = rows.subset(colored).take(1 + sizes[colored], 3).reshape(-1, 3)
        colors = np.full((len(sizes), 3), given.max())
        colors[colored] = given
        table |= dict(zip(COLOR, colors.T, strict=False))
    return table
