"""The material libraries of an OBJ file, mended for Blender's importer."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from ..text import as_utf8, printable
from . import side_files

OPTION = r"-[a-z]++(?:\s++(?:on|off|sphere|cube_\w+|[rgbmlz]|[-+.,\de]++)(?=\s))*+\s++"
MAP = re.compile(rf"(?i)[ \t]*+(map_\w++|bump|norm|disp|decal|refl)[ \t]++((?:{OPTION})*)(\S.*)")
# The maps that Blender reads, by their names in lower case.
MAP_NAMES = {f"map_{name}".lower(): f"map_{name}" for name in ("Kd", "Ks", "Ns", "Ke", "d", "Pr", "Pm", "Ps", "refl")}
MAP_NAMES["refl"] = "map_refl"
NORMAL_MAPS = ("norm", "map_kn", "map_tangentspacenormal")
BUMP_MAPS = ("bump", "map_bump")  # which hold normals or heights


@dataclass
class Libraries:
    """The MTL files of an OBJ file, as one text that names its images by their full paths."""

    text: str = ""
    materials: list[str] = field(default_factory=list)
    files: set[Path] = field(default_factory=set)  # the libraries, and all the images that they name
    missing: list[str] = field(default_factory=list)
    lost_images: int = 0
    occlusion: dict[str, Path] = field(default_factory=dict)  # by material
    bumps: set[Path] = field(default_factory=set)
    warnings: list[str] = field(default_factory=list)


def read_libraries(path: Path, lines: list[str], encoding: str) -> Libraries:
    """Read an OBJ file's material libraries. `lines` are what follows each `mtllib` in the OBJ file at `path`."""
    libraries = Libraries()
    files: list[Path] = []
    for line in (line.strip().strip('"') for line in lines):
        whole = side_files.find(path.parent, line)
        found = [whole] if whole else [side_files.find(path.parent, name) for name in line.split()]
        found = [file if file and file.is_file() and file.stat().st_size else None for file in found]
        files += filter(None, found)
        if not all(found):
            libraries.missing.append(printable(line))
    beside = side_files.find(path.parent, f"{path.stem}.mtl")
    if not files and beside and beside.stat().st_size:  # as after renaming both
        files = [beside]
        libraries.missing = []
    libraries.files.update(files)
    for file in dict.fromkeys(files):
        text = "\n".join(as_utf8(file.read_bytes(), encoding).decode().rstrip("\x1a").splitlines())
        for material in re.split(r"(?m)^(?=[ \t]*+newmtl\s)", text):
            _add_material(libraries, material.splitlines(), file.parent)
    return libraries


def _add_material(libraries: Libraries, lines: list[str], folder: Path) -> None:
    if not lines or lines[0].split()[:1] != ["newmtl"]:
        return
    name = lines[0].strip().removeprefix("newmtl").strip()
    libraries.materials.append(name)
    maps = [MAP.match(line) for line in lines[1:]]
    has_normals = any(match and match[1].lower() in NORMAL_MAPS for match in maps)
    mended = [
        _mended_map(libraries, match, folder, name, has_normals) if match else line.replace(",", ".")
        for line, match in zip(lines[1:], maps, strict=True)
    ]
    libraries.text += "\n".join([lines[0], *mended, ""])


def _mended_map(libraries: Libraries, match: re.Match[str], folder: Path, material: str, has_normals: bool) -> str:
    keyword = match[1].lower()
    options = match[2].replace(",", ".")
    name = printable(match[3].strip().strip('"'))
    found = side_files.find(folder, name) or side_files.find(folder, name.replace("_", " "))
    if not found:
        libraries.lost_images += 1
    image = (found or folder / name).absolute()
    libraries.files.add(image)
    if keyword in MAP_NAMES:
        return f"{MAP_NAMES[keyword]} {options}{image}"
    if keyword in NORMAL_MAPS or (keyword in BUMP_MAPS and not has_normals):
        if keyword in BUMP_MAPS:
            libraries.bumps.add(image)
        strength = "" if "-bm" in options else "-bm 1 "  # Blender would take 0
        return f"map_Bump {strength}{options}{image}"
    if keyword == "map_ao":
        libraries.occlusion[material] = image
    elif keyword != "map_ka":  # the ambient colour, which repeats the diffuse one
        libraries.warnings.append(f"Blender has no place for '{match[1]} {name}' of the material '{material}'")
    return ""
