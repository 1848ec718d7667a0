"""Time one method on one mesh."""

import json
import sys
import time
from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any, NoReturn

import bpy
import numpy as np

from ... import solver
from ...__main__ import leave_after
from ...aem_addon.cli.session import empty_scene, enable_addon
from ...aem_addon.materials.nodes import new_material
from ...aem_addon.scene import uv_layers
from ...aem_addon.scene.meshes import add_mesh, select_only
from ...aem_addon.scene.node_trees import add_node, feed
from ...aem_addon.scene.scratch import use_cycles
from ...aem_addon.scene.snapshot import Snapshot
from ...aem_addon.typed import Object, current_context, own_operators
from ...solver.cutting.topology import cut_to_disks
from ...solver.mesh.repair import repair
from ...solver.mesh.source import read_input
from .. import samples
from ..samples import Mesh

Action = Callable[[], object]
BAKE_SIZE = 2048


def _ours(mesh: Mesh, **options: Any) -> Action:
    add_mesh(*mesh)
    return partial(own_operators.unwrap, **options)


def _blender(mesh: Mesh, operator: Any, needs_seams: bool = True, **options: Any) -> Action:
    """Return the trial of one of Blender's unwrappers.

    Blender's unwrappers cannot open a closed mesh, so they get our cuts for free.
    """
    obj = add_mesh(*mesh)
    if needs_seams:
        own_operators.unwrap(quality="DRAFT", mark_seams=True)
        obj.data.uv_layers.remove(obj.data.uv_layers[0])
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_all(action="SELECT")
    return partial(operator, **options)


def _xatlas(mesh: Mesh) -> Action:
    import xatlas

    obj = add_mesh(*mesh)

    def run() -> None:
        _, faces, uvs = xatlas.parametrize(mesh[0].astype(np.float32), mesh[1].astype(np.uint32))
        uv_layers.write_uvs(obj.data, "xatlas", uvs[faces.ravel()])

    return run


def _uvatlas(mesh: Mesh) -> Action:
    import open3d

    surface = repair(read_input(*mesh)).surface  # it needs a manifold, and gets ours for free
    obj = add_mesh(surface.points, surface.faces)
    peer = open3d.t.geometry.TriangleMesh(
        open3d.core.Tensor(surface.points.astype(np.float32)), open3d.core.Tensor(surface.faces.astype(np.int64))
    )

    def run() -> None:
        peer.compute_uvatlas(size=BAKE_SIZE, gutter=0.004 * BAKE_SIZE)
        uv_layers.write_uvs(obj.data, "UVAtlas", peer.triangle.texture_uvs.numpy().reshape(-1, 2))

    return run


def _repair(mesh: Mesh) -> Action:
    """Return the trial of repairing a mesh as from an STL file, with a tenth of the faces flipped."""
    corners = np.arange(mesh[1].size).reshape(-1, 3)
    corners[::10] = corners[::10, ::-1]
    return lambda: repair(read_input(mesh[0][mesh[1].ravel()], corners))


def _cut(mesh: Mesh) -> Action:
    return partial(cut_to_disks, repair(read_input(*mesh)).surface)


def _register(mesh: Mesh) -> Action:
    objects = add_mesh(*mesh), add_mesh(samples.warped(mesh[0]), mesh[1], "Target")
    for number, vertex in enumerate(samples.spread_out(mesh[0], 20).tolist()):
        for obj in objects:
            obj.vertex_groups.new(name=f"lm_{number}").add([vertex], 1, "REPLACE")
    select_only([objects[0]])
    return partial(own_operators.register_surfaces, target="Target")


def _register_unmarked(mesh: Mesh) -> Action:
    source = add_mesh(*mesh)
    add_mesh(samples.warped(mesh[0])[:, [1, 2, 0]], mesh[1], "Target")
    select_only([source])
    return partial(own_operators.register_surfaces, target="Target")


def _textured(mesh: Mesh) -> Object:
    """Add a mesh with a colour and a normal map on one disk, and a new square to bake them to."""
    obj = add_mesh(*mesh)
    own_operators.unwrap(uv_name="Old", quality="DRAFT")
    material, shader = new_material("Scan")
    obj.data.materials.append(material)
    tree = material.node_tree
    for name in ("Base Color", "Normal"):
        image = bpy.data.images.new(name, BAKE_SIZE, BAKE_SIZE, is_data=name == "Normal")
        image.generated_type = "COLOR_GRID"
        output = add_node(tree, "ShaderNodeTexImage", image=image).outputs["Color"]
        if name == "Normal":
            output = add_node(tree, "ShaderNodeNormalMap", {"Color": output}).outputs[0]
        feed(tree, shader.inputs[name], output)
        image.update()
    own_operators.unwrap(domain="SQUARE", quality="DRAFT")
    return obj


