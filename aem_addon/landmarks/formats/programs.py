"""The landmark files of 3D Slicer, MeshLab and tpsDig. The readers raise one of `point_files.FAULTS`."""

import csv
import json
import re
from typing import Any
from xml.etree import ElementTree

from ...files.text import printable
from .cells import as_cell, as_table, number
from .point_rows import plain_rows
from .records import MISSING, Labelled, Points, Position, as_cells, in_lps, is_missing, position

SLICER_SCHEMA = (
    "https://raw.githubusercontent.com/slicer/slicer/master/Modules/Loadable/Markups/Resources/Schema/"
    "markups-schema-v1.0.3.json#"
)
FCSV_HEADER = (
    "# Markups fiducial file version = 5.0\n# CoordinateSystem = LPS\n"
    "# columns = id,x,y,z,ow,ox,oy,oz,vis,sel,lock,label,desc,associatedNodeID\n"
)
FCSV_LABEL, FCSV_STATUS = 11, 14  # columns; only newer files have the second
DEFINED = "2"


def read_markups(text: str, specimen: str) -> Points:
    items: Labelled = []
    for markup in json.loads(text)["markups"]:
        found = [(str(point.get("label") or ""), _control_point(point)) for point in markup.get("controlPoints", ())]
        items += in_lps(found, markup.get("coordinateSystem", "LPS")).items
    return in_lps(items, "LPS")


def _control_point(point: dict[str, Any]) -> Position:
    status = str(point.get("positionStatus", "defined")).strip().casefold()
    if status not in ("defined", "undefined", "missing", "preview"):
        raise ValueError(f"a point has the unknown status '{status}'")
    if status != "defined" or not point.get("position"):
        return MISSING
    return position([str(value) for value in point["position"]])


def markups(items: Labelled, specimen: str) -> str:
    controls = [
        {
            "label": label,
            "position": [0.0] * 3 if is_missing(point) else point,
            "positionStatus": "undefined" if is_missing(point) else "defined",
        }
        for label, point in items
    ]
    markup = {"type": "Fiducial", "coordinateSystem": "LPS", "controlPoints": controls}
    return json.dumps({"@schema": SLICER_SCHEMA, "markups": [markup]}, indent=2) + "\n"


def read_fcsv(text: str, specimen: str) -> Points:
    stated = re.search(r"CoordinateSystem\s*=\s*(\w+)", text)
    system = {"0": "RAS", "1": "LPS"}.get(stated[1], stated[1]) if stated else "RAS"
    lines = [line for line in text.split("\n") if line.strip(", \t\x1a") and not line.lstrip('" ').startswith("#")]
    items = []
    for row in csv.reader(lines, skipinitialspace=True):
        cells = [cell.strip() for cell in row] + [""] * FCSV_STATUS
        is_defined = cells[FCSV_STATUS] in ("", DEFINED)
        items.append((cells[FCSV_LABEL], position(cells[: len(row)][1:4]) if is_defined else MISSING))
    return in_lps(items, system)


def fcsv(items: Labelled, specimen: str) -> str:
    rotation_and_flags = 0, 0, 0, 1, 1, 1, 0
    rows = [
        [
            index,
            *as_cells(point, "0"),
            *rotation_and_flags,
            as_cell(label),
            "",
            "",
            0 if is_missing(point) else DEFINED,
            0,
        ]
        for index, (label, point) in enumerate(items, 1)
    ]
    return FCSV_HEADER + as_table(rows)


def read_picked_points(text: str, specimen: str) -> Points:
    items = []
    for point in ElementTree.fromstring(re.sub(r"^\s*<\?xml.*?\?>", "", text).strip()).iter("point"):
        is_active = point.get("active") != "0"
        items.append(
            (point.get("name", ""), position([point.attrib[axis] for axis in "xyz"]) if is_active else MISSING)
        )
    return Points(items)


def picked_points(items: Labelled, specimen: str) -> str:
    root = ElementTree.Element("PickedPoints")
    for label, point in items:
        axes = dict(zip("xyz", as_cells(point, "0"), strict=True))
        ElementTree.SubElement(root, "point", axes, name=printable(label), active="0" if is_missing(point) else "1")
    ElementTree.indent(root)
    return f"<!DOCTYPE PickedPoints>\n{ElementTree.tostring(root, encoding='unicode')}\n"


def read_tps(text: str, specimen: str) -> Points:
    blocks = re.split(r"(?im)^[ \t]*+LM3[ \t]*=", text)[1:]
    if not blocks:
        raise ValueError("it has no line LM3=, which starts landmarks in three dimensions")
    ids = [_tps_field(block, "ID") for block in blocks]
    specimen = specimen if specimen in ids else _tps_id(specimen)
    if len(blocks) > 1 and specimen not in ids:
        raise ValueError(f"it holds {len(blocks)} specimens, and none has the object's name '{specimen}' as its ID")
    block = blocks[ids.index(specimen) if len(blocks) > 1 else 0]
    count, *lines = (line for line in block.split("\n") if line.strip())
    if not 0 <= int(count) <= len(lines):
        raise ValueError(f"it promises {int(count)} landmarks, and ends before them")
    items = [("", position(line.split())) for line in lines[: int(count)]]
    scale = _tps_field(block, "SCALE")
    return Points(items, {"its SCALE": (number(scale),) * 3} if scale else {})


def _tps_field(block: str, name: str) -> str:
    found = re.search(rf"(?im)^[ \t]*+{name}[ \t]*=(.*)", block)
    return found[1].strip(" \t\x1a") if found else ""


def tps(items: Labelled, specimen: str) -> str:
    """Write a TPS block. geomorph takes the first line that holds "SCALE" for the scale, and an = starts a field."""
    return f"LM3={len(items)}\n{plain_rows(items, specimen)}SCALE=1\nID={_tps_id(specimen)}\n"


def _tps_id(specimen: str) -> str:
    return specimen.replace("=", "_")
