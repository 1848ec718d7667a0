"""PLY with what Blender's importer and exporter leave out: textures, other names for colours, and doubles."""

import io
import re
import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import bpy
import numpy as np
from plyfile import PlyData, PlyElement, PlyListProperty, PlyParseError

from ...errors import Unreadable
from ...scene.calls import call
from ...temporary import temporary_folder
from ..axes import AXES
from ..completeness import cut_off
from ..text import LEGACY_ENCODINGS, as_utf8, printable, without_bom
from . import side_files
from .imported import Imported
from .mesh_tables import COLOR, INDEX_LISTS, LENGTHS, NORMAL, POSITION, Table, add_mesh_object
from .number_rows import NumberRows

MAX_HEADER_BYTES = 2**20  # bytes
COLOR_ALIASES = {
    alias: name for name in COLOR for alias in (name, f"diffuse_{name}", f"ambient_{name}", f"color_{name}", name[0])
}
# What Blender's importer, which is faster, reads rightly from a binary file: properties, with their types.
NATIVE_PROPERTIES = {
    "vertex": dict.fromkeys((*POSITION, *NORMAL, "s", "t"), "f4") | dict.fromkeys(COLOR, "u1"),
    "edge": {"vertex1": "i4 u4", "vertex2": "i4 u4"},
    "face": dict.fromkeys(INDEX_LISTS, "i4 u4"),
    "tristrips": dict.fromkeys(INDEX_LISTS, "i4"),
}


@dataclass(frozen=True)
class PlyFile:
    path: Path
    copy: Path  # without comments, which may be in any encoding
    layout: PlyData  # the elements, without their rows
    counts: dict[str, int]
    body: int  # where the copy's data starts
    textures: list[Path]

    @property
    def elements(self) -> list[PlyElement]:
        """Return the elements that have rows."""
        return [element for element in self.layout if self.counts[element.name]]

    @property
    def is_plain(self) -> bool:
        """Tell whether Blender's importer reads all of the file. That ends the process on some faulty text."""
        if self.layout.text or self.textures or not self.counts.get("vertex"):
            return False
        names = [item.name for item in self.layout["vertex"].properties]
        is_whole = all(set(group) <= set(names) or not set(group) & set(names) for group in (NORMAL, COLOR[:3], "st"))
        return (
            is_whole
            and set(POSITION) <= set(names)
            and all(
                item.val_dtype in NATIVE_PROPERTIES.get(element.name, {}).get(item.name, "").split()
                and isinstance(item, PlyListProperty) == (item.name in INDEX_LISTS)
                for element in self.elements
                for item in element.properties
            )
        )


def read_ply(path: Path, up: str) -> Imported:
    """Import a PLY file. Raises `Unreadable`."""
    with temporary_folder() as folder:
        ply = open_ply(path, folder / path.name)
        if not ply.layout.text:
            check_ply_size(ply)
        if ply.is_plain:
            call(bpy.ops.wm.ply_import, filepath=str(ply.copy), **AXES[up])
            return Imported(faces=ply.counts.get("face", 0))
        tables = _read_text(ply) if ply.layout.text else _read_binary(ply)
    vertices = tables.pop("vertex", {})
    faces = tables.pop("face", {}) or _from_strips(tables.pop("tristrips", {}))
    imported = add_mesh_object(path, vertices, faces, ply.textures, up)
    imported.warnings += [f"The element '{name}' of '{path.name}' was left out" for name in tables if name != "camera"]
    return imported


def open_ply(path: Path, copy: Path) -> PlyFile:
    """Read the header, and write a copy with a clean one."""
    with _opened(path) as file:
        start = file.read(MAX_HEADER_BYTES)
        end = re.search(rb"end_header[ \t]*(\r\n|\n|\r)", start)
        if not end or b"ply" not in start[:8]:
            raise Unreadable(f"'{path}' has no complete PLY header. Check that it is a PLY file, or export it again")
        lines = [line.strip() for line in without_bom(start[: end.end()]).splitlines()]
        header = _clean_header(lines)
        file.seek(end.end())
        with copy.open("wb") as out:
            out.write(header)
            shutil.copyfileobj(file, out)
    counts = dict(re.findall(r"(?m)^element (\S+) (.*)", header.decode("latin-1")))
    try:
        if not all(re.fullmatch(r"[0-9]{1,15}", count) for count in counts.values()):
            raise ValueError("a count is no whole number")
        layout = PlyData.read(io.BytesIO(re.sub(rb"(?m)^(element \S+ )\d+", rb"\g<1>0", header)))
    except (PlyParseError, ValueError, TypeError) as error:
        raise Unreadable(
            f"The header of '{path}' is faulty ({printable(str(error))[:200]}). Export it again"
        ) from error
    comments = (re.match(rb"(?i)comment\s++TextureFile\s++(.+)", line) for line in lines)
    textures = [_texture_file(path, comment[1].strip(b'"')) for comment in comments if comment]
    return PlyFile(path, copy, layout, {name: int(count) for name, count in counts.items()}, len(header), textures)


def _opened(path: Path) -> BinaryIO:
    """Open a PLY file. Text in UTF-16, or with the line ends of classic Mac OS, is converted."""
    with path.open("rb") as file:
        start = file.read(64)
    if b"format ascii" in without_bom(start) and (b"\0" in start or b"\n" not in start):
        return io.BytesIO(without_bom(path.read_bytes()).replace(b"\r\n", b"\n").replace(b"\r", b"\n"))
    return path.open("rb")


