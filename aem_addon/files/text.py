"""Text files in the encodings that scanners and Windows write."""

import codecs
from pathlib import Path

from .errors import Unreadable

# Western, Cyrillic, Central European, Japanese, Chinese, Korean, DOS and classic Mac OS
LEGACY_ENCODINGS = ("cp1252", "cp1251", "cp1250", "cp932", "gbk", "big5", "cp949", "cp850", "mac_roman")


def read_text(path: Path) -> str:
    """A file that people type numbers into, with plain minus signs. Raises `Unreadable`."""
    try:
        return as_utf8(path.read_bytes()).decode().replace("\N{MINUS SIGN}", "-")
    except OSError as error:
        raise Unreadable(f"Cannot read '{path}': {error.strerror}. Check the path") from error


def as_utf8(data: bytes, legacy: str = LEGACY_ENCODINGS[0]) -> bytes:
    """UTF-8 without a byte-order mark. `legacy` serves for text that is not Unicode."""
    data = without_mark(data)
    if data.isascii():
        return data
    try:
        data.decode()
    except UnicodeDecodeError:
        return data.decode(legacy, "replace").encode()
    return data


def without_mark(data: bytes) -> bytes:
    """UTF-16 becomes UTF-8. Other text keeps its encoding."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", "replace").encode()
    if data[:4].count(0) == 2 and data[0] != data[1]:
        return data.decode("utf-16-be" if data[0] == 0 else "utf-16-le", "replace").encode()
    return data.removeprefix(codecs.BOM_UTF8)


def printable(name: str) -> str:
    """Without line breaks and the like, which would end a line of an OBJ or PLY file."""
    return "".join(letter if letter.isprintable() else "_" for letter in name)
