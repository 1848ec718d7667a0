"""Update an asset, and carry the user's work along: paint, nodes, seams, weights, shape keys and colours.

The first level is the one that the user works on. The further ones follow it.
"""

from dataclasses import replace

import numpy as np
from bpy.types import Material

from ....solver.asset import Level
from ....solver.helpers import Counterparts
from ...materials import uv_usage
from ...materials.building import ChannelSource
from ...provenance import map_copies, originals, seals, shelf
from ...provenance.work import paint
from ...provenance.work.as_made import AsMade, layer_digests
from ...scene import deformation, meshes, poses, uv_maps
from ...scene.deformation import MeshLayer
from ...typed import Context, Object
from ...viewport import preview
from ..bake.user_paint import read_layers
from . import user_work
from .request import AssetRequest
from .task import KeptWork
from .update import Replaced, UpdateAssetTask
from .user_look import UserLook, remove_unused


class KeepingUpdateTask(UpdateAssetTask):
    """An update that keeps the user's work. An edited mesh stays, unless the options ask for another."""

    def __init__(self, context: Context, request: AssetRequest) -> None:
        super().__init__(context, request)
        self._warnings += self._paint_warnings

    def _read_work(self, asset: Object, scan: list[Object], request: AssetRequest) -> KeptWork:
        self._keeps_mesh = user_work.keeps_mesh(asset, scan, request)
        self._paint, self._paint_warnings = read_layers(asset) if asset.data.polygons else ([], [])
        return KeptWork(self._paint, user_work.mesh_edits(asset, self._keeps_mesh))

    def _loses_work(self, obj: Object, level: int) -> bool:
        return user_work.is_edited_since_bake(obj) if level else not user_work.outlasts_new_mesh(obj)

    def _kept_warning(self, name: str) -> str:
        return f"Some of your work does not fit a new mesh. It stays in the file as the mesh '{name}'"

    def _before_changes(self, asset: Object, results: list[Level]) -> None:
        """Find each new level's places on the old mesh, and read there the layers that are the user's."""
        self._asset = asset
        self._old_mesh = asset.data
        self._look = UserLook(asset)
        made = AsMade.of(asset)
        self._own_labels = made.own_layers(asset)
        self._old_layers: list[dict[str, MeshLayer]] = []
        self._old_faces = []
        points, faces = meshes.positions(asset.data), meshes.triangle_vertices(asset.data)
        is_needed = len(faces) > 0 and (deformation.has_layers(asset) or len(asset.material_slots) > 1)
        for result in results:
            found = Counterparts.between(result.vertices, result.faces, points, faces) if is_needed else None
            self._old_faces.append(found.faces if found else None)
            self._old_layers.append(deformation.resample_layers([asset], [np.eye(4)], found.vertices) if found else {})

    def _take_new_mesh(self, context: Context, obj: Object, result: Level, level: int) -> Replaced:
        if level or not self._keeps_mesh:
            return super()._take_new_mesh(context, obj, result, level)
        preview.hide(context, obj)
        originals.forget(obj)
        return Replaced(None, obj, uv_usage.materials_of([obj]), is_kept=False)

    def _give_layers(self, obj: Object, result: Level, level: int) -> None:
        """Give a new mesh the user's layers and seams. The layers that the user left alone come from the scan again."""
        old = self._old_layers[level]
        from_scan = self._scan_layers(result, skipped=self._own_labels)
        layers = {label: layer for label, layer in old.items() if label in self._own_labels or label in from_scan}
        for label, layer in from_scan.items():
            layers[label] = replace(layer, settings=old.get(label, layer).settings)
        deformation.write_layers(obj, list(layers.values()))
        deformation.copy_key_animation(self._old_mesh, obj.data)
        poses.bind(obj, self._asset)
        self._bind_like_scan(obj, copies_animation=not self._old_mesh.shape_keys)
        if not level:
            obj.data.edges.foreach_set("use_seam", meshes.edges_among(obj.data, result.own_seams))
        digests = layer_digests(obj)
        removed = dict.fromkeys(self._own_labels - old.keys(), "")  # so that they stay removed
        self._record_mesh(obj, {label: digests[label] for label in from_scan if label in digests} | removed)

    def _give_materials(
        self, obj: Object, result: Level, level: int, plain: list[Material], sources: dict[str, ChannelSource]
    ) -> None:
        mesh = obj.data
        uv_name = uv_maps.active_name(mesh)
        materials = self._look.materials(plain, sources, uv_name)
        for slot, material in zip(obj.material_slots, materials, strict=False):
            slot.material = material
        for material in materials[len(obj.material_slots) :]:
            mesh.materials.append(material)
        if level or not self._keeps_mesh:
            is_opaque = ~result.is_blended & (len(plain) > 1)
            mesh.polygons.foreach_set("material_index", self._look.face_slots(self._old_faces[level], is_opaque))
            seals.seal_mesh(obj)
        mesh.uv_layers[uv_name].active_render = True
        bake = seals.seal_of(plain[0])["bake"]
        baked = [each for each in dict.fromkeys(materials) if seals.seal_of(each).get("bake") == bake]
        own = [each for each in baked if each not in plain]
        remove_unused(plain, materials)
        # A further level only has to be known as the user's. Its paint is found on the first.
        paint.store_work(baked, mesh, [] if level else self._paint, baked if level and self._paint else own)

    def _after_changes(self, sources: dict[str, ChannelSource]) -> None:
        heirs = {
            image: sources[channel].image for image, channel in self._look.own_images.items() if channel in sources
        }
        shelf.replace_images(heirs)
        map_copies.drop_copies(self._asset.data)
