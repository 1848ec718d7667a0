"""Text files in the encodings that scanners and Windows write."""

import codecs
import re
from dataclasses import dataclass
from pathlib import Path

from ..errors import Unreadable

# Western, Cyrillic, Central European, Japanese, Chinese, Korean, DOS and classic Mac OS
LEGACY_ENCODINGS = ("cp1252", "cp1251", "cp1250", "cp932", "gbk", "big5", "cp949", "cp850", "mac_roman")
# The two-byte codes of the characters in everyday use. Of encodings that fit equally well, the first is taken.
COMMON_CODES = {
    "cp932": (0x8140, 0x9872),
    "cp949": (0xB0A1, 0xC8FE),
    "gbk": (0xB0A1, 0xD7F9),
    "big5": (0xA440, 0xC67E),
}
CYRILLIC = ("cp1251", "cp866")
FOREIGN_WORD = re.compile(r"[A-Za-z]*+(?:[^\x00-\x7f][A-Za-z]*+)++|[A-Za-z]++")


@dataclass(frozen=True)
class Text:
    content: str  # with plain minus signs, and a line feed at the end of each line
    warnings: list[str]


def read_text(path: Path) -> Text:
    """Read a file that people type numbers and names into. Raises `Unreadable`."""
    try:
        data = without_bom(path.read_bytes())
    except OSError as error:
        raise Unreadable(f"Cannot read '{path}': {error.strerror}. Check the path") from error
    warnings = []
    try:
        text = data.decode()
    except UnicodeDecodeError:
        encoding = likely_encoding(data)
        text = data.decode(encoding, "replace")
        warnings.append(
            f"'{path.name}' is not plain Unicode, and was read as {encoding}. If names look wrong, save it as UTF-8"
        )
    text = text.replace("\r,", ",")  # 3D Slicer leaves these inside its rows
    return Text(re.sub(r"\r\n?", "\n", text).replace("\N{MINUS SIGN}", "-"), warnings)


def likely_encoding(data: bytes) -> str:
    """Guess the legacy encoding in which most words look like words, or UTF-8 if only a few bytes spoil that."""
    as_unicode = data.decode(errors="replace")
    spoilt = as_unicode.count("\N{REPLACEMENT CHARACTER}")
    if len(re.findall(r"[^\x00-\x7f]", as_unicode)) >= 4 * spoilt:
        return "utf-8"
    return max(("cp1252", "cp1251", *COMMON_CODES), key=lambda encoding: plausibility(data, encoding))


def plausibility(data: bytes, encoding: str) -> float:
    """Return the share of the foreign words that look like words in this encoding, or -1 if it does not fit."""
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        return -1
    words = [word for word in FOREIGN_WORD.findall(text) if not word.isascii()]
    letters = [letter for word in words for letter in word if not letter.isascii()]
    if encoding in COMMON_CODES:
        low, high = COMMON_CODES[encoding]
        codes = [int.from_bytes(letter.encode(encoding, "replace")) for letter in letters]
        return sum(low <= code <= high for code in codes) / max(len(codes), 1)
    return sum(_is_word(word, encoding) for word in words) / max(len(words), 1)


def _is_word(word: str, encoding: str) -> bool:
    """Tell whether these bytes look like a word in the encoding.

    A Western word has mostly ASCII letters, and a Cyrillic one has none.
    """
    foreign = [letter for letter in word if not letter.isascii()]
    if not (word.islower() or word.isupper() or word.istitle()):
        return len(foreign) == 1 and encoding not in CYRILLIC  # a sign, or a name in camel case
    if encoding not in CYRILLIC:
        return len(foreign) <= max(len(word) / 2, 1)
    return len(foreign) == len(word) and all("\u0410" <= letter <= "\u0457" or letter == "\u0401" for letter in word)


def as_utf8(data: bytes, legacy: str = LEGACY_ENCODINGS[0]) -> bytes:
    """Convert text to UTF-8 without a byte-order mark. `legacy` serves for text that is not Unicode."""
    data = without_bom(data)
    if data.isascii():
        return data
    try:
        data.decode()
    except UnicodeDecodeError:
        return data.decode(legacy, "replace").encode()
    return data


def without_bom(data: bytes) -> bytes:
    """Remove a byte-order mark. UTF-16 becomes UTF-8. Other text keeps its encoding."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", "replace").encode()
    if data[:4].count(0) == 2 and data[0] != data[1]:
        return data.decode("utf-16-be" if data[0] == 0 else "utf-16-le", "replace").encode()
    return data.removeprefix(codecs.BOM_UTF8)


def printable(name: str) -> str:
    """Remove line breaks and the like from a name, which would end a line of an OBJ or PLY file."""
    return "".join(letter if letter.isprintable() else "_" for letter in name)


def excerpt(text: str) -> str:
    """Shorten a text for a message."""
    return printable(text if len(text) <= 60 else f"{text[:57]}...")
