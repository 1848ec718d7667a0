"""PLY with textures, which Blender's importer and exporter leave out."""

import io
import re
import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from bpy.types import Material
from plyfile import PlyData, PlyElement, PlyListProperty, PlyParseError

from ...solver.helpers import Ints
from ..scene.meshes import new_mesh, write_attribute
from ..scene.nodes import add_node, feed, new_material
from ..scene.uv_layers import write_uvs
from ..typed import Mesh
from . import side_files
from .errors import Unreadable, cut_off
from .text import LEGACY_ENCODINGS, as_utf8, without_mark

LONGEST_HEADER = 2**20  # bytes
INDEX_LISTS = ("vertex_indices", "vertex_index")
VERTEX_UVS = (("s", "t"), ("u", "v"), ("texture_u", "texture_v"))
NORMAL = ("nx", "ny", "nz")
COLOR = ("red", "green", "blue", "alpha")
Table = dict[str, np.ndarray]  # by property; a list property is flat, with its lengths under NAME + LENGTHS
LENGTHS = " lengths"


@dataclass(frozen=True)
class PlyFile:
    path: Path
    copy: Path  # without comments, which may be in any encoding
    layout: PlyData  # the elements, without their rows
    counts: dict[str, int]
    body: int  # where the copy's data starts
    textures: list[Path]

    def has(self, element: str, *names: str) -> bool:
        return element in self.layout and set(names) <= {each.name for each in self.layout[element].properties}

    @property
    def is_plain(self) -> bool:
        """Whether Blender's importer reads all of it."""
        has_more = self.has("face", "texcoord") or self.has("face", "red") or bool(self.textures)
        has_more = has_more or any(self.has("vertex", *names) for names in VERTEX_UVS[1:])
        return not (has_more and self.counts.get("face"))


def open_ply(path: Path, copy: Path) -> PlyFile:
    """Read the header, write a copy with a clean one, and see that the data is all there."""
    with _opened(path) as file:
        start = file.read(LONGEST_HEADER)
        if not (end := re.search(rb"end_header[ \t]*(\r\n|\n|\r)", start)) or b"ply" not in start[:8]:
            raise Unreadable(f"'{path}' has no complete PLY header. Check that it is a PLY file, or export it again")
        lines = [line.strip() for line in without_mark(start[: end.end()]).splitlines()]
        header = b"".join(line + b"\n" for line in lines if line and not line.startswith((b"comment", b"obj_info")))
        file.seek(end.end())
        with copy.open("wb") as out:
            out.write(header)
            shutil.copyfileobj(file, out)
    try:
        layout = PlyData.read(io.BytesIO(re.sub(rb"(?m)^(element\s+\S+\s+)\d+", rb"\g<1>0", header)))
    except (PlyParseError, ValueError) as error:
        raise Unreadable(f"The header of '{path}' is faulty ({error}). Export it again") from error
    counts = {name.decode(): int(count) for name, count in re.findall(rb"(?m)^element\s+(\S+)\s+(\d+)", header)}
    names = [found[1].strip(b'"') for line in lines if (found := re.match(rb"(?i)comment\s+TextureFile\s+(.+)", line))]
    ply = PlyFile(path, copy, layout, counts, len(header), [_texture_file(path, name) for name in names])
    (_check_text if layout.text else _check_binary)(ply)
    return ply


def _opened(path: Path) -> BinaryIO:
    """Text in UTF-16, or with the line ends of classic Mac OS, is converted."""
    with path.open("rb") as file:
        start = file.read(64)
    if b"format ascii" in without_mark(start) and (b"\0" in start or b"\n" not in start):
        return io.BytesIO(without_mark(path.read_bytes()).replace(b"\r\n", b"\n").replace(b"\r", b"\n"))
    return path.open("rb")


def _texture_file(path: Path, name: bytes) -> Path:
    names = [as_utf8(name, encoding).decode().replace("<this>", path.stem) for encoding in LEGACY_ENCODINGS]
    return next(filter(None, (side_files.find(path.parent, name) for name in names)), path.parent / names[0])


def _promise(ply: PlyFile) -> str:
    return f"its header promises {ply.counts.get('vertex', 0):,} vertices and {ply.counts.get('face', 0):,} faces"


