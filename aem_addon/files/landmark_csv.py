"""Read landmark pairs from a table, as spreadsheets and people save it."""

import csv
import re
from dataclasses import dataclass
from pathlib import Path

from .errors import Unreadable
from .text import printable, read_text

NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
INDEX = re.compile(r"\+?(\d+)([.,]00?)?")  # not 1.000, which may mean a thousand
LAYOUT = "Use the columns name, source, target with vertex numbers, or name and x, y, z on each mesh"
NAME_HEADS = ("name", "landmark", "label", "id")
NOTE_HEADS = ("note", "comment", "remark", "description")
WIDTHS = (2, 3, 6, 7)
Place = int | tuple[float, float, float]  # a vertex number, or a position


@dataclass(frozen=True)
class Row:
    """One pair, with its line in the file."""

    line: int
    name: str
    source: Place
    target: Place


def read_table(path: Path) -> list[Row]:
    """The pairs in a file. Raises `Unreadable`."""
    text = read_text(path)
    rows: list[Row] = []
    header: list[str] = []
    widths = set()
    for number, cells in read_cells(text, WIDTHS):
        if not any(cells) or (rows and cells == header):
            continue
        if not rows and not any(NUMBER.fullmatch(cell) for cell in cells):  # a title, or the header
            header = cells
            continue
        cells = _without_notes(cells, header)
        widths.add(len(cells))
        try:
            if len(widths) > 1:
                raise ValueError(f"it has {len(cells)} columns, unlike the lines before")
            rows.append(_row(number, cells, _without_notes(header, header), len(rows)))
        except ValueError as error:
            raise Unreadable(f"Line {number} of '{path}': {error}. {LAYOUT}") from error
    if not rows:
        raise Unreadable(f"'{path}' holds no landmarks. {LAYOUT}")
    return rows


def read_cells(text: str, widths: tuple[int, ...]) -> list[tuple[int, list[str]]]:
    """Each line's number and cells, without comments. The delimiter is the one that gives most rows these widths."""
    lines = [
        (number, line) for number, line in enumerate(text.splitlines(), 1) if not line.lstrip(' "').startswith("#")
    ]
    delimiter = max(";\t,| ", key=lambda mark: _likelihood([_cells(line, mark) for _, line in lines], widths))
    return [(number, _cells(line, delimiter)) for number, line in lines]


def as_cell(name: str) -> str:
    """A name that no spreadsheet takes for a formula."""
    name = printable(name)
    return f"'{name}" if name.startswith(("=", "+", "-", "@")) else name


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        cells = [
            cell.strip(" \t\xa0\ufeff\x1a")
            for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        ]
    except csv.Error:
        return [line]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _likelihood(table: list[list[str]], widths: tuple[int, ...]) -> tuple[int, int]:
    """The rows that have one of the layouts, and the cells that are numbers."""
    numbers = [sum(bool(NUMBER.fullmatch(cell)) for cell in cells) for cells in table]
    fits = (
        len(cells) in widths and (count == len(cells) or (count == len(cells) - 1 and count in widths))
        for cells, count in zip(table, numbers, strict=True)
    )
    return sum(fits), sum(numbers)


def _without_notes(cells: list[str], header: list[str]) -> list[str]:
    return [cell for k, cell in enumerate(cells) if not "".join(header[k : k + 1]).casefold().startswith(NOTE_HEADS)]


def _row(line: int, cells: list[str], header: list[str], count: int) -> Row:
    if len(cells) not in WIDTHS:
        raise ValueError(f"it has {len(cells)} columns")
    cells, heads = list(cells), [head.casefold() for head in header] if len(header) == len(cells) else [""] * len(cells)
    name = ""
    if len(cells) % 2:
        is_last = heads[-1] in NAME_HEADS or (
            NUMBER.fullmatch(cells[0]) and not NUMBER.fullmatch(cells[-1]) and not heads[0]
        )
        place = next((k for k, head in enumerate(heads) if head in NAME_HEADS), -1 if is_last else 0)
        name, _ = cells.pop(place), heads.pop(place)
    if name.casefold() in ("total", "sum"):
        raise ValueError("it is a row of totals, which has to go")
    name, half = "".join(filter(str.isprintable, name)), len(cells) // 2
    is_target = [head.startswith(("target", "tgt", "dst", "tx", "ty", "tz")) for head in heads]
    axes = [re.sub(r"source|target|[^xyz]", "", head) for head in heads]
    order = list(range(len(cells)))
    if sum(is_target) == half:
        order.sort(key=lambda k: (is_target[k], axes[k] if sorted(axes) == list("xxyyzz") else ""))
    cells = [cells[k] for k in order]
    return Row(line, name or str(count + 1), _place(cells[:half]), _place(cells[half:]))


def _place(cells: list[str]) -> Place:
    if len(cells) == 1:
        if not (match := INDEX.fullmatch(cells[0])):
            raise ValueError(f"'{cells[0]}' is no vertex number (write it without separators)")
        return int(match[1])
    for cell in cells:
        if not NUMBER.fullmatch(cell):
            raise ValueError(f"'{cell}' is no number")
    x, y, z = (float(cell.replace(",", ".")) for cell in cells)
    return x, y, z
