"""The ZIP files that scanning apps hand over: one mesh, with its materials and textures."""

import shutil
import zipfile
import zlib
from pathlib import Path, PurePosixPath, PureWindowsPath

from ...errors import Unreadable
from ..text import excerpt, printable
from .zip_names import member_names

MAX_MEMBERS = 10_000
MAX_UNPACKED_BYTES = 16 * 10**9  # unpacked
# Of several meshes, the one in the first of these formats is read. They are in the order of what they can hold.
MESHES = (".glb", ".gltf", ".obj", ".fbx", ".usdz", ".usdc", ".usda", ".usd", ".ply", ".off", ".stl")
FAULTS = zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError, RuntimeError
ENCRYPTED_FLAG = 0x1


def has_mesh(path: Path) -> bool:
    """Tell whether a ZIP file holds a mesh, by the names of its members."""
    try:
        with zipfile.ZipFile(path) as archive:
            return any(name.lower().endswith(MESHES) for name in archive.namelist())
    except (*FAULTS, OSError):
        return False


def unpack(path: Path, folder: Path) -> tuple[Path, list[str]]:
    """Unpack a ZIP file, and return the mesh file and warnings.

    No member is written outside the folder, and none becomes a link.
    """
    try:
        with zipfile.ZipFile(path) as archive:
            members = _members(path, archive)
            mesh, warnings = _chosen_mesh(path, list(members))
            for place, member in members.items():
                (folder / place).parent.mkdir(parents=True, exist_ok=True)
                with archive.open(member) as packed, (folder / place).open("wb") as file:
                    shutil.copyfileobj(packed, file)  # at most its stated size
    except FAULTS as error:
        raise Unreadable(
            f"'{path}' is cut off, or cannot be unpacked ({excerpt(str(error))}). Copy it again, or unpack it"
        ) from error
    return folder / mesh, warnings


def _members(path: Path, archive: zipfile.ZipFile) -> dict[PurePosixPath, zipfile.ZipInfo]:
    """Return the archive's files by their places within the folder, without those that macOS adds."""
    files = [member for member in archive.infolist() if not member.filename.endswith(("/", "\\"))]
    size = sum(member.file_size for member in files)
    if len(files) > MAX_MEMBERS or size > MAX_UNPACKED_BYTES:
        raise Unreadable(
            f"'{path}' holds {len(files):,} files with {size / 1e9:.1f} GB, and the limit is {MAX_MEMBERS:,} files "
            f"with {MAX_UNPACKED_BYTES / 1e9:.0f} GB. Unpack it yourself"
        )
    if any(member.flag_bits & ENCRYPTED_FLAG for member in files):
        raise Unreadable(f"'{path}' has a password. Unpack it yourself")
    members = {}
    for member, name in zip(files, map(PureWindowsPath, member_names(archive, files)), strict=True):
        if name.anchor or not name.parts or any(_leads_out(part) for part in name.parts):
            raise Unreadable(f"'{printable(member.filename)}' in '{path}' would lie outside its folder. Pack it again")
        if name.parts[0] != "__MACOSX" and not name.name.startswith("._"):
            members[PurePosixPath(*name.parts)] = member
    return members


def _leads_out(part: str) -> bool:
    """Tell whether a component of a path could lead out of its folder, on any system.

    Windows drops dots and spaces at the end of a name, and has drives and devices.
    """
    return not part.rstrip(". ") or ":" in part or part.partition(".")[0].upper() in ("CON", "NUL", "PRN", "AUX")


def _chosen_mesh(path: Path, places: list[PurePosixPath]) -> tuple[PurePosixPath, list[str]]:
    meshes = sorted((place for place in places if place.suffix.lower() in MESHES), key=_rank)
    if not meshes:
        raise Unreadable(f"'{path}' holds no mesh file. Unpack it, and any archive in it, to see what it has")
    rivals = [f"'{printable(place.name)}'" for place in meshes if _rank(place) == _rank(meshes[0])]
    if len(rivals) > 1:
        raise Unreadable(f"'{path}' holds several meshes: {', '.join(rivals[:5])}. Unpack it, and choose among them")
    return meshes[0], [f"'{meshes[0].name}' was read from '{path.name}', and not '{other}'" for other in meshes[1:]]


def _rank(place: PurePosixPath) -> int:
    return MESHES.index(place.suffix.lower())
