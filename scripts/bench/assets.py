"""Make Asset against the same job by hand: Decimate, Smart UV Project, and a Cycles bake with a cage."""

import json
import time
from pathlib import Path
from typing import NoReturn

import bpy
import numpy as np

from ...__main__ import leave_after
from ...aem_addon.cli.session import empty_scene, enable_addon
from ...aem_addon.files.read.reading import read
from ...aem_addon.materials.nodes import new_material
from ...aem_addon.scene import meshes, uv_layers
from ...aem_addon.scene.node_trees import add_node, feed
from ...aem_addon.scene.scratch import use_cycles
from ...aem_addon.typed import Object, current_context, own_operators
from ...solver.helpers import weathered
from ...solver.mend import captured
from . import inputs
from .likeness import likeness, render_reference
from .results import Row, as_text
from .trials import bake_by_cycles, resident

TEXTURES, TEXTURE_SIZE = 4, 8192  # of a generated scan, unless it has few faces
CAGE = 0.01  # of the scan's diagonal
HEADER = "| Scan | Faces | Method | Time, s | Peak, GB | Likeness, dB |\n| --- | --: | --- | --: | --: | --: |\n"


def save_scan(name: str, faces: int | None, path: Path, is_raw: bool = False) -> int:
    """Save a scan as a .blend file with one object, and return its triangles. A raw generated one has a ground."""
    empty_scene()
    is_generated = name in inputs.GENERATED
    objects = [_generated(name, faces, path.parent, is_raw)] if is_generated else read(inputs.path_of(name)).objects
    meshes.select_only(objects)
    if len(objects) > 1:
        bpy.ops.object.join()
    bpy.ops.wm.save_as_mainfile(filepath=str(path), compress=False)
    count = meshes.triangle_count(current_context().active_object.data)
    empty_scene()
    return count


def _generated(name: str, count: int | None, folder: Path, is_raw: bool) -> Object:
    """Generate a scan with relief, and with a JPEG for each quarter of the way round."""
    vertices, faces = inputs.load(name, count)
    if is_raw:
        vertices, faces = captured(vertices, faces)
    obj = meshes.add_mesh(weathered(vertices, faces)[0], faces)
    obj.data.shade_smooth()
    ground = (vertices[:, 0] + 1j * vertices[:, 1])[faces]
    quarter = np.round(np.angle(ground.mean(1)) / (2 * np.pi) * TEXTURES).astype(int) % TEXTURES
    across = np.angle(ground * np.exp(-2j * np.pi * quarter / TEXTURES)[:, None]) * 0.15 * TEXTURES
    up = np.arctan2(vertices[faces, 2] - is_raw, np.abs(ground)) / np.pi  # from above any ground
    uv_layers.write_uvs(obj.data, "UVMap", (np.dstack([across, up]) + 0.5).clip(0, 1).reshape(-1, 2))
    obj.data.polygons.foreach_set("material_index", quarter.astype(np.int32))
    side = TEXTURE_SIZE if len(faces) > 1e6 else int(4 * np.sqrt(len(faces)))
    pattern = bpy.data.images.new("Pattern", side, side)
    pattern.generated_type = "COLOR_GRID"
    pattern.file_format = "JPEG"
    for index in range(TEXTURES):
        pattern.save(filepath=str(path := folder / f"texture_{index}.jpg"))
        material, shader = new_material("Scan")
        texture = add_node(material.node_tree, "ShaderNodeTexImage", image=bpy.data.images.load(str(path)))
        feed(material.node_tree, shader.inputs["Base Color"], texture.outputs["Color"])
        obj.data.materials.append(material)
    return obj


def _ours(scan: Object, faces: int, size: int) -> None:
    own_operators.make_asset(faces=faces, size=size)


def _by_hand(scan: Object, faces: int, size: int) -> None:
    bpy.ops.object.duplicate()
    light = current_context().active_object
    triangles = meshes.triangle_count(scan.data)
    if len(scan.data.vertices) > 0.55 * triangles:  # split along its seams
        inputs.in_edit_mode(bpy.ops.mesh.remove_doubles, threshold=1e-6)
    if light.data.has_custom_normals:
        bpy.ops.mesh.customdata_custom_splitnormals_clear()
    light.modifiers.new("Decimate", "DECIMATE").ratio = faces / triangles
    bpy.ops.object.modifier_apply(modifier="Decimate")
    light.data.shade_smooth()
    inputs.in_edit_mode(bpy.ops.uv.smart_project, island_margin=0.003)

    material, shader = new_material("Baked")
    light.data.materials.clear()
    light.data.materials.append(material)
    tree = material.node_tree
    cage = CAGE * scan.dimensions.length
    meshes.select_only([light, scan])
    use_cycles(bpy.context.scene, samples=4)
    color, normal = bake_by_cycles(tree, size, use_selected_to_active=True, cage_extrusion=cage)
    feed(tree, shader.inputs["Base Color"], color)
    feed(tree, shader.inputs["Normal"], add_node(tree, "ShaderNodeNormalMap", {"Color": normal}).outputs[0])
    for name in ("Roughness", "Metallic", "Specular IOR Level"):  # as one would copy them
        if own := scan.active_material and scan.active_material.node_tree.nodes.get("Principled BSDF"):
            shader.inputs[name].default_value = own.inputs[name].default_value


METHODS = {"Make Asset": _ours, "By hand": _by_hand}


def run_trial(arguments: list[str]) -> NoReturn:
    """Run one trial in this process, for a .blend file, a method, the triangles and the size.

    The figures go beside the file.
    """
    path = Path(arguments[0])
    method = arguments[1]
    faces = int(arguments[2])
    size = int(arguments[3])

    def run() -> int:
        enable_addon()
        bpy.ops.wm.open_mainfile(filepath=str(path))
        scan = current_context().active_object
        start = time.perf_counter()
        METHODS[method](scan, faces, size)
        figures = {"seconds": time.perf_counter() - start, "gigabytes": resident("VmHWM")}
        figures["psnr"] = likeness(render_reference([scan]), [current_context().active_object])
        path.with_suffix(".json").write_text(json.dumps(figures))
        return 0

    leave_after(run)


def table(rows: list[Row]) -> str:
    lines = []
    for row in rows:
        cells = as_text(row.get("error", "")) or f"{row['seconds']:.1f} | {row['gigabytes']:.1f} | {row['psnr']:.1f}"
        lines.append(f"| {as_text(row['mesh'])} | {row['faces']:,} | {row['method']} | {cells} |\n")
    return HEADER + "".join(lines)
