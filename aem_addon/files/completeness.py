"""Refuse STL, glTF and USDZ files that stop early. Blender's importers take some of them without a word."""

import json
import struct
import zipfile
from pathlib import Path
from urllib.parse import unquote

from .errors import Unreadable, cut_off

STL_HEADER, STL_FACE = 84, 50  # bytes


def check_stl(path: Path) -> None:
    """A text file needs its last line, and a binary one its header's faces."""
    size = path.stat().st_size
    with path.open("rb") as file:
        start = file.read(1024)
        file.seek(max(size - 1024, 0))
        end = file.read()
    if b"\0" not in start and b"solid" in start[:16].lower():  # a binary file may start with that word too
        if b"endsolid" not in end.lower():
            raise cut_off(path, "it stops before 'endsolid'")
        return
    promised = int.from_bytes(start[STL_HEADER - 4 : STL_HEADER], "little")
    if size < STL_HEADER + STL_FACE * promised:
        raise cut_off(path, f"it promises {promised:,} faces, and holds {max(size - STL_HEADER, 0) // STL_FACE:,}")


def check_glb(path: Path) -> None:
    """The header gives the length."""
    with path.open("rb") as file:
        magic, _, promised = struct.unpack("<4sII", file.read(12).ljust(12, b"\xff"))
    if magic == b"glTF":
        _require_size(path, promised)


def check_gltf(path: Path) -> None:
    """The JSON has to parse, and each buffer to have its length."""
    try:
        buffers = [
            (each.get("uri", "data:"), int(each["byteLength"]))
            for each in json.loads(path.read_bytes()).get("buffers", ())
        ]
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise Unreadable(f"'{path}' is cut off, or is not glTF ({error}). Export it again") from error
    for uri, promised in buffers:
        if not uri.startswith("data:"):
            _require_size(path.parent / unquote(uri), promised)


def check_usdz(path: Path) -> None:
    """A ZIP file ends with its table of contents."""
    if not zipfile.is_zipfile(path):
        raise cut_off(path, "the archive has no end")


def _require_size(path: Path, promised: int) -> None:
    if (size := path.stat().st_size) < promised:
        raise cut_off(path, f"it should have {promised:,} bytes, and has {size:,}")
