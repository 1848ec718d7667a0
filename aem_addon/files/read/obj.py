"""Read Wavefront OBJ files, through a clean copy for Blender's importer."""

import re
from collections import Counter
from pathlib import Path

import bpy
import numpy as np

from ....solver.helpers import Floats, ranges
from ...errors import Unreadable
from ...provenance import survey
from ...scene.calls import call
from ...temporary import temporary_folder
from ..axes import AXES, TO_WORLD
from ..completeness import cut_off
from ..text import LEGACY_ENCODINGS, as_utf8, without_bom
from . import side_files
from .imported import BROKEN_PLACE, Imported
from .mesh_tables import MAX_UNIT_COLOR
from .mtl import Libraries, read_libraries
from .number_rows import NumberRows

LIBRARY = re.compile(rb"\n[ \t]*+mtllib[ \t]++([^\r\n]*)")
VERTEX = re.compile(rb"\n[ \t]*+v[ \t]++([^\n#]*)")
NO_NUMBERS = b"nan", b"NaN", b"NAN", b"inf", b"Inf", b"INF", b".#"  # as C libraries print them
BROKEN_LINE = re.compile(rb"\n[ \t]*+(v[tn]?)[ \t](?=[^\n#]*?(?:nan|inf|\.#))[^\n]*", re.IGNORECASE)
VERTEX_PROBES = 512  # vertices that tell whether all need mending


def read_obj(path: Path, up: str) -> Imported:
    """Import an OBJ file through a copy in plain UTF-8, with one MTL file beside it."""
    data = b"\n" + without_bom(path.read_bytes()).rstrip(b"\x1a")
    if b"\n" not in data[1:]:
        data = data.replace(b"\r", b"\n")
    faces = _check_complete(path, data)
    libraries, encoding = _libraries(path, LIBRARY.findall(data))
    data = LIBRARY.sub(b"\n", as_utf8(data, encoding))
    data, broken = _mark_broken(data)
    if count := broken[b"vt"] + broken[b"vn"]:
        libraries.warnings.append(f"{count:,} of the UVs and normals in '{path.name}' are NaN, and were read as 0")
    try:
        data, shift = _mended_vertices(data, up)
    except ValueError as error:
        raise Unreadable(f"A vertex of '{path}' is faulty: {error}. Export it again") from error
    start = b"mtllib materials.mtl"
    if libraries.materials and b"usemtl" not in data:
        if len(libraries.materials) == 1:
            start += f"\nusemtl {libraries.materials[0]}".encode()
        else:
            libraries.warnings.append(f"'{path.name}' does not say which of its materials its faces have")
    with temporary_folder() as folder:
        with (folder / path.name).open("wb") as file:
            file.writelines([start, data, b"\n"])
        (folder / "materials.mtl").write_bytes(libraries.text.encode(errors="surrogateescape"))
        call(bpy.ops.wm.obj_import, filepath=str(folder / path.name), **AXES[up])
    return Imported(
        files=libraries.files,
        missing=libraries.missing,
        warnings=libraries.warnings,
        faces=faces,
        occlusion={name: (side_files.image_at(file), "r") for name, file in libraries.occlusion.items()},
        bumps=libraries.bumps,
        shift=shift,
        local_shift=shift @ TO_WORLD[up],
    )


def _mark_broken(data: bytes) -> tuple[bytes, Counter[bytes]]:
    """Replace the lines with NaN or infinite values, which the importer reads as 0, and count them by keyword.

    Such a vertex is put at `BROKEN_PLACE`, from where it is removed after the import.
    """
    counts = Counter[bytes]()
    if not any(word in data for word in NO_NUMBERS):
        return data, counts

    def mark(line: re.Match[bytes]) -> bytes:
        counts[line[1]] += 1
        return b"\n" + line[1] + (b" %g" % BROKEN_PLACE if line[1] == b"v" else b" 0") * 3

    return BROKEN_LINE.sub(mark, data), counts


