"""Tables of text, as spreadsheets and people save them."""

import csv
import io
import math
import re
from collections.abc import Iterable
from typing import Any

from ...files.text import excerpt, printable

NUMBER = re.compile(r"[-+]?(?:\d++(?:[.,]\d*+)?|[.,]\d++)(?:[eE][-+]?\d++)?")
QUOTED = re.compile(r'(?<![^,;\t\n])"[^"]{0,1000}+"(?![^,;\t\n])')  # a whole cell, which may hold line breaks
# A label that starts with #, and then only numbers or the words for a missing one.
HASH_ROW = re.compile(r'\s*+"?#[^\s,;#"][^,;\t]{0,200}?(?:[,;\t ]++"?(?:[-+.\d][-+.\deE]*+|NA|nan)"?){2,12}+[,;\s]*+$')
NAME_HEADS = ("name", "landmark", "label", "point", "marker", "lm", "id")
Line = tuple[int, list[str]]  # its number in the file, and its cells


def number(cell: str) -> float:
    """Parse a number with a decimal point or comma. Raises `ValueError`."""
    if not NUMBER.fullmatch(cell) or not math.isfinite(float(cell.replace(",", "."))):
        raise ValueError(f"'{excerpt(cell)}' is no number")
    return float(cell.replace(",", "."))


def read_cells(text: str, widths: tuple[int, ...]) -> list[Line]:
    """Split a text into cells, without comments and empty lines.

    The delimiter is the one that gives most rows these widths.
    """
    text = QUOTED.sub(lambda cell: cell[0].replace("\n", " "), text)
    lines = [(index, line) for index, line in enumerate(text.split("\n"), 1) if not _is_comment(line)]
    delimiter = max(";\t,| ", key=lambda mark: _likelihood([_cells(line, mark) for _, line in lines], widths))
    table = [(index, _cells(line, delimiter)) for index, line in lines]
    table = [(index, cells) for index, cells in table if any(cell.strip("`") for cell in cells)]
    table = _without_disabled_rows(table)
    if table and _numbers_the_columns(table[0][1]):
        line, cells = table[0]
        table[0] = line, ["", *"xyz"] if len(cells) == 4 else ["", *["column"] * (len(cells) - 1)]
    return table


def _is_comment(line: str) -> bool:
    """Tell whether a line is a comment. A table may head its column of numbers with #, and a label may start so."""
    return line.lstrip(' "').startswith("#") and not re.match(r'"?#"?[,;\t]', line) and not HASH_ROW.match(line)


def _without_disabled_rows(table: list[Line]) -> list[Line]:
    """Drop the rows in which a # has turned numbers into a comment, and keep those in which it starts a label."""
    plain = [cells for _, cells in table if not _has_hash(cells) and NUMBER.fullmatch(cells[-1])]
    width = len(plain[0]) if plain else 0
    has_labels = not all(NUMBER.fullmatch(cells[0]) for cells in plain)

    def is_disabled(cells: list[str]) -> bool:
        return bool(plain) and _has_hash(cells) and (len(cells) != width or not has_labels)

    return [(line, cells) for line, cells in table if not is_disabled(cells)]


def _has_hash(cells: list[str]) -> bool:
    return cells[0].startswith("#") and len(cells[0]) > 1


def _numbers_the_columns(cells: list[str]) -> bool:
    """Tell whether a row is the header that pandas gives a table without names, after the empty head of its index."""
    return len(cells) > 2 and cells == ["", *map(str, range(len(cells) - 1))]


def id_column(rows: list[list[str]]) -> int:
    """Find the column of names in rows without a header: 0 if it is the first, and -1 if it is the last."""
    first, last = ([row[end] for row in rows] for end in (0, -1))
    for end, column in ((0, first), (-1, last)):
        if not any(map(NUMBER.fullmatch, column)):
            return end
    for is_id in (_counts_up, _are_serials, _is_whole):
        if is_id(first) != is_id(last):
            return 0 if is_id(first) else -1
    if all(map(NUMBER.fullmatch, first + last)):
        raise ValueError("nothing tells whether the first or the last column names the points. Add a header")
    return 0 if sum(map(bool, map(NUMBER.fullmatch, first))) <= sum(map(bool, map(NUMBER.fullmatch, last))) else -1


def _is_whole(column: list[str]) -> bool:
    return all(re.fullmatch(r"\d{1,9}(?:[.,]0+(?:e\+00)?)?", cell) for cell in column)


def _are_serials(column: list[str]) -> bool:
    return _is_whole(column) and len(set(column)) == len(column)


def _counts_up(column: list[str]) -> bool:
    """Tell whether a column counts up from 0 or 1."""
    if not all(map(NUMBER.fullmatch, column)):
        return False
    values = [float(cell.replace(",", ".")) for cell in column]
    return values[0] in (0, 1) and values == [values[0] + step for step in range(len(values))]


def as_cell(name: str) -> str:
    """Escape a name so that no spreadsheet takes it for a formula."""
    name = printable(name)
    return f"'{name}" if name.startswith(("=", "+", "-", "@")) else name


def as_table(rows: Iterable[Iterable[Any]]) -> str:
    """Return the text of a CSV file."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        row: list[str] = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return [line]
    cells = [cell.strip(" \t\xa0\ufeff\x1a") for cell in row]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _likelihood(table: list[list[str]], widths: tuple[int, ...]) -> tuple[int, int]:
    """Count the rows that have one of the layouts, and the cells that are numbers."""
    numbers = [sum(bool(NUMBER.fullmatch(cell)) for cell in cells) for cells in table]
    fits = (
        len(cells) in widths and (count == len(cells) or (count == len(cells) - 1 and count in widths))
        for cells, count in zip(table, numbers, strict=True)
    )
    return sum(fits), sum(numbers)
