"""Make a light, textured object from the selected scan, or make one again from its own."""

from itertools import count
from typing import cast

import bpy
import numpy as np
from bpy.types import Material

from ...solver.asset import Asset, Recipe, make_asset
from ...solver.helpers import Floats
from ...solver.texels import Sizing
from .. import reports, settings, status
from ..options import AssetOptions
from ..report_types import AssetReport
from ..scene import arrangement, mesh_seal, meshes, placement, preview, scans, shelf, survey, uv_layers, uv_maps
from ..scene.channels import bake_warnings, image_figures
from ..scene.chosen import active_mesh, chosen_meshes
from ..scene.groups import painted
from ..status import Refusal
from ..typed import Context, Mesh, Object
from .receiving import BAKED_MAP, BakeRequest, fingerprint, require_fingerprint
from .scan_look import ScanLook
from .task import Messages, Task
from .unwrap import unwrap_report

UV_NAME = "AEM"


class _AssetTask(Task):
    def __init__(
        self, context: Context, options: AssetOptions, objects: list[Object], to_asset: Floats, scale: float
    ) -> None:
        """(4, 4) `to_asset` leads from the world to the asset's own space, and `scale` takes its lengths back."""
        super().__init__(context)
        self._scale = scale
        self._options = settings.values_of(options, AssetOptions)
        self._warnings: list[str] = []
        groups = painted(objects, options)
        self.look = ScanLook(context, objects, to_asset, BakeRequest.of(options))
        self.snapshots = list(self.look.snapshots)
        self.written = []
        self.replaces_file = self.look.needs_cycles
        self.recipe = Recipe(
            faces=options.faces,
            sizing=Sizing(options.size, options.texel_size / scale),
            padding=options.padding,
            detail=options.detail,
            priority=options.priority,
            tiles=options.tiles,
            lods=options.lods,
            drop_crumbs=options.drop_crumbs,
            tolerance=options.tolerance / scale,
            drop_hidden=options.drop_hidden,
            keep_border=options.keep_border,
            seen_from=options.seen_from,
            **groups,
        )
        self.function, self.arguments = self.look.call(make_asset, recipe=self.recipe)

    def _finish(self, obj: Object, result: Asset, level: int, leftovers: list[Material]) -> None:
        """Give the object, which has its new mesh, the material and the records."""
        mesh = obj.data
        status.last_asset = result.stages
        sources = self.look.sources(obj.name, result.textures)
        material = self.look.material(obj.name, UV_NAME, result.textures, sources)
        mesh.materials.append(material)
        shelf.discard(leftovers, [material])
        mesh[BAKED_MAP] = uv_layers.uv_digest(mesh, UV_NAME)
        mesh_seal.seal(obj)
        self.look.remember(obj, material)
        settings.remember(obj, "asset", self._options)
        settings.remember(obj, "rebake", self.look.request.values)

        report: AssetReport = {
            **image_figures(UV_NAME, result.textures.baked, sources, [material]),
            **self.look.figures(result.textures, sources, self._scale),
            "step": reports.ASSET,
            "objects": [obj.name],
            "triangles": len(result.faces),
            "source_triangles": sum(len(snapshot.loops) for snapshot in self.look.snapshots),
            "crumbs": result.crumbs,
            "hidden": result.hidden,
            "turned": result.turned,
            "interior": result.is_interior,
            "level": level,
            "warnings": [
                *self._warnings,
                *self.look.warnings,
                *bake_warnings(result.textures.baked),
                *_changes(result),
                *result.warnings,
            ],
            "seconds": self.seconds,
        }
        mesh.aem_uv.asset_report = mesh.aem_uv.rebake_report = reports.dump(report)
        unwrapped = unwrap_report(result.unwrapped, UV_NAME, self._options["tiles"], [], self.seconds)
        unwrapped["seam_length"] *= self._scale
        unwrapped["step"] = reports.ASSET
        mesh.aem_uv.unwrap_report = reports.dump(unwrapped)
        self.workplace.view_layer.update()

    def _add_level(self, asset: Object, result: Asset, level: int) -> Object:
        """A further level lies on the asset, as its child. It does not render, and only a script gets it visible."""
        obj = meshes.new_object(_new_mesh(level_name(asset.name, level), result), asset.users_collection[0])
        obj.parent = asset
        obj.hide_render = True
        if survey.SHIFT in asset:
            obj[survey.SHIFT] = asset[survey.SHIFT]
        scans.link(obj, scans.living_roots(asset))
        self._finish(obj, result, level, [])
        if not self.is_fresh:
            scans.show_instead([], [obj], self.workplace.view_layer)
        return obj

    def _messages(self, levels: list[Object]) -> Messages:
        first, *further = stored = [reports.require(obj.data.aem_uv.asset_report, AssetReport) for obj in levels]
        lines = [*reports.asset_lines(first, self.units), *map(reports.level_line, further)]
        return lines, list(dict.fromkeys(warning for report in stored for warning in report["warnings"]))


