"""Find the files that a scan refers to, which was often written on another system."""

import re
import unicodedata
from pathlib import Path, PureWindowsPath

import bpy
from bpy.types import Image

from ...materials import images
from ..completeness import cut_off, is_cut_image

UDIM = "<UDIM>"


def find(folder: Path, name: str) -> Path | None:
    """Find the file that `name` means from `folder`: in any letter case, with either slash, or beside the scan.

    `<UDIM>` in the name stands for a tile's number, and is still in the result.
    """
    parts = PureWindowsPath(name).parts
    if not parts:
        return None
    places = [(Path("/"), parts[1:])] if name.startswith("/") else [(folder, parts)]
    if PureWindowsPath(name).drive:
        places = [(Path(parts[0]), parts[1:])]
    places += [(folder, parts[-2:]), (folder, parts[-1:]), (folder, ("textures", parts[-1]))]
    return next(filter(None, (_descend(*place) for place in places)), None)


def _descend(place: Path, parts: tuple[str, ...]) -> Path | None:
    try:
        for part in parts:
            if (place / part).exists():
                place /= part
                continue
            pattern = re.compile(r"(1\d\d\d)".join(map(re.escape, _folded(part).split(UDIM.casefold(), 1))))
            match = next((item.name for item in sorted(place.iterdir()) if pattern.fullmatch(_folded(item.name))), None)
            if not match:
                return None
            if pattern.groups:  # the last such number, as in scan_1024_1001.png
                return place / re.sub(r"(.*)1\d\d\d", rf"\1{UDIM}", match)
            place /= match
        return place if place.is_file() else None
    except (OSError, ValueError):
        return None


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def image_at(path: Path) -> Image:
    """Return an image for this file, even if the file is absent, which `mend_image` reports."""
    image = bpy.data.images.new(path.name, 1, 1)
    image.source = "FILE"
    image.filepath = str(path.absolute())
    return image


def mend_image(image: Image, folder: Path) -> bool:
    """Point an imported image at its file or its tiles. Returns whether it can be read now."""
    if images.is_missing(image) and (path := find(folder, image.filepath_raw.removeprefix("//"))):
        image.source = "TILED" if UDIM in path.name else "FILE"
        image.filepath_raw = str(path)
        image.reload()
    for data in images.tile_contents(image).values():
        if is_cut_image(data):
            raise cut_off(
                images.file_of(image) if image.filepath_raw else Path(image.name), "the image stops part of the way"
            )
    return not images.is_missing(image)
