"""A mesh as its modifiers and shape keys show it, for a bake onto it."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np

from ....solver.helpers import Floats, Ints
from ....solver.texels import footprint, tiles_in_use
from ...errors import Refusal
from ...scene import meshes
from ...scene.scratch import scratch
from ...scene.uv_layers import read_uvs
from ...typed import Mesh, Object
from ...viewport import preview
from .. import tuning

SHAPE_KEYS = "(shape keys)"  # stands for them among the names of modifiers


@dataclass(frozen=True)
class EvaluatedMesh:
    """Triangles to bake onto, in the object's own space."""

    points: Floats  # (n, 3)
    loop_vertices: Ints  # (loops,)
    loops: Ints  # (m, 3)
    normals: Floats  # (loops, 3)
    uvs: Floats  # (loops, 2); zero if the mesh has lost the map

    @classmethod
    def of(cls, mesh: Mesh, uv_name: str) -> "EvaluatedMesh":
        return cls(
            points=meshes.positions(mesh),
            loop_vertices=meshes.loop_vertices(mesh),
            loops=meshes.triangles(mesh)[0],
            normals=meshes.read_field(mesh.corner_normals, "vector", np.float32, 3),
            uvs=read_uvs(mesh, uv_name) if uv_name in mesh.uv_layers else np.zeros((len(mesh.loops), 2), np.float32),
        )

    @property
    def faces(self) -> Ints:
        return self.loop_vertices[self.loops]

    @property
    def layers(self) -> float:
        """Return the mean number of faces on a covered texel, or 0 if none is covered."""
        uvs = np.nan_to_num(self.uvs[self.loops])
        texels = footprint(uvs, tuning.LAYER_GRID_SIDE, tiles_in_use(uvs)) if len(uvs) else np.zeros(0, int)
        return len(texels) / max(len(np.unique(texels)), 1)


def live_names(obj: Object, is_at_rest: bool = False) -> list[str]:
    """Return the names of the modifiers that the viewport shows, after `SHAPE_KEYS` if there are any.

    If `is_at_rest`, armatures and shape keys are left out.
    """
    shown = [item for item in obj.modifiers if item.show_viewport and item.name != preview.MODIFIER]
    names = [item.name for item in shown if not (is_at_rest and item.type == "ARMATURE")]
    return [SHAPE_KEYS, *names] if obj.data.shape_keys and not is_at_rest else names


def evaluate_modifiers(
    obj: Object, uv_name: str, names: list[str], frame: int
) -> tuple[EvaluatedMesh, list[str], list[str]]:
    """Return the mesh after these of its modifiers, the names of those that could be used, and warnings."""
    plain = EvaluatedMesh.of(obj.data, uv_name)
    if not names or not plain.layers:
        return plain, [], []
    shown = _evaluated(obj, uv_name, names, frame)
    if 0 < shown.layers <= plain.layers + tuning.MAX_ADDED_UV_LAYERS:
        return shown, names, []

    shown = plain
    used: list[str] = []
    warnings = []
    for name in names:
        trial = _evaluated(obj, uv_name, [*used, name], frame)
        if not trial.layers:
            raise Refusal(
                f"The modifier '{name}' of '{obj.name}' loses the UV map '{uv_name}'. "
                "Apply it and unwrap, or turn it off in the viewport"
            )
        if trial.layers <= plain.layers + tuning.MAX_ADDED_UV_LAYERS:
            shown = trial
            used.append(name)
        elif obj.modifiers[name].type == "MIRROR":  # its copy lies on the scan too, and would show the wrong side
            raise Refusal(
                f"The modifier '{name}' of '{obj.name}' gives both sides the same texels. Apply it and unwrap again, "
                "or set its Data > Offset U to 1. For a mirrored texture, turn it off in the viewport while you bake"
            )
        else:
            warnings.append(f"The modifier '{name}' repeats the UVs, and was left out. Its copies repeat the texture")
    return shown, used, warnings


def _evaluated(obj: Object, uv_name: str, names: Collection[str], frame: int) -> EvaluatedMesh:
    """Evaluate these modifiers on a copy in a scene of its own, so that the user's stack is not touched."""
    with scratch() as made:
        scene = bpy.data.scenes.new("AEM Scratch")
        copy: Any = obj.copy()
        made += [scene, copy]
        scene.frame_current = frame
        scene.collection.objects.link(copy)
        copy.hide_viewport = False
        for modifier in copy.modifiers:
            modifier.show_viewport = modifier.name in names
        if SHAPE_KEYS not in names:
            copy.show_only_shape_key = True
            copy.active_shape_key_index = 0
        layer = scene.view_layers[0]
        layer.update()
        shown = copy.evaluated_get(layer.depsgraph)
        try:
            return EvaluatedMesh.of(shown.to_mesh(preserve_all_data_layers=True, depsgraph=layer.depsgraph), uv_name)
        finally:
            shown.to_mesh_clear()