def _libraries(path: Path, names: list[bytes]) -> tuple[Libraries, str]:
    """Read the material libraries in the encoding that finds the most files.

    Nothing says which code page a file is in, but only the right one leads to the files that it names.
    """
    tries = {}
    for encoding in LEGACY_ENCODINGS:
        found = tries[encoding] = read_libraries(path, [as_utf8(name, encoding).decode() for name in names], encoding)
        if not found.missing and not found.lost_images:
            break
    best = min(tries, key=lambda encoding: (len(tries[encoding].missing), tries[encoding].lost_images))
    return tries[best], best


def _mended_vertices(data: bytes, up: str) -> tuple[bytes, Floats]:
    """Rewrite the vertices with decimal points, colours up to 1, and near the origin.

    Also returns the (3,) shift in the world.
    """
    lines = _probes(data)
    if any(b"," in line for line in lines):
        data = re.sub(rb"\n[ \t]*+v[^\n]*", lambda line: line[0].replace(b",", b"."), data)
        lines = _probes(data)
    probes = NumberRows.of(lines)
    points = np.nan_to_num(probes.take(0, 3), posinf=0, neginf=0).reshape(-1, 3)
    shift = survey.shift_for(points @ TO_WORLD[up].T)
    has_bytes = bool(np.any(probes.values[_color_places(probes)] > MAX_UNIT_COLOR))
    if shift.any() or has_bytes:
        data = rewrite_vertices(data, -shift @ TO_WORLD[up], 1 / 255 if has_bytes else 1)
    return data, shift


def _probes(data: bytes) -> list[bytes]:
    """Return a sample of the vertex lines, from all over the file."""
    step = len(data) // VERTEX_PROBES + 1
    found = (VERTEX.search(data, start, start + step + 256) for start in range(0, len(data), step))
    return [VERTEX.match(data, match.start())[1] for match in found if match]


def _color_places(rows: NumberRows) -> np.ndarray:
    has_color = rows.lengths >= 6
    return ranges(rows.starts[has_color] + 3, rows.lengths[has_color] - 3)


def rewrite_vertices(data: bytes, offset: Floats, color_factor: float = 1) -> bytes:
    """Add a (3,) `offset` to each vertex of an OBJ file, in double precision."""
    segments = VERTEX.split(data)
    rows = NumberRows.of(segments[1::2])
    values = rows.values.copy()
    values[ranges(rows.starts, np.full(len(rows.starts), 3))] = (rows.take(0, 3).reshape(-1, 3) + offset).ravel()
    values[_color_places(rows)] *= color_factor
    patterns = {length: b"\0\nv" + b" %.13g" * length for length in set(rows.lengths.tolist())}
    lines = b"".join(map(patterns.__getitem__, rows.lengths.tolist())) % tuple(values.tolist())
    segments[1::2] = lines.split(b"\0")[1:]
    return b"".join(segments)


def _check_complete(path: Path, data: bytes) -> int:
    if b"\0" in data:
        raise Unreadable(f"'{path}' holds zero bytes, so it is damaged or is no OBJ file. Copy or export it again")
    faces = data.count(b"\nf ") + data.count(b"\nf\t") or len(re.findall(rb"\n[ \t]++f\s", data))
    keyword, *values = data[data.rfind(b"\n") :].split() or [b""]  # a last line without an end
    forms = {tuple(map(bool, value.split(b"/"))) for value in values}
    if len(values) < {b"v": 3, b"vt": 2, b"vn": 3, b"f": 3}.get(keyword, 0) or (keyword == b"f" and len(forms) > 1):
        raise cut_off(path, "it stops in the middle of a line")
    if not faces and b"\nvt" in data:
        raise cut_off(path, "it stops before its faces")
    promised = re.search(rb"\n# Faces: (\d{1,15})", data[:1000])  # MeshLab's header
    if promised and int(promised[1]) > faces:
        raise cut_off(path, f"it promises {int(promised[1]):,} faces, and holds {faces:,}")
    return faces
