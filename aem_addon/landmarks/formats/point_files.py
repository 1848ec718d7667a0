"""Read and write the landmarks of one mesh, in the format that a file's suffix names."""

import csv
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from xml.etree import ElementTree

from ...errors import Unreadable, Unwritable
from ...files.staging import staging
from ...files.text import excerpt, printable
from . import point_rows, programs
from .records import MISSING, Labelled, Points, check_count, is_missing, read_landmark_text, swap_ras_and_lps

MISSING_NUMBERS = (-999, -9999, 9999)  # in all three coordinates
FAULTS = ValueError, LookupError, TypeError, AttributeError, RecursionError, csv.Error, ElementTree.ParseError


@dataclass(frozen=True)
class Format:
    """The reader and the writer of a landmark format. Both also get the specimen's name."""

    read: Callable[[str, str], Points]
    write: Callable[[Labelled, str], str]
    has_labels: bool = True  # otherwise only the order tells the points apart
    is_lps: bool = False  # whether it is written in 3D Slicer's system, and says so


ROWS = Format(point_rows.read_rows, point_rows.plain_rows, has_labels=False)
FORMATS = {
    ".json": Format(programs.read_markups, programs.markups, is_lps=True),
    ".fcsv": Format(programs.read_fcsv, programs.fcsv, is_lps=True),
    ".pp": Format(programs.read_picked_points, programs.picked_points),
    ".tps": Format(programs.read_tps, programs.tps, has_labels=False),
    ".csv": Format(point_rows.read_rows, point_rows.named_rows),
    ".txt": ROWS,
    ".xyz": ROWS,
}


def format_of(path: Path) -> Format:
    """Return the landmark format of a file, by its suffix. Any unknown suffix is read as rows."""
    return FORMATS.get(path.suffix.lower(), ROWS)


def read_points(path: Path, specimen: str) -> tuple[Points, list[str]]:
    """Read one mesh's landmark file.

    `specimen` chooses among several in one file. Also returns warnings. Raises `Unreadable`.
    """
    text = read_landmark_text(path)
    try:
        points = format_of(path).read(text.content, specimen)
    except FAULTS as error:
        cause = f"it lacks {excerpt(str(error))}" if isinstance(error, KeyError) else printable(str(error))[:200]
        raise Unreadable(
            f"Cannot read the landmarks in '{path}': {cause}. Check the file, or export it again"
        ) from error
    check_count(len(points.items), path)
    items = [
        (printable(label).strip(), MISSING if all(value in MISSING_NUMBERS for value in point) else point)
        for label, point in points.items
    ]
    if all(is_missing(point) for _, point in items):
        raise Unreadable(f"'{path}' holds no landmarks. Check the file")
    return replace(points, items=items), text.warnings


def write_points(path: Path, items: Labelled, specimen: str, is_ras: bool = False) -> None:
    """Write the landmark file of one mesh, which may be in Slicer's RAS system. Raises `Unwritable`."""
    if path.suffix.lower() not in FORMATS:
        raise Unwritable(f"'{path.name}' names no format for landmarks. Use {', '.join(FORMATS)}")
    if is_ras and format_of(path).is_lps:
        items = swap_ras_and_lps(items)
    with staging(path) as staged:
        staged.write_text(format_of(path).write(items, printable(specimen)), "utf-8", newline="\n")