def _check_text(ply: PlyFile) -> None:
    body = ply.copy.read_bytes()[ply.body :].rstrip()
    rows, promised = body.count(b"\n") + 1 if body else 0, sum(ply.counts.values())
    if rows < promised:
        raise cut_off(ply.path, f"{_promise(ply)}, and {promised - rows:,} lines are missing")
    if rows == promised > 0:
        values, needed = body[body.rfind(b"\n") + 1 :].split(), 0
        for item in [element for element in ply.layout if ply.counts[element.name]][-1].properties:
            has_length = isinstance(item, PlyListProperty) and b"".join(values[needed : needed + 1]).isdigit()
            needed += 1 + (int(values[needed]) if has_length else 0)
        if len(values) < needed:
            raise cut_off(ply.path, "it stops in the middle of a line")


def _check_binary(ply: PlyFile) -> None:
    def least_bytes(item: Any) -> int:
        if not isinstance(item, PlyListProperty):
            return np.dtype(item.val_dtype).itemsize
        return np.dtype(item.len_dtype).itemsize + (
            3 * np.dtype(item.val_dtype).itemsize if item.name in INDEX_LISTS else 0
        )

    least = sum(ply.counts[element.name] * sum(map(least_bytes, element.properties)) for element in ply.layout)
    size = ply.copy.stat().st_size - ply.body
    if size < least:
        raise cut_off(ply.path, f"{_promise(ply)}, which take {least:,} bytes, and it has {size:,}")
    if size > least and ply.is_plain:  # not only triangles
        _read_tables(ply)


def _read_tables(ply: PlyFile) -> dict[str, Table]:
    """plyfile reads row by row, unless the file is binary and all its faces have one size."""
    try:
        if ply.layout.text and (tables := _read_even_text(ply)):
            return tables
        for size in () if ply.layout.text else (3, 4):
            lengths = dict.fromkeys(INDEX_LISTS, size) | {"texcoord": 2 * size}
            try:
                return _as_tables(PlyData.read(str(ply.copy), known_list_len={"face": lengths}))
            except PlyParseError as error:
                if size == 3 and "end-of-file" in str(error):
                    break
        return _as_tables(PlyData.read(str(ply.copy), mmap=False))
    except (PlyParseError, ValueError) as error:
        raise cut_off(ply.path, f"{_promise(ply)}, and reading stops at {error}") from error


def _as_tables(data: PlyData) -> dict[str, Table]:
    def table(element: PlyElement) -> Table:
        columns = {}
        for item in element.properties if element.count else ():
            values = np.array(element[item.name])  # a copy, which frees the file
            if values.dtype == object:
                columns[item.name + LENGTHS], values = np.fromiter(map(len, values), int), np.concatenate(values)
            elif values.ndim == 2:
                columns[item.name + LENGTHS] = np.full(len(values), values.shape[1])
            columns[item.name] = values.ravel()
        return columns

    return {element.name: table(element) for element in data}


def _read_even_text(ply: PlyFile) -> dict[str, Table] | None:
    """None unless each element's rows are all alike."""
    tables: dict[str, Table] = {}
    with ply.copy.open("rb") as file:
        file.seek(ply.body)
        for element in (element for element in ply.layout if ply.counts[element.name]):
            try:
                rows = np.loadtxt(file, max_rows=ply.counts[element.name], ndmin=2)
            except ValueError:
                return None
            table, column = tables.setdefault(element.name, {}), 0
            for item in element.properties:
                width = 1
                if isinstance(item, PlyListProperty) and column < rows.shape[1]:
                    table[item.name + LENGTHS] = lengths = rows[:, column].astype(int)
                    if np.ptp(lengths):
                        return None
                    width, column = lengths[0], column + 1
                table[item.name] = rows[:, column : column + width].ravel().astype(item.val_dtype)
                column += width
            if column != rows.shape[1]:
                return None
    return tables


