"""Make an asset again from its own scan, in the objects that it has."""

from typing import cast

import bpy
import numpy as np
from bpy.types import Material

from ....solver.asset import Asset, Level
from ....solver.helpers import StageResults
from ... import status
from ...errors import Refusal
from ...materials import uv_usage
from ...provenance import placement, scans, seals, shelf
from ...provenance.assets import level_of, levels_of
from ...scene import meshes, uv_maps
from ...scene.chosen import active_mesh
from ...scene.custom_properties import copy_custom_properties
from ...scene.snapshot import Snapshot
from ...typed import Context, Mesh, Object
from ...viewport import preview
from ..bake.receiving import fingerprint, require_fingerprint
from ..task import Messages
from .request import AssetRequest
from .task import UV_NAME, AssetTask, level_mesh


class UpdateAssetTask(AssetTask):
    """Gives the active asset, its levels, and the objects that share their meshes, new meshes and materials."""

    def __init__(self, context: Context, request: AssetRequest) -> None:
        levels = levels_of(active_mesh(context))
        asset = levels[0]
        for obj in levels:
            meshes.require_editable(obj)
        scan = scans.scan_of(asset)
        if not scan:
            raise Refusal(f"The scan of '{asset.name}' is deleted, or not known. Choose it in the Scan field")
        context.view_layer.update()
        own = Snapshot.of(asset)
        scale = float(np.cbrt(abs(np.linalg.det(own.matrix))))
        if not scale:
            raise Refusal(f"'{asset.name}' is scaled to zero along an axis. Reset its scale")
        super().__init__(context, request, scan, placement.find_placement(asset, scan).to_light, scale)
        self.written = [own, *map(Snapshot.of, levels[1:])]
        self.snapshots += self.written
        self._fingerprints = [fingerprint(obj, UV_NAME) for obj in levels]

    def _earlier_stages(self) -> StageResults:
        return status.last_asset

    def commit(self, context: Context, asset: Asset) -> Messages:
        first, *further = before = [snapshot.object for snapshot in self.written]
        for obj, expected in zip(before, self._fingerprints, strict=True):
            require_fingerprint(obj, UV_NAME, expected)
        by_level = {0: first} | {level_of(obj): obj for obj in further}
        for level in by_level.keys() - range(len(asset.levels)):
            self._remove(context, by_level[level])
        levels = [
            self._renew(context, by_level[level], result, level)
            if level in by_level
            else self._add_level(first, result, level)
            for level, result in enumerate(asset.levels)
        ]
        status.last_asset = asset.stages
        return self._messages(levels)

    def _renew(self, context: Context, obj: Object, result: Level, level: int) -> Object:
        """Give a level its new mesh and materials, with the user's custom properties of the old ones."""
        mesh = level_mesh(obj.data.name, result)
        copy_custom_properties(obj.data, mesh)
        old_materials = uv_usage.materials_of([obj])
        leftovers = self._replace_mesh(context, obj, mesh)
        self._finish(obj, result, level, leftovers)
        for old, new in zip([] if leftovers else old_materials, mesh.materials, strict=False):
            copy_custom_properties(old, new)  # `shelf.discard` does that for the leftovers
        return obj

    def _remove(self, context: Context, obj: Object) -> None:
        """Remove a level that is no longer wanted."""
        mesh = obj.data
        is_last_user = len(uv_maps.users_of(mesh)) == 1
        leftovers = []
        if is_last_user:
            mesh = cast(Mesh, bpy.data.meshes.new(mesh.name))
            leftovers = self._replace_mesh(context, obj, mesh)
        if context.active_object == obj:
            meshes.select_only(levels_of(obj)[:1])
        bpy.data.batch_remove([obj, mesh] if is_last_user else [obj])
        shelf.discard(leftovers, [])

    def _replace_mesh(self, context: Context, asset: Object, mesh: Mesh) -> list[Material]:
        """Give the asset its new mesh.

        The old one stays in the file if it has the user's work. Returns the materials for `shelf.discard`.
        """
        old = asset.data
        name = old.name
        users = [user for user in uv_maps.users_of(old) if not user.library]
        is_kept = bool(has_user_edits(asset) or old.use_fake_user)
        leftovers = [] if is_kept else uv_usage.materials_of([asset])
        for material in uv_usage.materials_of(users) if is_kept else ():
            shelf.shelve(old, material)
        for user in users:
            preview.hide(context, user)
            for slot in user.material_slots:
                slot.link = "DATA"
            user.data = mesh
        if is_kept:
            old.use_fake_user = True
            old.name = f"{name} Before Update"
            self._warnings.append(f"The earlier asset had your own work. It stays in the file as the mesh '{old.name}'")
        else:
            bpy.data.meshes.remove(old)
        mesh.name = name
        return leftovers


def has_user_edits(asset: Object) -> bool:
    """Tell whether an update could not make the asset again as it is."""
    has_materials = any(map(shelf.user_materials, uv_maps.users_of(asset.data))) or len(asset.data.aem_uv.shelved) > 0
    return has_materials or seals.is_mesh_edited(asset)
