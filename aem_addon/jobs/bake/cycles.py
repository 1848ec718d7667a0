"""Let Cycles bake the nodes that only it can evaluate, in a Blender of its own. The baker then reads those images."""

from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any

import bpy
import numpy as np
from bpy.types import Image, Material, NodeSocket, NodeTree

from ....solver import SolverError
from ....solver.helpers import Callback, Floats, Reporter, udim
from ....solver.texels import Texture, flood, pad
from ...materials import images
from ...materials.nodes import new_material
from ...materials.reading import CyclesOutput, cycles_texture
from ...materials.surfaces import Appearance
from ...scene.meshes import world_matrix
from ...scene.node_trees import add_node, feed
from ...scene.scratch import scratch, use_cycles
from ...scene.uv_layers import read_uvs, write_uvs
from ...typed import Object
from .. import tuning
from ..scene_copy import SceneCopy, detached_copy


@dataclass(frozen=True)
class CyclesObject:
    source_uv: str
    absent_uvs: set[str]
    outputs: dict[int, list[CyclesOutput]]  # by material slot


@dataclass(frozen=True)
class CyclesRequest:
    """A copy of the objects, and what to bake of them."""

    copy: SceneCopy
    objects: list[CyclesObject]
    target_uv: str
    shape: tuple[int, int]
    tiles: list[int]
    frame: int
    mislabelled: list[str]
    is_deep: bool

    @classmethod
    def of(
        cls, appearances: list[Appearance], target_uv: str, shape: tuple[int, int], tiles: list[int], frame: int
    ) -> "CyclesRequest":
        used = {image for each in appearances for image in each.cycles_images}
        with scratch() as made:
            copies = [_with_materials(each) for each in appearances]
            made += copies
            copy = SceneCopy.of(copies, [world_matrix(each.obj) for each in appearances], used)
        objects = [
            CyclesObject(
                each.values.default_uv,
                each.values.absent_uvs,
                {slot: look.cycles_outputs for slot, look in each.looks.items()},
            )
            for each in appearances
        ]
        mislabelled = [image.name for each in appearances for image in each.mislabelled & used]
        return cls(copy, objects, target_uv, shape, tiles, frame, mislabelled, any(image.is_float for image in used))

    @property
    def passes(self) -> int:
        return max(len(outputs) for obj in self.objects for outputs in obj.outputs.values())


def _with_materials(appearance: Appearance) -> Object:
    """Return a copy of the object that has the materials to bake in its slots."""
    copy = detached_copy(appearance.obj)
    for slot, material in zip(copy.material_slots, appearance.materials, strict=False):
        slot.link = "OBJECT"
        slot.material = material
    return copy


def after_cycles(request: CyclesRequest, textures: dict[str, Texture], call: partial[Any], callback: Callback) -> Any:
    """Run a call, after Cycles has added to the `textures` of its surface. This replaces the open file."""
    reporter = Reporter(callback)
    textures.update(bake_nodes(request, reporter.span(0, tuning.CYCLES_PROGRESS_SHARE).as_callback()))
    return call(callback=reporter.span(tuning.CYCLES_PROGRESS_SHARE, 1).as_callback())


def bake_nodes(request: CyclesRequest, callback: Callback) -> dict[str, Texture]:
    """Let Cycles bake the requested outputs, and return them as textures by name. This replaces the open file."""
    reporter = Reporter(callback)
    reporter.span(0, 0, "Starting Cycles")
    objects = _open(request)
    uvs = [read_uvs(obj.data, request.target_uv) for obj, _ in objects]
    baked: list[dict[int, np.ndarray]] = [{} for _ in range(request.passes)]
    steps = list(product(request.tiles, range(request.passes)))
    for done, (tile, index) in enumerate(steps):
        for (obj, _), own in zip(objects, uvs, strict=True):
            write_uvs(obj.data, request.target_uv, own - udim.corner_of(tile))
        span = reporter.span(done / len(steps), (done + 1) / len(steps), "Cycles")
        baked[index][tile] = _bake_pass(request, objects, index, span)
    is_tiled = request.tiles != [udim.FIRST_TILE]
    return {
        cycles_texture(index): Texture("Cycles", tiles, is_tiled=is_tiled, is_deep=request.is_deep)
        for index, tiles in enumerate(baked)
    }


