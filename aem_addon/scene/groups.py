"""Vertex groups as arrays. Blender has no bulk access to them, but geometry nodes read them in bulk."""

import numpy as np

from ...solver.helpers import Floats, Ints, group_members
from ..typed import Object
from .meshes import current_mesh, read_field
from .node_trees import GeometryChain
from .scratch import scratch, scratch_scene

GROUPS_PER_BATCH = 32  # groups at a time, which bounds the memory
WEIGHT_STEPS = 4096  # weights are written in this many steps, one call each


def read_groups(obj: Object, names: list[str]) -> list[tuple[Ints, Floats]]:
    """Return each group's vertices with a weight above 0, and those weights."""
    if len(names) > GROUPS_PER_BATCH:
        return read_groups(obj, names[:GROUPS_PER_BATCH]) + read_groups(obj, names[GROUPS_PER_BATCH:])
    if not names or not obj.data.vertices:
        return [(np.zeros(0, int), np.zeros(0)) for _ in names]
    with current_mesh(obj) as mesh, scratch() as made:
        scene, stand_in = scratch_scene(made, mesh)
        chain = GeometryChain("AEM Scratch")
        made.append(chain.tree)
        for index, name in enumerate(names):
            chain.store(f"aem_weight_{index}", chain.named(name))
        stand_in.modifiers.new("Read", "NODES").node_group = chain.tree
        scene.view_layers[0].update()
        attributes = stand_in.evaluated_get(scene.view_layers[0].depsgraph).data.attributes
        weights = (
            read_field(attributes[f"aem_weight_{index}"].data, "value", np.float32) for index in range(len(names))
        )
        return [(np.flatnonzero(values > 0), values[values > 0]) for values in weights]


def dense_weights(obj: Object, name: str) -> Floats:
    """Return a group's (n,) weights, which are all 0 if the object has no such group."""
    weights = np.zeros(len(obj.data.vertices))
    if name in obj.vertex_groups:
        vertices, values = read_groups(obj, [name])[0]
        weights[vertices] = values
    return weights


def write_group(obj: Object, name: str, weights: Floats) -> None:
    """Replace a group, or make it, from (n,) weights."""
    group = obj.vertex_groups.get(name) or obj.vertex_groups.new(name=name)
    members, starts = group_members(np.round(weights.clip(0, 1) * WEIGHT_STEPS).astype(np.int32), WEIGHT_STEPS + 1)
    group.remove(members[: starts[1]].tolist())
    for level in np.flatnonzero(np.diff(starts)[1:]) + 1:
        group.add(members[starts[level] : starts[level + 1]].tolist(), level / WEIGHT_STEPS, "REPLACE")
