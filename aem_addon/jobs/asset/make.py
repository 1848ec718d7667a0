"""Make a new asset from the selected scan."""

from dataclasses import dataclass
from itertools import count

import bpy
import numpy as np

from ....solver.asset import Asset, Level
from ....solver.helpers import Floats
from ... import status
from ...errors import Refusal
from ...provenance import assets, scans, stored, survey
from ...provenance.assets import level_name
from ...scene import meshes, poses
from ...scene.chosen import active_mesh, chosen_meshes
from ...typed import Context, Object
from ...viewport import side_by_side
from ..task import Messages
from .request import AssetRequest
from .task import AssetTask, level_mesh


@dataclass(frozen=True)
class Place:
    """Where an asset stands."""

    matrix: Floats  # (4, 4) in the world
    shift: Floats  # (3,) see `survey`


class NewAssetTask(AssetTask):
    """The asset has the scan's origin, and the world's axes and units."""

    def __init__(self, context: Context, request: AssetRequest, place: Place | None = None) -> None:
        """Read the selected scan. With a `place`, the world is the asset's own space."""
        chosen = _chosen_scan(context)
        objects = [obj for obj in chosen if obj.data.polygons]
        context.view_layer.update()
        at_origin = np.eye(4)
        at_origin[:3, 3] = meshes.world_matrix(objects[0])[:3, 3]
        self._place = place or Place(at_origin, survey.shift_of(objects[0]))
        super().__init__(context, request, objects, np.eye(4) if place else np.linalg.inv(at_origin), scale=1)
        self._warnings += [f"'{obj.name}' has no faces, and was skipped" for obj in chosen if obj not in objects]
        self._warnings += [
            f"'{obj.name}' is an asset already. Update Asset makes a truer one from its scan"
            for obj in objects
            if assets.is_asset(obj)
        ]

    @property
    def name(self) -> str:
        """Return the name that the asset gets from its scan."""
        return f"{self._source.objects[0].name} Asset"

    def build(self, results: list[Level]) -> list[Object]:
        """Add the levels to the scene."""
        scan = self._source.objects
        name = self.name
        mesh = level_mesh(_free_first_name(name) if len(results) > 1 else name, results[0])
        obj = meshes.new_object(mesh, self.workplace.collection)
        obj.matrix_world = self._place.matrix.T.tolist()
        survey.store(obj, self._place.shift, self._place.shift + self._place.matrix[:3, 3])
        if stored.IS_RAS in scan[0]:
            obj[stored.IS_RAS] = True
        scans.link(obj, scan)
        levels = [obj, *(self._level_object(obj, result, level) for level, result in enumerate(results[1:], 1))]
        for level, (each, result) in enumerate(zip(levels, results, strict=True)):
            self._give_layers(each, result, level)
            self._report(each, result, level, self._give_look(each, result, level))
        if scan[0].parent in poses.armatures_of([obj]):
            obj.parent = scan[0].parent
            obj.matrix_parent_inverse = np.linalg.pinv(meshes.world_matrix(obj.parent)).T.tolist()
        return levels

    def commit(self, context: Context, asset: Asset) -> Messages:
        scan = self._source.objects
        layer = self.workplace.view_layer
        takes_focus = self.is_fresh or self.workplace.is_current(context)
        levels = self.build(asset.levels)
        status.last_asset = asset.stages
        obj = levels[0]
        messages = self._messages(levels)
        if side_by_side.moved_objects(scan):  # the asset lies where the scan belongs
            side_by_side.put_back(context, self.workplace.scene.objects)
        if takes_focus:
            meshes.select_only([obj])
        if self.is_fresh:  # a script may go on with the scan, and could not select a hidden one
            return messages
        is_in_use = not takes_focus and layer == context.view_layer and any(each.select_get() for each in scan)
        if is_in_use or any(each.mode != "OBJECT" for each in scan):
            scans.show_instead([], [obj], layer)
        else:
            scans.show_instead([obj], scan, layer)
        return messages


def _chosen_scan(context: Context) -> list[Object]:
    """Return the selected meshes, the active one first. Refuses if none of them has faces."""
    active = active_mesh(context)
    chosen = sorted(chosen_meshes(context), key=lambda obj: (obj != active, obj.name))
    if not any(obj.data.polygons for obj in chosen):
        raise Refusal(f"'{chosen[0].name}' has no faces. A point cloud or wire has to be meshed first")
    return chosen


def _free_first_name(name: str) -> str:
    """Find a free name for the first level of detail. Blender would put its number after the level."""
    names = (level_name(f"{name[:50]} {number}" if number > 1 else name, 0) for number in count(1))
    return next(each for each in names if each not in bpy.data.objects and each not in bpy.data.meshes)