class NewAssetTask(_AssetTask):
    """The asset has the scan's origin, and the world's axes and units."""

    def __init__(self, context: Context, options: AssetOptions, place: tuple[Floats, Floats] | None = None) -> None:
        """With a `place`, the world is the asset's own space, and it gets this (4, 4) matrix and (3,) survey shift."""
        active = active_mesh(context)
        chosen = sorted(chosen_meshes(context), key=lambda obj: (obj != active, obj.name))
        objects = [obj for obj in chosen if obj.data.polygons]
        if not objects:
            raise Refusal(f"'{chosen[0].name}' has no faces. A point cloud or wire has to be meshed first")
        context.view_layer.update()
        at_origin = np.eye(4)
        at_origin[:3, 3] = meshes.world_matrix(objects[0])[:3, 3]
        self._matrix, self._shift = place or (at_origin, survey.shift_of(objects[0]))
        super().__init__(context, options, objects, np.eye(4) if place else np.linalg.inv(at_origin), scale=1)
        self._warnings += [f"'{obj.name}' has no faces, and was skipped" for obj in chosen if obj not in objects]
        self._warnings += [
            f"'{obj.name}' is an asset already. Update Asset makes a truer one from its scan"
            for obj in objects
            if scans.is_asset(obj)
        ]

    def build(self, results: list[Asset]) -> list[Object]:
        """Add the levels to the scene."""
        scan = self.look.objects
        name = f"{scan[0].name} Asset"
        mesh = _new_mesh(_free_first_name(name) if len(results) > 1 else name, results[0])
        obj = meshes.new_object(mesh, self.workplace.collection)
        obj.matrix_world = self._matrix.T.tolist()
        survey.store(obj, self._shift, self._shift + self._matrix[:3, 3])
        scans.link(obj, scan)
        self._finish(obj, results[0], 0, [])
        return [obj, *(self._add_level(obj, result, level) for level, result in enumerate(results[1:], 1))]

    def commit(self, context: Context, results: list[Asset]) -> Messages:
        scan = self.look.objects
        layer = self.workplace.view_layer
        takes_focus = self.is_fresh or self.workplace.is_current(context)
        levels = self.build(results)
        obj = levels[0]
        messages = self._messages(levels)
        if arrangement.moved(scan):  # the asset lies where the scan belongs
            arrangement.put_back(context, self.workplace.scene.objects)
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


