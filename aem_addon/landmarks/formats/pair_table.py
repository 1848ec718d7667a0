"""Read landmark pairs from a table, as spreadsheets and people save it."""

import re
from dataclasses import dataclass
from pathlib import Path

from ...errors import Unreadable
from ...files.text import excerpt
from .cells import NAME_HEADS, NUMBER, Line, id_column, number, read_cells
from .records import check_count, read_landmark_text

INDEX = re.compile(r"\+?(\d{1,9})([.,]00?)?")  # not 1.000, which may mean a thousand
LAYOUT = "Use the columns name, source, target with vertex numbers, or name and x, y, z on each mesh"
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


def read_table(path: Path) -> tuple[list[Row], list[str]]:
    """Read the pairs in a file, and warnings. Raises `Unreadable`."""
    text = read_landmark_text(path)
    check_count(len(re.findall(r"(?m)^[^#\n]*\d", text.content)), path)
    header: list[str] = []
    lines: list[Line] = []
    for line, cells in read_cells(text.content, WIDTHS):
        if not lines and not any(NUMBER.fullmatch(cell) for cell in cells):  # a title, or the header
            header = cells
        elif cells != header:
            lines.append((line, _without_notes(cells, header)))
    if not lines:
        raise Unreadable(f"'{path}' holds no landmarks. {LAYOUT}")
    heads = [head.casefold() for head in _without_notes(header, header)]
    width = len(lines[0][1])
    for line, cells in lines:
        if len(cells) != width or width not in WIDTHS:
            unlike = ", unlike the lines before" if width in WIDTHS else ""
            raise Unreadable(f"Line {line} of '{path}': it has {len(cells)} columns{unlike}. {LAYOUT}")
    heads = heads if len(heads) == width else [""] * width
    rows: list[Row] = []
    try:
        name_column = _name_column([cells for _, cells in lines], heads)
        for line, cells in lines:
            rows.append(_row(line, cells, heads, name_column, len(rows)))
    except ValueError as error:
        raise Unreadable(f"Line {line} of '{path}': {error}. {LAYOUT}") from error
    return rows, text.warnings


def _without_notes(cells: list[str], header: list[str]) -> list[str]:
    """Drop the columns of notes, and an index that stands beside the names."""
    heads = [head.casefold() for head in header] + [""] * len(cells)
    start = 1 if set(heads) & set(NAME_HEADS) and heads[0] in ("", "#") else 0
    return [cell for cell, head in zip(cells, heads, strict=False) if not head.startswith(NOTE_HEADS)][start:]


def _name_column(rows: list[list[str]], heads: list[str]) -> int | None:
    """Find the column of names. Three whole numbers without a header start with the name."""
    if len(heads) % 2 == 0:
        return None
    if named := [index for index, head in enumerate(heads) if head in NAME_HEADS]:
        return named[0]
    if any(heads):
        return 0
    if len(heads) == 3:
        return -1 if NUMBER.fullmatch(rows[0][0]) and not NUMBER.fullmatch(rows[0][-1]) else 0
    return id_column(rows)


def _row(line: int, cells: list[str], heads: list[str], name_column: int | None, count: int) -> Row:
    cells = list(cells)
    heads = list(heads)
    name = ""
    if name_column is not None:
        name = cells.pop(name_column)
        heads.pop(name_column)
    if name.casefold() in ("total", "sum"):
        raise ValueError("it is a row of totals, which has to go")
    name = "".join(filter(str.isprintable, name))
    half = len(cells) // 2
    is_target = [head.startswith(("target", "tgt", "dst", "tx", "ty", "tz")) for head in heads]
    axes = [re.sub(r"source|target|[^xyz]", "", head) for head in heads]
    order = list(range(len(cells)))
    if sum(is_target) == half:
        order.sort(key=lambda k: (is_target[k], axes[k] if sorted(axes) == list("xxyyzz") else ""))
    cells = [cells[k] for k in order]
    return Row(line, name or str(count + 1), _place(cells[:half]), _place(cells[half:]))


def _place(cells: list[str]) -> Place:
    if len(cells) == 1:
        has_exponent = "e" in cells[0].lower() and NUMBER.fullmatch(cells[0])  # as NumPy saves whole numbers
        if not (
            INDEX.fullmatch(cells[0]) or (has_exponent and number(cells[0]) >= 0 and number(cells[0]).is_integer())
        ):
            raise ValueError(f"'{excerpt(cells[0])}' is no vertex number (write it without separators)")
        return int(number(cells[0]))
    x, y, z = map(number, cells)
    return x, y, z
