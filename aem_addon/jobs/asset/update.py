"""Make an asset again from its own scan, in the objects that it has."""

from dataclasses import dataclass, replace
from typing import cast

import bpy
import numpy as np
from bpy.types import Material

from ....solver.asset import Asset, Level
from ....solver.helpers import StageResults
from ... import status
from ...errors import Refusal
from ...materials import uv_usage
from ...materials.building import ChannelSource
from ...provenance import placement, scans, shelf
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
from .task import NO_WORK, AssetTask, KeptWork, level_mesh
from .user_work import has_user_edits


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
        work = self._read_work(asset, scan, request)
        super().__init__(context, request, scan, placement.find_placement(asset, scan).to_light, scale, work)
        self.written = [own, *map(Snapshot.of, levels[1:])]
        self.snapshots += self.written
        self._uv_names = [uv_maps.active_name(obj.data) for obj in levels]
        self._fingerprints = list(map(fingerprint, levels, self._uv_names))

    def _read_work(self, asset: Object, scan: list[Object], request: AssetRequest) -> KeptWork:
        return NO_WORK

    def _earlier_stages(self) -> StageResults:
        return status.last_asset

    def _loses_work(self, obj: Object, level: int) -> bool:
        """Tell whether a level has work of the user's that its new mesh and materials will lack."""
        return has_user_edits(obj)

    def commit(self, context: Context, asset: Asset) -> Messages:
        first, *further = before = [snapshot.object for snapshot in self.written]
        for obj, uv_name, expected in zip(before, self._uv_names, self._fingerprints, strict=True):
            require_fingerprint(obj, uv_name, expected)
        by_level = {0: first} | {level_of(obj): obj for obj in further}
        self._before_changes(first, asset.levels)
        old_meshes = [
            self._remove(context, by_level[level], level) for level in by_level.keys() - range(len(asset.levels))
        ]
        levels = []
        sources = []
        for level, result in enumerate(asset.levels):
            if level in by_level:
                levels.append(by_level[level])
                old_meshes.append(self._take_new_mesh(context, levels[-1], result, level))
            else:
                levels.append(self._level_object(first, result, level))
                self._give_layers(levels[-1], result, level)
            sources.append(self._give_look(levels[-1], result, level, uv_maps.active_name(levels[-1].data)))
        for old in old_meshes:
            old.dispose()
        self._after_changes(sources[0])
        for level, (obj, result) in enumerate(zip(levels, asset.levels, strict=True)):
            self._report(obj, result, level, sources[level], uv_maps.active_name(obj.data))
        status.last_asset = asset.stages
        return self._messages(levels)

    def _before_changes(self, asset: Object, results: list[Level]) -> None:
        """Read what is needed of the asset as it is. Nothing has been changed yet."""

    def _after_changes(self, sources: dict[str, ChannelSource]) -> None:
        """Tidy up after the old meshes and materials have gone. `sources` are those of the first level."""

    def _take_new_mesh(self, context: Context, obj: Object, result: Level, level: int) -> "Replaced":
        """Give a level its new mesh, with the user's custom properties of the old one."""
        mesh = level_mesh(obj.data.name, result)
        copy_custom_properties(obj.data, mesh)
        replaced = self._replace_mesh(context, obj, mesh, level)
        self._give_layers(obj, result, level)
        return replaced

    def _remove(self, context: Context, obj: Object, level: int) -> "Replaced":
        """Remove a level that is no longer wanted."""
        mesh = obj.data
        is_last_user = len(uv_maps.users_of(mesh)) == 1
        replaced = Replaced(None, None, [], is_kept=False)
        if is_last_user:
            mesh = cast(Mesh, bpy.data.meshes.new(mesh.name))
            replaced = replace(self._replace_mesh(context, obj, mesh, level), heir=None)
        if context.active_object == obj:
            meshes.select_only(levels_of(obj)[:1])
        bpy.data.batch_remove([obj, mesh] if is_last_user else [obj])
        return replaced

    def _replace_mesh(self, context: Context, asset: Object, mesh: Mesh, level: int) -> "Replaced":
        """Give a level another mesh. The old one stays in the file if it has work that is lost otherwise."""
        old = asset.data
        name = old.name
        users = [user for user in uv_maps.users_of(old) if not user.library]
        replaced = Replaced(
            old, asset, uv_usage.materials_of([asset]), self._loses_work(asset, level) or old.use_fake_user
        )
        for material in uv_usage.materials_of(users) if replaced.is_kept else ():
            shelf.shelve(old, material)
        for user in users:
            preview.hide(context, user)
            for slot in user.material_slots:
                slot.link = "DATA"
            user.data = mesh
        old.name = f"{name} Before Update"
        mesh.name = name
        if replaced.is_kept:
            old.use_fake_user = True
            self._warnings.append(self._kept_warning(old.name))
        return replaced

    def _kept_warning(self, name: str) -> str:
        return f"The earlier asset had your own work. It stays in the file as the mesh '{name}'"


@dataclass(frozen=True)
class Replaced:
    """What a level had before the update. The later levels may still read it, so it goes last."""

    mesh: Mesh | None
    heir: Object | None  # the level, unless that is gone
    materials: list[Material]
    is_kept: bool  # whether it stays in the file

    def dispose(self) -> None:
        heirs = uv_usage.materials_of([self.heir]) if self.heir else []
        if self.is_kept:
            for old, new in zip(self.materials, heirs, strict=False):
                copy_custom_properties(old, new)  # `shelf.discard` does that for those that go
            return
        if self.mesh:
            bpy.data.meshes.remove(self.mesh)
        leftovers = [material for material in self.materials if material not in heirs]
        shelf.discard(leftovers, [material for material in heirs if material not in self.materials])
