"""Bring an asset and its levels into a form in which a file shows what the viewport shows.

This changes the scene for good, so it is for the Blender that exports.
"""

from dataclasses import replace
from itertools import compress

from ....solver.helpers import Counterparts
from ... import reports
from ...materials import uv_usage
from ...materials.building import has_directx_normals
from ...materials.nodes import image_nodes
from ...materials.own_nodes import has_computed_inputs
from ...provenance import baked, placement, seals, stored
from ...report_types import BakeReport
from ...scene import deformation, meshes, poses, uv_layers, uv_maps
from ...typed import Context, Object
from ..bake.crossbake import CrossBakeTask, Donor
from ..bake.rebake import flattening_task
from ..bake.request import BakeRequest
from ..task import Task
from .user_work import is_edited_since_bake

USUAL_SIZE, USUAL_PADDING = 2048, 16  # for a mesh that no longer tells those of its bake


def prepare_levels(context: Context, levels: list[Object], keeps_rig: bool) -> list[str]:
    """Bake the nodes that no format holds, and let the further levels follow the first. Returns warnings."""
    first, *further = levels
    is_edited = list(map(is_edited_since_bake, further))
    is_behind = [_is_behind(level, first) for level in further]
    warnings = [warning for obj in (first, *compress(further, is_edited)) for warning in _bake_nodes(context, obj)]
    for level, has_own_work, lacks_look in zip(further, is_edited, is_behind, strict=True):
        _follow_rig(level, first)
        if lacks_look and has_own_work:
            warnings.append(f"'{level.name}' has your own work, and so does not follow that on '{first.name}'")
        elif lacks_look:
            scan = Donor([first], [first], placement.in_world(level), "", [], is_at_rest=True)
            request = replace(_own_request(level), normal_format=_own_request(first).normal_format)
            _run(context, CrossBakeTask(context, level, scan, _baked_map(level), request))
        else:
            warnings += [] if has_own_work else _bake_nodes(context, level)
    for obj in levels:
        if not keeps_rig:
            poses.apply_pose(obj)
        if len(uv_usage.textured_names(obj)) == 1:
            uv_layers.move_to_front(obj.data, _baked_map(obj))
            uv_layers.activate(obj.data, _baked_map(obj))
    return warnings


def _is_behind(level: Object, first: Object) -> bool:
    """Tell whether the first level's look has work that a further level was not baked with."""
    materials = uv_usage.materials_of([first])
    if not all(map(seals.is_untouched, materials)):
        return True
    return any(map(seals.holds_work, materials)) and level.data.get(stored.FOLLOWS) != first.data.get(stored.BAKED_BY)


def _bake_nodes(context: Context, obj: Object) -> list[str]:
    """Bake an object's materials into plain images if the user's nodes compute anything. Returns warnings."""
    materials = uv_usage.materials_of([obj])
    if not any(seals.has_own_nodes(each) and has_computed_inputs(each) for each in materials) or not obj.data.uv_layers:
        return []
    return _run(context, flattening_task(context, obj, _baked_map(obj), _own_request(obj)))


def _run(context: Context, task: Task) -> list[str]:
    return task.finish(context, task.solve, is_fresh=True)[1]


def _baked_map(obj: Object) -> str:
    """Name the UV map that most likely has room for all of the object's look."""
    names = uv_usage.textured_names(obj)
    active = uv_maps.active_name(obj.data)
    return active if active in names or not names else min(names)


def _own_request(obj: Object) -> BakeRequest:
    """Return the options for images like those that the object has."""
    materials = uv_usage.materials_of([obj])
    report = reports.load(obj.data.aem_uv.rebake_report, BakeReport)
    sides = [max(node.image.size) for node in image_nodes(materials)]
    size = max(sides, default=max(report["image_size"]) if report else USUAL_SIZE)
    padding = next((int(each[stored.BAKE_OPTIONS][1]) for each in baked.baked_materials(obj)), USUAL_PADDING)
    return BakeRequest(size, padding, normal_format="DIRECTX" if any(map(has_directx_normals, materials)) else "OPENGL")


def _follow_rig(level: Object, first: Object) -> None:
    """Give a further level the groups, shape keys, colours and armature of the first, unless it has its own."""
    poses.bind(level, first)
    if seals.is_mesh_edited(level) or not (deformation.has_layers(first) or deformation.has_layers(level)):
        return
    to_level = placement.in_world(level) @ meshes.world_matrix(first)
    points = meshes.positions(first.data) @ to_level[:3, :3].T + to_level[:3, 3]
    found = Counterparts.between(
        meshes.positions(level.data), meshes.triangle_vertices(level.data), points, meshes.triangle_vertices(first.data)
    )
    deformation.clear_layers(level)
    deformation.write_layers(level, list(deformation.resample_layers([first], [to_level], found.vertices).values()))
    deformation.copy_key_animation(first.data, level.data)
