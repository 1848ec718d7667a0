"""The landmarks of one mesh, in the files of 3D Slicer, MeshLab and tpsDig, and as plain rows."""

import csv
import io
import json
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from ...solver.helpers import Floats
from .errors import Unreadable, Unwritable
from .landmark_csv import NAME_HEADS, NUMBER, as_cell, read_cells
from .staging import staging
from .text import printable, read_text

RAS_TO_LPS = np.array([-1, -1, 1])
MISSING_WORDS = ("", "na", "nan", "n/a", "null", "none", "?", "-")
MISSING_NUMBERS = (-999, -9999, 9999)  # in all three coordinates
SLICER_SCHEMA = (
    "https://raw.githubusercontent.com/slicer/slicer/master/Modules/Loadable/Markups/Resources/Schema/"
    "markups-schema-v1.0.3.json#"
)
Labelled = list[tuple[str, Floats]]  # a missing point is NaN


@dataclass(frozen=True)
class Points:
    labels: list[str]
    positions: Floats  # (k, 3); NaN for a missing point
    other_frames: dict[str, Floats]  # factors on x, y and z that the mesh may need, by their names


def read_points(path: Path, specimen: str) -> Points:
    """`specimen` chooses among several in a TPS file. Raises `Unreadable`."""
    text = read_text(path)
    try:
        items, frames = READERS.get(path.suffix.lower(), _read_rows)(text, specimen)
    except (ValueError, KeyError, IndexError, TypeError, AttributeError, ElementTree.ParseError) as error:
        raise Unreadable(
            f"Cannot read the landmarks in '{path}': {error}. Check the file, or export it again"
        ) from error
    positions = np.array([position for _, position in items]).reshape(-1, 3)
    positions[np.isin(positions, MISSING_NUMBERS).all(1) | ~np.isfinite(positions).all(1)] = np.nan
    if np.isnan(positions).all():
        raise Unreadable(f"'{path}' holds no landmarks. Check the file")
    return Points([printable(label).strip() for label, _ in items], positions, frames)


def _position(cells: list[str]) -> Floats:
    if len(cells) != 3:
        raise ValueError(f"'{' '.join(cells)}' is not x, y and z")
    if any(cell.casefold() in MISSING_WORDS for cell in cells):
        return np.full(3, np.nan)
    if wrong := [cell for cell in cells if not NUMBER.fullmatch(cell)]:
        raise ValueError(f"'{wrong[0]}' is no number")
    return np.array([float(cell.replace(",", ".")) for cell in cells])


def _in_lps(items: Labelled, system: str) -> tuple[Labelled, dict[str, Floats]]:
    """Slicer saves meshes in LPS. Before 4.11 it saved them in RAS."""
    if system not in ("LPS", "RAS"):
        raise ValueError(f"its coordinate system is '{system}', and not LPS or RAS")
    return [(label, point * (RAS_TO_LPS if system == "RAS" else 1)) for label, point in items], {"RAS": RAS_TO_LPS}


def _read_markups(text: str, specimen: str) -> tuple[Labelled, dict[str, Floats]]:
    items: Labelled = []
    for markup in json.loads(text)["markups"]:
        found = [
            (
                point.get("label", ""),
                np.array(point["position"], float).reshape(3) if _is_defined(point) else np.full(3, np.nan),
            )
            for point in markup.get("controlPoints", ())
        ]
        items += _in_lps(found, markup.get("coordinateSystem", "LPS"))[0]
    return _in_lps(items, "LPS")


def _is_defined(point: dict[str, object]) -> bool:
    return point.get("positionStatus", "defined") == "defined" and bool(point.get("position"))


def _read_fcsv(text: str, specimen: str) -> tuple[Labelled, dict[str, Floats]]:
    stated = re.search(r"CoordinateSystem\s*=\s*(\w+)", text)
    system = {"0": "RAS", "1": "LPS"}.get(stated[1], stated[1]) if stated else "RAS"
    rows = csv.reader(line for line in text.splitlines() if line.strip(", ") and not line.lstrip('"').startswith("#"))
    # After the label, the description and the node, newer files give each point's status: 2 is defined.
    return _in_lps(
        [("".join(row[11:12]), _position(row[1:4] if row[14:15] in ([], ["2"]) else [""] * 3)) for row in rows], system
    )


def _read_picked_points(text: str, specimen: str) -> tuple[Labelled, dict[str, Floats]]:
    points = ElementTree.fromstring(re.sub(r"^\s*<\?xml.*?\?>", "", text).strip()).iter("point")
    return [
        (point.get("name", ""), _position([point.attrib[axis] if point.get("active") != "0" else "" for axis in "xyz"]))
        for point in points
    ], {}


def _read_tps(text: str, specimen: str) -> tuple[Labelled, dict[str, Floats]]:
    blocks = re.split(r"(?im)^\s*LM3\s*=", "\n".join(text.splitlines()))[1:]
    if not blocks:
        raise ValueError("it has no line LM3=, which starts landmarks in three dimensions")
    ids = [found[1].strip() if (found := re.search(r"(?im)^\s*ID\s*=(.*)", block)) else "" for block in blocks]
    if len(blocks) > 1 and specimen not in ids:
        raise ValueError(f"it holds {len(blocks)} specimens, and none has the object's name '{specimen}' as its ID")
    block = blocks[ids.index(specimen) if len(blocks) > 1 else 0]
    count, *lines = (line for line in block.splitlines() if line.strip())
    if len(lines) < int(count):
        raise ValueError(f"it promises {count} landmarks, and ends before them")
    scale = re.search(r"(?im)^\s*SCALE\s*=\s*(\S+)", block)
    frames: dict[str, Floats] = {"its SCALE": np.full(3, float(scale[1].replace(",", ".")))} if scale else {}
    return [("", _position(line.split())) for line in lines[: int(count)]], frames