def _clean_header(lines: list[bytes]) -> bytes:
    """Drop a header's comments, and give each element's first colour its usual names."""
    rows = [line.decode("latin-1").split() for line in lines if not line.startswith((b"comment", b"obj_info"))]
    elements: list[dict[str, list[str]]] = [{}]  # each one's rows of properties, by name
    for words in filter(None, rows):
        if words[0] == "element":
            elements.append({})
        elif words[0] == "property":
            elements[-1][words[-1].casefold()] = words
    for properties in elements:
        has_letters = {"r", "g", "b"} <= set(properties)
        for name in COLOR:
            aliases = [alias for alias, meant in COLOR_ALIASES.items() if meant == name and alias in properties]
            if aliases and (len(aliases[0]) > 1 or has_letters):
                properties[aliases[0]][-1] = name
    return "".join(" ".join(words) + "\n" for words in rows if words).encode("latin-1")


def _texture_file(path: Path, name: bytes) -> Path:
    names = [as_utf8(name, encoding).decode().replace("<this>", path.stem) for encoding in LEGACY_ENCODINGS]
    return next(filter(None, (side_files.find(path.parent, name) for name in names)), path.parent / printable(names[0]))


def _promise(ply: PlyFile) -> str:
    return f"its header promises {ply.counts.get('vertex', 0):,} vertices and {ply.counts.get('face', 0):,} faces"


def check_ply_size(ply: PlyFile) -> None:
    def least_bytes(item: Any) -> int:
        size = np.dtype(item.val_dtype).itemsize
        if not isinstance(item, PlyListProperty):
            return size
        return np.dtype(item.len_dtype).itemsize + (3 * size if item.name in INDEX_LISTS else 0)

    least = sum(ply.counts[element.name] * max(sum(map(least_bytes, element.properties)), 1) for element in ply.layout)
    size = ply.copy.stat().st_size - ply.body
    if size < least:
        raise cut_off(ply.path, f"{_promise(ply)}, which take {least:,} bytes, and it has {size:,}")
    if size > least and ply.is_plain:  # not only triangles
        _read_binary(ply)


def _read_binary(ply: PlyFile) -> dict[str, Table]:
    """Read the tables of a binary PLY file. plyfile reads row by row, unless all faces have one size."""
    try:
        for size in (3, 4):
            lengths = dict.fromkeys(INDEX_LISTS, size) | {"texcoord": 2 * size}
            try:
                return _as_tables(PlyData.read(str(ply.copy), known_list_len={"face": lengths}))
            except PlyParseError as error:
                if size == 3 and "end-of-file" in str(error):
                    break
        return _as_tables(PlyData.read(str(ply.copy), mmap=False))
    except (PlyParseError, ValueError, OverflowError, MemoryError) as error:
        raise cut_off(ply.path, f"{_promise(ply)}, and reading stops at {str(error)[:200]}") from error


def _as_tables(data: PlyData) -> dict[str, Table]:
    def table(element: PlyElement) -> Table:
        columns = {}
        for item in element.properties:
            values = np.array(element[item.name])  # a copy, which frees the file
            if values.dtype == object:
                columns[item.name + LENGTHS] = np.fromiter(map(len, values), int)
                values = np.concatenate(values)
            elif values.ndim == 2:
                columns[item.name + LENGTHS] = np.full(len(values), values.shape[1])
            columns[item.name] = values.ravel()
        return columns

    return {element.name: table(element) for element in data if element.count}


def _read_text(ply: PlyFile) -> dict[str, Table]:
    """Read the tables of a text PLY file.

    All numbers keep their digits, whatever type the header gives them. A comma is a decimal one.
    """
    text = ply.copy.read_bytes()[ply.body :].rstrip(b"\x1a").replace(b",", b".")
    lines = list(filter(bytes.strip, text.splitlines()))
    lacking = sum(ply.counts.values()) - len(lines)
    if lacking > 0:
        raise cut_off(ply.path, f"{_promise(ply)}, and {lacking:,} lines are missing")
    tables = {}
    start = 0
    for element in ply.elements:
        end = start + ply.counts[element.name]
        try:
            tables[element.name] = _text_table(NumberRows.of(lines[start:end]), element)
        except ValueError as error:
            raise Unreadable(f"'{ply.path}' is cut off or faulty: {error}. Export it again") from error
        start = end
    return tables


def _text_table(rows: NumberRows, element: PlyElement) -> Table:
    table: Table = {}
    column: Any = 0  # the same in all rows until there is a list
    for item in element.properties:
        count: Any = 1
        if isinstance(item, PlyListProperty):
            count = table[item.name + LENGTHS] = rows.counts_at(column)
            column = column + 1
        table[item.name] = rows.take(column, count)
        column = column + count
        if item.name in COLOR and item.val_dtype == "u1" and np.array_equal(table[item.name], table[item.name].round()):
            table[item.name] = table[item.name].clip(0, 255).astype(np.uint8)
    return table


def _from_strips(strips: Table) -> Table:
    """Return the faces of triangle strips, which end at -1. Every other triangle of a strip runs backwards."""
    name = next((name for name in INDEX_LISTS if name + LENGTHS in strips), None)
    if not name:
        return {}
    indices = np.insert(strips[name].astype(float), np.cumsum(strips[name + LENGTHS]), -1)
    triples = np.column_stack([indices[:-2], indices[1:-1], indices[2:]])
    places = np.arange(len(triples))
    since_end = places - np.maximum.accumulate(np.where(triples[:, 0] < 0, places, -1))
    triples = np.where(since_end[:, None] % 2, triples, triples[:, [1, 0, 2]])[(triples >= 0).all(1)]
    return {name: triples.ravel(), name + LENGTHS: np.full(len(triples), 3)} if len(triples) else {}