def read_mesh(ply: PlyFile) -> Mesh:
    """With its UVs, textures, colours, normals and other values by vertex."""
    tables = _read_tables(ply)
    vertices, faces = tables.get("vertex", {}), tables["face"]
    index_list = next((name for name in INDEX_LISTS if name + LENGTHS in faces), None)
    if not index_list or not ply.has("vertex", "x", "y", "z"):
        raise Unreadable(f"'{ply.path}' lacks the positions or the vertex numbers. Export it again")
    loops, sizes = faces[index_list].astype(np.int64), faces[index_list + LENGTHS]
    if len(loops) and not 0 <= loops.min() <= loops.max() < ply.counts["vertex"]:
        raise cut_off(ply.path, f"its faces use vertices beyond the {ply.counts['vertex']:,} that it has")
    mesh = new_mesh(ply.path.stem, _take(vertices, ("x", "y", "z")), loops, sizes)

    vertex_uvs = next((_take(vertices, names) for names in VERTEX_UVS if ply.has("vertex", *names)), None)
    if "texcoord" in faces:
        uvs, has_uvs = np.zeros((len(loops), 2)), faces["texcoord" + LENGTHS] == 2 * sizes
        uvs[np.repeat(has_uvs, sizes)] = faces["texcoord"][np.repeat(has_uvs, faces["texcoord" + LENGTHS])].reshape(
            -1, 2
        )
        write_uvs(mesh, "UVMap", uvs)
    elif vertex_uvs is not None:
        write_uvs(mesh, "UVMap", vertex_uvs[loops])
    _add_colors(mesh, vertices, faces, sizes)
    normals = _take(vertices, NORMAL) if ply.has("vertex", *NORMAL) else None
    for name in vertices.keys() - mesh.attributes.keys():
        if name + LENGTHS not in vertices and not name.endswith(LENGTHS):
            write_attribute(mesh, name, "FLOAT", "POINT", vertices[name].astype(np.float32))
    if mesh.uv_layers and ply.textures:
        _add_materials(mesh, ply, faces.get("texnumber", np.zeros(len(sizes), int)))
    mesh.validate()
    if normals is None:
        mesh.shade_flat()
    else:
        mesh.normals_split_custom_set_from_vertices(normals)
    return mesh


def _take(table: Table, names: tuple[str, ...]) -> np.ndarray:
    """These columns, which leave the table."""
    return np.column_stack([table.pop(name) for name in names])


def _add_colors(mesh: Mesh, vertices: Table, faces: Table, sizes: Ints) -> None:
    for table, domain, name in ((vertices, "POINT", "Col"), (faces, "CORNER", "Face Col")):
        if set(COLOR[:3]) <= set(table):
            values = _take(table, COLOR if "alpha" in table else COLOR[:3])
            colors = np.ones((len(values), 4), np.float32)
            colors[:, : values.shape[1]] = values / (np.iinfo(values.dtype).max if values.dtype.kind == "u" else 1)
            by_element = colors if domain == "POINT" else np.repeat(colors, sizes, 0)
            mesh.color_attributes.new(name, "FLOAT_COLOR", domain).data.foreach_set("color_srgb", by_element.ravel())
    if names := mesh.color_attributes.keys():
        mesh.color_attributes.active_color_name = mesh.color_attributes.default_color_name = names[0]


def _add_materials(mesh: Mesh, ply: PlyFile, numbers: Ints) -> None:
    """A face with a negative texture number has no texture."""
    count = len(ply.textures)
    if numbers.max() >= count:
        raise Unreadable(
            f"Faces of '{ply.path}' use texture {numbers.max() + 1}, and it names {count}. Export it again"
        )
    for texture in ply.textures:
        mesh.materials.append(_textured_material(texture))
    if numbers.min() < 0:
        mesh.materials.append(None)
    mesh.polygons.foreach_set("material_index", np.where(numbers < 0, count, numbers).astype(np.int32))


def _textured_material(path: Path) -> Material:
    material, shader = new_material(path.stem)
    tree = material.node_tree
    tree.nodes.active = add_node(tree, "ShaderNodeTexImage", image=side_files.image_at(path), location=(-350, 300))
    feed(tree, shader.inputs["Base Color"], tree.nodes.active.outputs["Color"])
    return material


def name_texture(path: Path, texture: str) -> None:
    """Add the comment by which MeshLab and others find the image."""
    first, second, rest = path.read_bytes().split(b"\n", 2)
    path.write_bytes(b"\n".join([first, second, b"comment TextureFile " + texture.encode(), rest]))
