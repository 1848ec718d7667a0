"""Landmarks as a table with a row for each point, or for each specimen."""

import re

from .cells import NAME_HEADS, NUMBER, Line, as_cell, as_table, id_column, read_cells
from .records import MISSING, MISSING_WORDS, Labelled, Points, as_cells, in_lps, position

SYSTEMS = {"xyz": "", "lps": "LPS", "ras": "RAS"}  # by the heads of the columns; the last two are 3D Slicer's
SPECIMEN_HEADS = ("specimen", "individual", "subject", "sample", "scan", "mesh", "file", "filename")
AXIS_HEAD = re.compile(r"(?:(?:pos|position|coord|coordinate)[ ._-]?)?([xyz])(?:[ ._-]?(?:[mc]?m|pos\w*|coord\w*))?")
Record = dict[str, str]  # a row's cells, by the heads of their columns


def read_rows(text: str, specimen: str) -> Points:
    """Parse a table with a row for each point. `specimen` chooses among several. Raises `ValueError`."""
    heads, lines = _header_and_rows(read_cells(text, widths=(3, 4)))
    if not lines:
        return Points([])
    heads = _with_index(heads, lines) if heads else _guessed_heads([cells for _, cells in lines])
    records = [(line, _record(line, cells, heads)) for line, cells in lines]
    if "x1" in heads:
        return _read_wide([record for _, record in records], heads, specimen)
    axes = next(axes for axes in SYSTEMS if set(axes) <= set(heads))
    specimen_head, label_head = _naming_heads(
        [record for _, record in records], [h for h in heads if h not in list(axes)]
    )
    chosen = _chosen({_cell(record, specimen_head) for _, record in records}, specimen)
    items = [
        _item(line, record, label_head, axes) for line, record in records if _cell(record, specimen_head) == chosen
    ]
    return in_lps(items, SYSTEMS[axes]) if SYSTEMS[axes] else Points(items)


def _header_and_rows(table: list[Line]) -> tuple[list[str], list[Line]]:
    """Split a table into its header and its rows.

    Titles and rows of units are passed over, and so is a header that names no axes.
    """
    heads: list[str] = []
    lines: list[Line] = []
    for line, cells in table:
        words = [_plain_head(cell) for cell in cells]
        is_missing = len(words) >= 3 and all(word in MISSING_WORDS and word != "-" for word in words[-3:])
        if lines or is_missing or any(map(NUMBER.fullmatch, cells)):
            lines.append((line, cells))
        elif any(set(axes) <= set(words) for axes in (*SYSTEMS, ("x1", "y1", "z1"))):
            heads = [word if word not in words[:index] else f"{word} {index}" for index, word in enumerate(words)]
    if len(lines) > 1 and not heads and lines[0][1] == ["0", "1", "2"] and not all(map(str.isdecimal, lines[1][1])):
        raise ValueError("its first row, 0 1 2, may be a header. Change it to x y z, or add that above it")
    return heads, lines


def _plain_head(cell: str) -> str:
    """Reduce a column's head to its meaning, such as x for "X [mm]" or "pos_x"."""
    head = re.split(r"[\[(]", cell.casefold())[0].strip()
    axis = AXIS_HEAD.fullmatch(head)
    return axis[1] if axis else re.sub(r"^([xyz])[ ._](\d+)$", r"\1\2", head)


def _with_index(heads: list[str], lines: list[Line]) -> list[str]:
    """Add a head for the column of row names, which R leaves without one."""
    return ["", *heads] if all(len(cells) == len(heads) + 1 for _, cells in lines) else heads


def _guessed_heads(rows: list[list[str]]) -> list[str]:
    width = max(map(len, rows))
    full = [cells for cells in rows if len(cells) == width]
    if width == 4:
        whole = [cells for cells in full if not any(cell.casefold() in MISSING_WORDS for cell in cells[1:3])]
        return ["name", *"xyz"] if id_column(whole or full) == 0 else [*"xyz", "name"]
    if width == 5 and not any(NUMBER.fullmatch(cells[0]) and NUMBER.fullmatch(cells[1]) for cells in full):
        return ["id", "name", *"xyz"]
    return list("xyz")


def _record(line: int, cells: list[str], heads: list[str]) -> Record:
    """Pair a row's cells with their heads. A row may stop early, where its point is missing."""
    record = dict(zip(heads, cells, strict=False))
    given = [record[axis] for axis in "xyz" if axis in record]
    if len(cells) > len(heads) or (0 < len(given) < 3 and all(map(NUMBER.fullmatch, given))):
        raise ValueError(f"in line {line}, the {len(cells)} cells are not {', '.join(filter(None, heads))}")
    return record


def _cell(record: Record, head: str | None) -> str:
    return "" if head is None else record.get(head, "")


def _naming_heads(records: list[Record], heads: list[str]) -> tuple[str | None, str | None]:
    """Return the heads of the columns that name the specimen and the point, as far as there are any."""
    specimen_head = next((head for head in heads if head in SPECIMEN_HEADS), None)
    others = [head for head in heads if head != specimen_head]
    naming = [head for head in NAME_HEADS if head in others] or others[:1]
    distinct = {head: len({record.get(head, "") for record in records}) for head in naming}
    if specimen_head is None and len(records) > 1:
        specimen_head = next((head for head in naming if distinct[head] == 1), None)
    if specimen_head is None and len(naming) > 1 and max(distinct.values()) < len(records):
        specimen_head = min(naming, key=heads.index)  # both repeat, and the first changes more slowly
    return specimen_head, max(
        (head for head in naming if head != specimen_head), key=distinct.__getitem__, default=None
    )


def _chosen(specimens: set[str], wanted: str) -> str:
    if len(specimens) == 1:
        return next(iter(specimens))
    for name in sorted(specimens):
        if wanted in (name, name.rpartition(".")[0]):
            return name
    raise ValueError(f"it holds {len(specimens)} specimens, and none has the object's name '{wanted}'")


def _item(line: int, record: Record, label_head: str | None, axes: str) -> tuple[str, tuple[float, float, float]]:
    label = _cell(record, label_head).removeprefix("'")
    try:
        if label.casefold() in ("total", "sum"):
            raise ValueError("there is a row of totals, which has to go")
        return label, MISSING if record.get("defined") == "0" else position([record.get(axis, "") for axis in axes])
    except ValueError as error:
        raise ValueError(f"in line {line}, {error}") from error


def _read_wide(records: list[Record], heads: list[str], specimen: str) -> Points:
    """Parse a table with a row for each specimen, under the heads x1, y1, z1, x2 and so on."""
    name_head = next((head for head in heads if not re.fullmatch(r"[xyz]\d+", head)), "x1")
    by_name = {record.get(name_head, ""): record for record in records}
    record = by_name[_chosen(set(by_name), specimen)]
    numbers = [head[1:] for head in heads if re.fullmatch(r"x\d+", head)]
    return Points([(each, position([record.get(axis + each, "") for axis in "xyz"])) for each in numbers])


def named_rows(items: Labelled, specimen: str) -> str:
    return as_table([["name", *"xyz"], *([as_cell(label), *as_cells(point)] for label, point in items)])


def plain_rows(items: Labelled, specimen: str) -> str:
    return "".join(" ".join(as_cells(point)) + "\n" for _, point in items)
