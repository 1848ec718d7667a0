"""Build a mesh from tables of its vertices and faces, with the columns that PLY names."""

from pathlib import Path

import numpy as np
from bpy.types import Material
from mathutils import Matrix

from ....solver.helpers import Ints
from ...errors import Unreadable
from ...materials.nodes import new_material
from ...provenance import survey
from ...scene.meshes import add_object, new_mesh, shorten_name, write_attribute
from ...scene.node_trees import add_node, feed
from ...scene.uv_layers import write_uvs
from ...typed import Mesh
from ..axes import TO_WORLD
from ..completeness import cut_off
from ..text import printable
from . import side_files
from .imported import Imported

Table = dict[str, np.ndarray]  # by property; a list property is flat, with its lengths under NAME + LENGTHS
LENGTHS = " lengths"
INDEX_LISTS = ("vertex_indices", "vertex_index")
VERTEX_UVS = (("s", "t"), ("u", "v"), ("texture_u", "texture_v"))
POSITION = ("x", "y", "z")
NORMAL = ("nx", "ny", "nz")
COLOR = ("red", "green", "blue", "alpha")
RESERVED = ("id", "material_index", "sharp_face", "sharp_edge", "uv_seam", "custom_normal")
MAX_UNIT_COLOR = 2  # colours with a value above this run up to 255, and not up to 1


def add_mesh_object(path: Path, vertices: Table, faces: Table, textures: list[Path], up: str) -> Imported:
    """Add a mesh object with its UVs, textures, colours, normals and other values by vertex. The tables are used up."""
    if not _has(vertices, POSITION):
        raise Unreadable(f"'{path}' lacks the positions of its vertices. Export it again")
    points = _take(vertices, POSITION)
    shift = survey.shift_for(np.nan_to_num(points, posinf=0, neginf=0) @ TO_WORLD[up].T)
    local_shift = shift @ TO_WORLD[up]
    loops, sizes = _polygons(path, faces, len(points))
    with np.errstate(over="ignore", invalid="ignore"):  # unwrapping refuses what is infinite, and says where
        mesh = new_mesh(path.stem, points - local_shift, loops, sizes)
        _add_uvs(mesh, vertices, faces, loops, sizes)
        _add_colors(mesh, vertices, faces, sizes)
        normals = _take(vertices, NORMAL).astype(np.float32) if _has(vertices, NORMAL) else None
        _add_values(mesh, vertices)
    if mesh.uv_layers and textures:
        _add_materials(
            mesh, path, textures, faces["texnumber"] if _has(faces, ("texnumber",)) else np.zeros(len(sizes))
        )
    mesh.validate()
    if normals is None:
        mesh.shade_flat()
    elif mesh.polygons:
        mesh.normals_split_custom_set_from_vertices(np.nan_to_num(normals, posinf=0, neginf=0))
    add_object(mesh).matrix_basis = Matrix(TO_WORLD[up].tolist()).to_4x4()
    warnings = [f"'{path.name}' names a texture, but has no UVs for it"] if textures and not mesh.uv_layers else []
    return Imported(faces=len(sizes), warnings=warnings, shift=shift, local_shift=local_shift)


def _has(table: Table, names: tuple[str, ...]) -> bool:
    """Tell whether a table has these columns, with one value in each row."""
    return all(name in table and name + LENGTHS not in table for name in names)


def _take(table: Table, names: tuple[str, ...]) -> np.ndarray:
    """Remove these columns from the table, and return them."""
    return np.column_stack([table.pop(name) for name in names])


def _polygons(path: Path, faces: Table, vertex_count: int) -> tuple[Ints, Ints]:
    """Return the vertex at each loop, and each polygon's number of loops."""
    if not faces:
        return np.zeros(0, int), np.zeros(0, int)
    name = next((name for name in INDEX_LISTS if name + LENGTHS in faces), None)
    if not name:
        raise Unreadable(f"The faces of '{path}' lack their vertex numbers. Export it again")
    if not np.all((faces[name] >= 0) & (faces[name] < vertex_count)):
        raise cut_off(path, f"its faces use vertices beyond the {vertex_count:,} that it has")
    if not faces[name + LENGTHS].all():
        raise Unreadable(f"A face of '{path}' has no vertices. Export it again")
    return faces[name].astype(np.int64), faces[name + LENGTHS]


def _add_uvs(mesh: Mesh, vertices: Table, faces: Table, loops: Ints, sizes: Ints) -> None:
    by_vertex = next((_take(vertices, names) for names in VERTEX_UVS if _has(vertices, names)), None)
    if "texcoord" + LENGTHS in faces:
        lengths = faces["texcoord" + LENGTHS]
        has_uvs = lengths == 2 * sizes
        uvs = np.zeros((len(loops), 2))
        uvs[np.repeat(has_uvs, sizes)] = faces["texcoord"][np.repeat(has_uvs, lengths)].reshape(-1, 2)
        write_uvs(mesh, "UVMap", uvs)
    elif by_vertex is not None and len(loops):
        write_uvs(mesh, "UVMap", by_vertex[loops])


def _add_colors(mesh: Mesh, vertices: Table, faces: Table, sizes: Ints) -> None:
    for table, domain, name in ((vertices, "POINT", "Col"), (faces, "CORNER", "Face Col")):
        if _has(table, COLOR[:3]):
            colors = np.ones((len(table["red"]), 4), np.float32)
            colors[:, :3] = _as_shares(_take(table, COLOR[:3]))
            if _has(table, COLOR[3:]):
                colors[:, 3] = _as_shares(table.pop("alpha"))
            by_element = colors if domain == "POINT" else np.repeat(colors, sizes, 0)
            mesh.color_attributes.new(name, "FLOAT_COLOR", domain).data.foreach_set("color_srgb", by_element.ravel())
    if names := mesh.color_attributes.keys():
        mesh.color_attributes.active_color_name = mesh.color_attributes.default_color_name = names[0]


def _add_values(mesh: Mesh, vertices: Table) -> None:
    """Add each further column as an attribute, under a name that Blender does not keep for itself."""
    for name in [name for name in vertices if _has(vertices, (name,)) and not name.endswith(LENGTHS)]:
        is_taken = name in mesh.attributes or name in RESERVED or name.startswith(".")
        own = shorten_name(printable(f"vertex_{name}" if is_taken else name))
        write_attribute(mesh, own, "FLOAT", "POINT", vertices[name].astype(np.float32))


def _as_shares(values: np.ndarray) -> np.ndarray:
    """Scale colours to the range from 0 to 1. Programs write them up to 1, 255 or 65535, in any type."""
    if values.dtype == np.int8:
        values = values.view(np.uint8)
    if values.dtype == np.uint8:
        return values / 255
    brightest = np.nan_to_num(values).max()
    return values / (65535 if brightest > 256 else 255 if brightest > MAX_UNIT_COLOR else 1)


def _add_materials(mesh: Mesh, path: Path, textures: list[Path], numbers: np.ndarray) -> None:
    """Give the mesh a material for each texture. A face with a negative texture number has no texture."""
    count = len(textures)
    if not numbers.max() < count:
        raise Unreadable(f"Faces of '{path}' use texture {numbers.max() + 1:g}, and it names {count}. Export it again")
    for texture in textures:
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
