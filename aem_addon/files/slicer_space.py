"""The note by which 3D Slicer tells a mesh in its RAS system from one in LPS, which is the usual."""

from pathlib import Path

RAS_NOTE = b"SPACE=RAS"
HEADER_BYTES = {".obj": 4096, ".ply": 4096, ".stl": 80}


def says_ras(path: Path) -> bool:
    """Tell whether the header of a mesh file has the note."""
    with path.open("rb") as file:
        return RAS_NOTE in file.read(HEADER_BYTES.get(path.suffix.lower(), 0))


def note_ras(path: Path) -> None:
    """Add the note to an OBJ or a PLY file. Slicer reads none from the other formats that we write."""
    if path.suffix.lower() == ".obj":
        path.write_bytes(b"# " + RAS_NOTE + b"\n" + path.read_bytes())
    elif path.suffix.lower() == ".ply":
        magic, encoding, rest = path.read_bytes().split(b"\n", 2)
        path.write_bytes(b"\n".join([magic, encoding, b"comment " + RAS_NOTE, rest]))