def _open(request: CyclesRequest) -> list[tuple[Object, list[Material | None]]]:
    """Open the request's objects, alone in the scene and without modifiers, each with the materials of its slots."""
    scene, copies = request.copy.open()
    use_cycles(scene, tuning.CYCLES_SAMPLES)
    scene.frame_current = request.frame
    for name in request.mislabelled:
        images.set_color_space(bpy.data.images[name], images.DATA)
    objects = []
    for item, obj in zip(request.objects, copies, strict=True):
        for name in item.absent_uvs:
            write_uvs(obj.data, name, read_uvs(obj.data, item.source_uv))
        obj.data.uv_layers[item.source_uv].active_render = True
        obj.data.uv_layers.active = obj.data.uv_layers[request.target_uv]
        objects.append((obj, [slot.material for slot in obj.material_slots]))
    return objects


def _bake_pass(
    request: CyclesRequest,
    objects: list[tuple[Object, list[Material | None]]],
    index: int,
    reporter: Reporter,
) -> Floats:
    """Bake the output with this index in each material that has one, and return (h, w, 4) pixels."""
    image = bpy.data.images.new("Baked", *request.shape, alpha=True, float_buffer=True, is_data=True)
    image.generated_color = 0, 0, 0, 0
    idle = new_material("Idle")[0]
    _bake_into(idle.node_tree, bpy.data.images.new("Idle", 1, 1))
    bpy.context.view_layer.update()
    for item, (obj, materials) in zip(request.objects, objects, strict=True):
        outputs = {slot: found[index] for slot, found in item.outputs.items() if index < len(found)}
        for number, slot in enumerate(obj.material_slots):
            slot.material = _emitting_material(materials[number], outputs[number], image) if number in outputs else idle
        obj.select_set(bool(outputs))
        if outputs:
            bpy.context.view_layer.objects.active = obj
    try:
        bpy.ops.object.bake(type="EMIT", margin=0, use_clear=False)  # a margin would paint over the other objects
    except RuntimeError as error:
        raise SolverError(f"Cycles could not bake: {str(error).removeprefix('Error: ').strip()}") from error
    pixels = images.read_pixels(image)
    bpy.data.images.remove(image)
    planes = np.ascontiguousarray(pixels.transpose(2, 0, 1)[:3])
    covered = pixels[..., 3] > 0
    if covered.any():
        flood(planes, pad([planes], covered, tuning.CYCLES_PADDING, reporter.span(0.9, 1)))
    pixels[..., :3] = planes.transpose(1, 2, 0)
    return pixels


def _emitting_material(original: Material, output: CyclesOutput, image: Image) -> Material:
    """Return a copy of the material that emits this output, and bakes into `image`."""
    material = original.copy()
    tree = material.node_tree
    value = _expose_output(tree, output.groups, output)
    if output.is_direction:
        local = add_node(
            tree,
            "ShaderNodeVectorTransform",
            {0: value},
            vector_type="NORMAL",
            convert_from="WORLD",
            convert_to="OBJECT",
        )
        unit = add_node(tree, "ShaderNodeVectorMath", {0: local.outputs[0]}, operation="NORMALIZE").outputs[0]
        value = add_node(
            tree, "ShaderNodeVectorMath", {0: unit, 1: (0.5,) * 3, 2: (0.5,) * 3}, operation="MULTIPLY_ADD"
        ).outputs[0]
    for node in [node for node in tree.nodes if node.type == "OUTPUT_MATERIAL"]:
        tree.nodes.remove(node)
    emission = add_node(tree, "ShaderNodeEmission", {"Color": value}).outputs[0]
    add_node(tree, "ShaderNodeOutputMaterial", {"Surface": emission}, is_active_output=True)
    _bake_into(tree, image)
    return material


def _expose_output(tree: NodeTree, groups: tuple[str, ...], output: CyclesOutput) -> NodeSocket:
    """Lead an output to a socket of `tree`, through new outputs of copies of the groups that it is inside."""
    if not groups:
        return tree.nodes[output.node].outputs[output.socket]
    group: Any = tree.nodes[groups[0]]
    inner = group.node_tree = group.node_tree.copy()
    value = _expose_output(inner, groups[1:], output)
    kind = "NodeSocketVector" if value.type == "VECTOR" else "NodeSocketColor"
    name = inner.interface.new_socket("AEM Baked", in_out="OUTPUT", socket_type=kind).name
    end = next(node for node in inner.nodes if node.type == "GROUP_OUTPUT" and node.is_active_output)
    feed(inner, end.inputs[name], value)
    return group.outputs[name]


def _bake_into(tree: NodeTree, image: Image) -> None:
    for node in tree.nodes:
        node.select = False
    tree.nodes.active = add_node(tree, "ShaderNodeTexImage", image=image, select=True)