def _rebake(mesh: Mesh) -> Action:
    _textured(mesh)
    return partial(own_operators.rebake, size=BAKE_SIZE)


def _cycles_bake(mesh: Mesh) -> Action:
    tree = _textured(mesh).active_material.node_tree
    scene = bpy.context.scene
    use_cycles(scene, samples=4)
    return partial(bake_by_cycles, tree, BAKE_SIZE, margin_type="EXTEND")


def bake_by_cycles(tree: Any, size: int, **options: Any) -> list[Any]:
    """Bake the colour and the normals with Cycles, into new image nodes of the tree. Returns their outputs."""
    outputs = []
    kind: Any
    passes: Any
    for kind, passes in (("DIFFUSE", {"COLOR"}), ("NORMAL", set())):
        image = bpy.data.images.new(kind, size, size, is_data=kind == "NORMAL")
        tree.nodes.active = add_node(tree, "ShaderNodeTexImage", image=image)
        outputs.append(tree.nodes.active.outputs["Color"])
        bpy.ops.object.bake(type=kind, pass_filter=passes, margin=16, **options)
    return outputs


UNWRAPPERS: dict[str, Callable[[Mesh], Action]] = {
    "AUTO": _ours,
    "DRAFT": partial(_ours, quality="DRAFT"),
    "PRECISE": partial(_ours, quality="PRECISE"),
    "PCG": partial(_ours, method="PCG"),
    "SEM": partial(_ours, method="SEM"),
    "ATLAS": partial(_ours, domain="FREE", seams="AUTO"),
    **{name: partial(_ours, domain="FREE", seams="AUTO", priority=name) for name in ("SEAMS", "COVERAGE")},
    **{
        name: partial(_blender, operator=bpy.ops.uv.unwrap, method=name)
        for name in ("CONFORMAL", "ANGLE_BASED", "MINIMUM_STRETCH")
    },
    "SMART_PROJECT": partial(_blender, operator=bpy.ops.uv.smart_project, needs_seams=False, island_margin=0.002),
    "XATLAS": _xatlas,
    "UVATLAS": _uvatlas,
}
PEERS = {"XATLAS": "xatlas", "UVATLAS": "open3d"}  # the package that each needs
METHODS = UNWRAPPERS | {
    "REPAIR": _repair,
    "CUT": _cut,
    "REGISTER": _register,
    "UNMARKED": _register_unmarked,
    "REBAKE": _rebake,
    "CYCLES": _cycles_bake,
}


def run_trial(arguments: list[str]) -> NoReturn:
    """Run one trial in this process.

    The arguments are a mesh's archive and a method; the figures go beside the archive.
    """
    path = Path(arguments[0])
    method = arguments[1]

    def run() -> int:
        enable_addon()
        empty_scene()
        path.with_suffix(".json").write_text(json.dumps(trial(samples.load(path), method)))
        return 0

    leave_after(run)


def trial(mesh: Mesh, method: str) -> dict[str, Any]:
    """Measure one method on a mesh. It is meant for a fresh process, whose peak memory is then the method's."""
    action = METHODS[method](mesh)
    if sys.platform == "linux":
        Path("/proc/self/clear_refs").write_text("5")  # resets the peak
    before = resident("VmRSS")
    start = time.perf_counter()
    action()
    figures = {"seconds": time.perf_counter() - start, "gigabytes": resident("VmHWM") - before}
    if method in UNWRAPPERS:
        bpy.ops.object.mode_set(mode="OBJECT")
        obj = current_context().active_object
        stored = Snapshot.of(obj)
        uvs = uv_layers.read_uvs(obj.data, obj.data.uv_layers.active.name)[stored.loops]
        figures |= asdict(solver.analyze(stored.vertices, stored.faces, uvs).distortion)
        figures["seams"] = figures["seam_length"] / np.sqrt(stored.area / np.pi)
    return figures


def resident(field: str) -> float:
    """Return a field of this process's memory status, in GB."""
    if sys.platform != "linux":
        return float("nan")
    return int(Path("/proc/self/status").read_text().split(f"{field}:")[1].split()[0]) / 2**20
