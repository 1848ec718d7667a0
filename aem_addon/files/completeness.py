"""Refuse STL, USDZ and image files that stop early. Blender takes and leaves some of them without a word."""

import zipfile
from pathlib import Path

from ..errors import Unreadable

PNG, JPEG = b"\x89PNG", b"\xff\xd8"  # how those files start
CRATE_SECTION = 32  # bytes
STL_HEADER, STL_FACE = 84, 50  # bytes


def check_stl(path: Path) -> None:
    """Refuse an STL file that stops early. A text file needs its last line, and a binary one its header's faces."""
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


def check_usdz(path: Path) -> None:
    """Refuse a USDZ file that lacks the table of contents at its end."""
    if not zipfile.is_zipfile(path):
        raise cut_off(path, "the archive has no end")


def check_usdz_members(path: Path) -> None:
    """Refuse a USDZ file with a cut-off member. The exporter packs its temporary files even if their disk was full."""
    check_usdz(path)
    with zipfile.ZipFile(path) as archive:
        for name in archive.namelist():
            data = archive.read(name)
            if not data or is_cut_image(data) or is_cut_layer(name, data):
                raise cut_off(path, f"'{name}' in it stops early")


def is_cut_layer(name: str, data: bytes) -> bool:
    """Tell whether a member is a USD layer that stops early. A text layer has to close its last prim."""
    if name.endswith(".usda"):
        return not data.rstrip().endswith(b"\n}")
    return name.endswith(".usdc") and _is_cut_crate(data)


def _is_cut_crate(data: bytes) -> bool:
    """Tell whether a binary USD file ends before the table of contents that its header points to."""
    start = int.from_bytes(data[16:24], "little")
    sections = int.from_bytes(data[start : start + 8], "little")
    return not data.startswith(b"PXR-USDC") or not sections or len(data) < start + 8 + CRATE_SECTION * sections


def is_cut_image(data: bytes) -> bool:
    """Tell whether these bytes are a PNG, JPEG or WebP file without its end."""
    if data[:4] == b"RIFF":
        return len(data) < 8 + int.from_bytes(data[4:8], "little")
    if data.startswith(PNG):
        return data.rfind(b"IEND") <= data.rfind(b"IDAT")
    return data.startswith(JPEG) and data.rfind(b"\xff\xd9") <= data.rfind(b"\xff\xda")


def cut_off(path: Path, evidence: str) -> Unreadable:
    """Return the error for an incomplete file."""
    return Unreadable(f"'{path}' is incomplete: {evidence}. Copy or export it again")


def require_size(path: Path, promised: int) -> None:
    """Refuse a file that is shorter."""
    size = path.stat().st_size
    if size < promised:
        raise cut_off(path, f"it should have {promised:,} bytes, and has {size:,}")