class UpdateAssetTask(_AssetTask):
    """Gives the active asset, its levels, and the objects that share their meshes, new meshes and materials."""

    def __init__(self, context: Context, options: AssetOptions) -> None:
        levels = scans.levels_of(active_mesh(context))
        asset = levels[0]
        for obj in levels:
            meshes.require_editable(obj)
        scan = scans.scan_of(asset)
        if not scan:
            raise Refusal(f"The scan of '{asset.name}' is deleted, or not known. Choose it in the Scan field")
        context.view_layer.update()
        own = meshes.Snapshot.of(asset)
        scale = float(np.cbrt(abs(np.linalg.det(own.matrix))))
        if not scale:
            raise Refusal(f"'{asset.name}' is scaled to zero along an axis. Reset its scale")
        super().__init__(context, options, scan, placement.remembered(asset, scan).to_light, scale)
        self.arguments["earlier"] = status.last_asset
        self.written = [own, *map(meshes.Snapshot.of, levels[1:])]
        self.snapshots += self.written
        self._fingerprints = [fingerprint(obj, UV_NAME) for obj in levels]

    def commit(self, context: Context, results: list[Asset]) -> Messages:
        levels = [snapshot.object for snapshot in self.written]
        for obj, before in zip(levels, self._fingerprints, strict=True):
            require_fingerprint(obj, UV_NAME, before)
        for obj in levels[len(results) :]:
            self._remove(context, obj)
        for level, result in enumerate(results):
            if level < len(levels):
                leftovers = self._replace_mesh(context, levels[level], _new_mesh(levels[level].data.name, result))
                self._finish(levels[level], result, level, leftovers)
            else:
                levels.append(self._add_level(levels[0], result, level))
        return self._messages(levels[: len(results)])

    def _remove(self, context: Context, obj: Object) -> None:
        """A level that is no longer wanted."""
        mesh = obj.data
        is_last_user = len(uv_maps.users_of(mesh)) == 1
        leftovers = []
        if is_last_user:
            mesh = cast(Mesh, bpy.data.meshes.new(mesh.name))
            leftovers = self._replace_mesh(context, obj, mesh)
        if context.active_object == obj:
            meshes.select_only(scans.levels_of(obj)[:1])
        bpy.data.batch_remove([obj, mesh] if is_last_user else [obj])
        shelf.discard(leftovers, [])

    def _replace_mesh(self, context: Context, asset: Object, mesh: Mesh) -> list[Material]:
        """The old one stays in the file if it has the user's work. Returns the materials for `shelf.discard`."""
        old = asset.data
        name = old.name
        users = [user for user in uv_maps.users_of(old) if not user.library]
        is_kept = bool(has_users_work(asset) or old.use_fake_user)
        leftovers = [] if is_kept else uv_maps.materials_of([asset])
        for material in uv_maps.materials_of(users) if is_kept else ():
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


def level_name(name: str, level: int) -> str:
    """As game engines expect it, from the name of the first level. Blender's names have at most 63 bytes."""
    stem = name.removesuffix("_LOD0").encode()[:58].decode(errors="ignore")
    return f"{stem}_LOD{level}"


def _free_first_name(name: str) -> str:
    """Blender would put its number after the level."""
    names = (level_name(f"{name[:50]} {number}" if number > 1 else name, 0) for number in count(1))
    return next(each for each in names if each not in bpy.data.objects and each not in bpy.data.meshes)


def has_users_work(asset: Object) -> bool:
    """Whether an update could not make the asset again as it is."""
    has_materials = any(map(shelf.users_work, uv_maps.users_of(asset.data))) or len(asset.data.aem_uv.shelved) > 0
    return has_materials or mesh_seal.is_edited(asset)


def _changes(result: Asset) -> list[str]:
    """What the asset does differently from its scan on purpose."""
    warnings = []
    if result.hidden:
        pieces = reports.counted(result.hidden, "piece")
        warnings.append(f"Left out {pieces} that cannot be seen from outside. Turn off Drop Hidden Pieces to keep all")
    if result.turned:
        pieces = reports.counted(result.turned, "closed piece")
        warnings.append(f"Turned {pieces} that faced inwards. For a room, set Seen From to Inside")
    return warnings


def _new_mesh(name: str, result: Asset) -> Mesh:
    mesh = meshes.triangle_mesh(name, result.vertices, result.faces)
    mesh.shade_smooth()
    uv_layers.write_uvs(mesh, UV_NAME, result.unwrapped.uvs.reshape(-1, 2))
    uv_layers.activate(mesh, UV_NAME)
    return mesh
