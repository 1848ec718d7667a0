"""Wavefront OBJ: a clean copy for Blender's importer, and exact UVs from its exporter."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ..scene import uv_maps
from ..scene.uv_layers import read_uvs, write_uvs
from ..typed import Mesh
from . import side_files
from .errors import Unreadable, cut_off
from .text import LEGACY_ENCODINGS, as_utf8, without_mark

LIBRARY = re.compile(rb"\n[ \t]*mtllib[ \t]+([^\r\n]*)")
OPTION = r"-[a-z]+(?:\s+(?:on|off|sphere|cube_\w+|[rgbmlz]|[-+.\de]+)(?=\s))*\s+"
MAP = re.compile(rf"(?im)^[ \t]*(map_\w+|bump|norm|disp|decal|refl)[ \t]+((?:{OPTION})*)(\S[^\r\n]*)")
# The maps that Blender reads, by their names in lower case, and other programs' names for them.
MAP_NAMES = {
    f"map_{name}".lower(): f"map_{name}" for name in ("Kd", "Ks", "Ns", "Ke", "d", "Pr", "Pm", "Ps", "Bump", "refl")
}
MAP_NAMES |= {"refl": "map_refl"} | dict.fromkeys(("bump", "norm", "map_kn", "map_tangentspacenormal"), "map_Bump")
UV_MAGNIFICATION = 2**14  # the exporter keeps six decimals, and merges UVs that are 1e-4 apart


@dataclass
class Libraries:
    """The MTL files of an OBJ file, as one text that names its images by their full paths."""

    text: str = ""
    missing: list[str] = field(default_factory=list)
    lost_images: int = 0
    occlusion: dict[str, Path] = field(default_factory=dict)  # by material
    warnings: list[str] = field(default_factory=list)


def write_clean_copy(path: Path, copy: Path) -> tuple[Libraries, int]:
    """Write the file as plain UTF-8, with one MTL file beside it. Also returns the number of faces."""
    data = b"\n" + without_mark(path.read_bytes()).rstrip(b"\x1a")
    if b"\n" not in data[1:]:
        data = data.replace(b"\r", b"\n")
    faces = _check_complete(path, data)
    names = LIBRARY.findall(data)
    # Nothing says which code page a file is in, but only the right one leads to the files that it names.
    tries: list[tuple[int, int, int, str, Libraries]] = []
    for encoding in LEGACY_ENCODINGS:
        found = _read_libraries(path, [as_utf8(name, encoding).decode() for name in names], encoding)
        tries.append((len(found.missing), found.lost_images, len(tries), encoding, found))
        if not found.missing and not found.lost_images:
            break
    *_, encoding, libraries = min(tries)
    data = LIBRARY.sub(b"\n", as_utf8(data, encoding))
    if re.search(rb"\nv\s+[-+]?\d+,\d", data[:100_000]):  # written in a locale with decimal commas
        data = re.sub(rb"\nv[^\n]*", lambda line: line[0].replace(b",", b"."), data)
    with copy.open("wb") as file:
        file.writelines([b"mtllib materials.mtl", data, b"\n"])
    copy.with_name("materials.mtl").write_bytes(libraries.text.encode(errors="surrogateescape"))
    return libraries, faces


def _check_complete(path: Path, data: bytes) -> int:
    if b"\0" in data:
        raise Unreadable(f"'{path}' holds zero bytes, so it is damaged or is no OBJ file. Copy or export it again")
    faces = data.count(b"\nf ") + data.count(b"\nf\t") or len(re.findall(rb"\n[ \t]+f\s", data))
    keyword, *values = data[data.rfind(b"\n") :].split() or [b""]  # a last line without an end
    forms = {tuple(map(bool, value.split(b"/"))) for value in values}
    if len(values) < {b"v": 3, b"vt": 2, b"vn": 3, b"f": 3}.get(keyword, 0) or (keyword == b"f" and len(forms) > 1):
        raise cut_off(path, "it stops in the middle of a line")
    if not faces and b"\nvt" in data:
        raise cut_off(path, "it stops before its faces")
    promised = re.search(rb"\n# Faces: (\d+)", data[:1000])  # MeshLab's header
    if promised and int(promised[1]) > faces:
        raise cut_off(path, f"it promises {int(promised[1]):,} faces, and holds {faces:,}")
    return faces


def _read_libraries(path: Path, lines: list[str], encoding: str) -> Libraries:
    libraries = Libraries()
    files: list[Path] = []
    for line in (line.strip().strip('"') for line in lines):
        whole = side_files.find(path.parent, line)
        found = [whole] if whole else [side_files.find(path.parent, name) for name in line.split()]
        found = [file if file and file.stat().st_size else None for file in found]
        files += filter(None, found)
        if not all(found):
            libraries.missing.append(line)
    if (
        not files and (beside := side_files.find(path.parent, f"{path.stem}.mtl")) and beside.stat().st_size
    ):  # as after renaming both
        files, libraries.missing = [beside], []
    for file in dict.fromkeys(files):
        material = ""
        for line in as_utf8(file.read_bytes(), encoding).decode().rstrip("\x1a").splitlines():
            if line.split()[:1] == ["newmtl"]:
                material = line.strip().removeprefix("newmtl").strip()
            libraries.text += _mended_line(line, file.parent, material, libraries) + "\n"
    return libraries


def _mended_line(line: str, folder: Path, material: str, libraries: Libraries) -> str:
    if not (match := MAP.match(line)):
        return line
    keyword, options, name = match[1].lower(), match[2], match[3].strip().strip('"')
    found = side_files.find(folder, name) or side_files.find(folder, name.replace("_", " "))
    if not found:
        libraries.lost_images += 1
    image = found or folder / name
    if keyword == "map_ao":
        libraries.occlusion[material] = image
    elif keyword in MAP_NAMES:
        return f"{MAP_NAMES[keyword]} {options}{image.absolute()}"
    elif keyword != "map_ka":  # the ambient colour, which repeats the diffuse one
        libraries.warnings.append(f"Blender has no place for '{match[1]} {name}' of the material '{material}'")
    return ""


@contextmanager
def exact_uvs(meshes: list[Mesh], path: Path) -> Iterator[None]:
    """Around the export to `path`: magnify the UVs, and scale them back in the file, with all their digits."""
    originals = [(mesh, name, read_uvs(mesh, name)) for mesh in meshes if (name := uv_maps.active_name(mesh))]
    for mesh, name, uvs in originals:
        write_uvs(mesh, name, uvs * UV_MAGNIFICATION)
    try:
        yield
    finally:
        for mesh, name, uvs in originals:
            write_uvs(mesh, name, uvs)
    path.write_bytes(re.sub(rb"(?:\nvt [^\r\n]*\r?)++", _reduced, path.read_bytes()))


def _reduced(lines: re.Match[bytes]) -> bytes:
    uvs = np.loadtxt(io.BytesIO(lines[0]), usecols=(1, 2), ndmin=2) / UV_MAGNIFICATION
    return b"\nvt %.9f %.9f" * len(uvs) % tuple(uvs.ravel().tolist())
