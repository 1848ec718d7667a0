"""Decode the names in a ZIP file. Windows writes them in its console's code page, and does not say which that is."""

import struct
import zipfile
import zlib
from contextlib import suppress
from pathlib import PureWindowsPath
from urllib.parse import unquote_to_bytes

from ..text import LEGACY_ENCODINGS, plausibility

UTF8_FLAG = 0x800
UNICODE_FIELD = 0x7075  # which 7-Zip adds: a version, the checksum of the legacy name, and the name in UTF-8
CODE_PAGES = ("cp850", "cp866", "cp932", "gbk", "cp949", "big5", "cp852", "cp1252")
REFERRING = (".obj", ".mtl", ".gltf", ".ply", ".usda", ".fbx")  # the files that name others
SEARCHED_BYTES = 2**20  # at the start of each of those,
SEARCHED_FILES = 8  # and of so many at most


def member_names(archive: zipfile.ZipFile, members: list[zipfile.ZipInfo]) -> list[str]:
    """Return the names of these members of an archive."""
    stated = list(map(_stated_name, members))
    legacy = [_raw_name(member) for member, name in zip(members, stated, strict=True) if name is None]
    code_page = _code_page(legacy, _references(archive, members)) if legacy else ""
    return [
        name or _raw_name(member).decode(code_page or "cp437") for member, name in zip(members, stated, strict=True)
    ]


def _raw_name(member: zipfile.ZipInfo) -> bytes:
    return member.orig_filename.partition("\0")[0].encode("utf-8" if member.flag_bits & UTF8_FLAG else "cp437")


def _stated_name(member: zipfile.ZipInfo) -> str | None:
    """Return a member's name if the archive has it in Unicode."""
    raw = _raw_name(member)
    extra = member.extra
    while len(extra) >= 4:
        kind, size = struct.unpack("<HH", extra[:4])
        if kind == UNICODE_FIELD and size > 5 and extra[5:9] == struct.pack("<I", zlib.crc32(raw)):
            raw = extra[9 : 4 + size]
            break
        extra = extra[4 + size :]
    with suppress(UnicodeDecodeError):
        return raw.decode()
    return None


def _references(archive: zipfile.ZipFile, members: list[zipfile.ZipInfo]) -> bytes:
    """Return the starts of the members that may name others."""
    starts = []
    for member in [each for each in members if each.orig_filename.lower().endswith(REFERRING)][:SEARCHED_FILES]:
        with archive.open(member) as file:
            starts.append(unquote_to_bytes(file.read(SEARCHED_BYTES)))
    return b"\n".join(starts)


def _code_page(names: list[bytes], references: bytes) -> str:
    """Choose the code page in which the members refer to most of these names, and in which they look like words."""
    sample = names[:SEARCHED_FILES]

    def score(code_page: str) -> tuple[int, float]:
        try:
            b"\n".join(names).decode(code_page)
        except UnicodeDecodeError:
            return -1, 0
        files = [PureWindowsPath(name.decode(code_page)).name for name in sample]
        return sum(_is_named(file, references) for file in files), plausibility(b"\n".join(sample), code_page)

    return max(CODE_PAGES, key=score)


def _is_named(name: str, references: bytes) -> bool:
    for encoding in ("utf-8", *LEGACY_ENCODINGS):
        with suppress(UnicodeEncodeError):
            if name.encode(encoding) in references:
                return True
    return False