def _read_rows(text: str, specimen: str) -> tuple[Labelled, dict[str, Floats]]:
    items: Labelled = []
    header: list[str] = []
    for number, cells in read_cells(text, widths=(3, 4)):
        words = [cell.casefold() for cell in cells]
        if not any(word.strip("`") for word in words):
            continue
        is_missing = len(words) >= 3 and all(word in MISSING_WORDS and word != "-" for word in words[-3:])
        if not (items or is_missing or any(NUMBER.fullmatch(cell) for cell in cells)):  # a title, heads or units
            header = words if {*"xyz"} <= {*words} else header
            continue
        try:
            label, position = _split_row(cells, header)
            if label.casefold() in ("total", "sum"):
                raise ValueError("there is a row of totals, which has to go")
            items.append((label.removeprefix("'"), _position(position)))
        except ValueError as error:
            raise ValueError(f"in line {number}, {error}") from error
    return items, {}


def _split_row(cells: list[str], header: list[str]) -> tuple[str, list[str]]:
    """The label, and the cells of x, y and z. Under a header, further columns are notes."""
    if header and len(cells) <= len(header):
        named = dict(zip(header, cells, strict=False))
        heads = [head for head in (*NAME_HEADS, *header) if head in header and head not in ("x", "y", "z")]
        return named.get(heads[0], "") if heads else "", [named.get(axis, "") for axis in "xyz"]
    if len(cells) == 1 and not NUMBER.fullmatch(cells[0]):
        return cells[0], [""] * 3
    if len(cells) != 4:
        return "", cells
    is_label_first = NUMBER.fullmatch(cells[-1]) or cells[-1].casefold() in MISSING_WORDS
    return (cells[0], cells[1:]) if is_label_first else (cells[-1], cells[:-1])


READERS: dict[str, Callable[[str, str], tuple[Labelled, dict[str, Floats]]]] = {
    ".json": _read_markups,
    ".fcsv": _read_fcsv,
    ".pp": _read_picked_points,
    ".tps": _read_tps,
}


def write_points(path: Path, points: dict[str, Floats], specimen: str) -> None:
    """In the format that the suffix names, with the mesh's own coordinates. Raises `Unwritable`."""
    if path.suffix.lower() not in WRITERS:
        raise Unwritable(f"'{path.name}' names no format for landmarks. Use .mrk.json, .fcsv, .pp, .tps, .csv or .txt")
    with staging(path) as staged:
        staged.write_text(WRITERS[path.suffix.lower()](points, printable(specimen)), "utf-8", newline="\n")


def _numbers(point: Floats) -> list[str]:
    return [f"{value:.9g}" if np.isfinite(value) else "NA" for value in point]


def _table(rows: list[list[Any]]) -> str:
    csv.writer(text := io.StringIO(), lineterminator="\n").writerows(rows)
    return text.getvalue()


def _markups(points: dict[str, Floats], specimen: str) -> str:
    controls = [
        {
            "label": label,
            "position": np.nan_to_num(point).tolist(),
            "positionStatus": "undefined" if np.isnan(point[0]) else "defined",
        }
        for label, point in points.items()
    ]
    markup = {"type": "Fiducial", "coordinateSystem": "LPS", "controlPoints": controls}
    return json.dumps({"@schema": SLICER_SCHEMA, "markups": [markup]}, indent=2) + "\n"


def _fcsv(points: dict[str, Floats], specimen: str) -> str:
    header = "# Markups fiducial file version = 5.0\n# CoordinateSystem = LPS\n"
    header += "# columns = id,x,y,z,ow,ox,oy,oz,vis,sel,lock,label,desc,associatedNodeID\n"
    return header + _table(
        [
            [
                number,
                *_numbers(np.nan_to_num(point)),
                0,
                0,
                0,
                1,
                1,
                1,
                0,
                as_cell(label),
                "",
                "",
                0 if np.isnan(point[0]) else 2,
                0,
            ]
            for number, (label, point) in enumerate(points.items(), 1)
        ]
    )


def _picked_points(points: dict[str, Floats], specimen: str) -> str:
    root = ElementTree.Element("PickedPoints")
    for label, point in points.items():
        axes = dict(zip("xyz", _numbers(np.nan_to_num(point)), strict=True))
        ElementTree.SubElement(root, "point", axes, name=printable(label), active="0" if np.isnan(point[0]) else "1")
    ElementTree.indent(root)
    return f"<!DOCTYPE PickedPoints>\n{ElementTree.tostring(root, encoding='unicode')}\n"


def _rows(points: dict[str, Floats], specimen: str) -> str:
    return "".join(" ".join(_numbers(point)) + "\n" for point in points.values())


WRITERS: dict[str, Callable[[dict[str, Floats], str], str]] = {
    ".json": _markups,
    ".fcsv": _fcsv,
    ".pp": _picked_points,
    ".tps": lambda points, specimen: f"LM3={len(points)}\n{_rows(points, specimen)}ID={specimen}\n",
    ".csv": lambda points, _: _table(
        [["name", *"xyz"], *([as_cell(label), *_numbers(point)] for label, point in points.items())]
    ),
    ".txt": _rows,
    ".xyz": _rows,
}
