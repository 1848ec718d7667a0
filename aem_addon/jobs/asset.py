"""Make a light, textured object from the selected scan, or make one again from its own."""

import bpy
import numpy as np
from bpy.types import Material

from ...solver.asset import Asset, Recipe, make_asset
from ...solver.helpers import Floats
from ...solver.texels import Sizing
from .. import reports, settings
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
        self._look = ScanLook(context, objects, to_asset, BakeRequest.of(options))
        self.snapshots = list(self._look.snapshots)
        self.written = []
        self.replaces_file = self._look.needs_cycles
        recipe = Recipe(
            faces=options.faces,
            sizing=Sizing(options.size, options.texel_size / scale),
            padding=options.padding,
            detail=options.detail,
            priority=options.priority,
            tiles=options.tiles,
            drop_crumbs=options.drop_crumbs,
            tolerance=options.tolerance / scale,
            drop_hidden=options.drop_hidden,
            keep_border=options.keep_border,
            seen_from=options.seen_from,
            **groups,
        )
        self.function, self.arguments = self._look.call(make_asset, recipe=recipe)

    def _finish(self, obj: Object, result: Asset, leftovers: list[Material]) -> Messages:
        """Give the object, which has its new mesh, the material and the records."""
        mesh = obj.data
        sources = self._look.sources(obj.name, result.textures)
        material = self._look.material(obj.name, UV_NAME, result.textures, sources)
        mesh.materials.append(material)
        shelf.discard(leftovers, [material])
        mesh[BAKED_MAP] = uv_layers.uv_digest(mesh, UV_NAME)
        mesh_seal.seal(obj)
        self._look.remember(obj, material)
        settings.remember(obj, "asset", self._options)
        settings.remember(obj, "rebake", self._look.request.values)

        report: AssetReport = {
            **image_figures(UV_NAME, result.textures.baked, sources, [material]),
            **self._look.figures(result.textures, sources, self._scale),
            "step": reports.ASSET,
            "objects": [obj.name],
            "triangles": len(result.faces),
            "source_triangles": sum(len(snapshot.loops) for snapshot in self._look.snapshots),
            "crumbs": result.crumbs,
            "hidden": result.hidden,
            "turned": result.turned,
            "interior": result.is_interior,
            "warnings": [
                *self._warnings,
                *self._look.warnings,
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
        return reports.asset_lines(report, self.units), report["warnings"]


class NewAssetTask(_AssetTask):
    """The asset has the scan's origin, and the world's axes and units."""

    def __init__(self, context: Context, options: AssetOptions) -> None:
        active = active_mesh(context)
        chosen = sorted(chosen_meshes(context), key=lambda obj: (obj != active, obj.name))
        objects = [obj for obj in chosen if obj.data.polygons]
        if not objects:
            raise Refusal(f"'{chosen[0].name}' has no faces. A point cloud or wire has to be meshed first")
        context.view_layer.update()
        self._origin = meshes.world_matrix(objects[0])[:3, 3]
        to_asset = np.eye(4)
        to_asset[:3, 3] = -self._origin
        super().__init__(context, options, objects, to_asset, scale=1)
        self._warnings += [f"'{obj.name}' has no faces, and was skipped" for obj in chosen if obj not in objects]
        self._warnings += [
            f"'{obj.name}' is an asset already. Update Asset makes a truer one from its scan"
            for obj in objects
            if scans.is_asset(obj)
        ]

    def commit(self, context: Context, result: Asset) -> Messages:
        scan = self._look.objects
        layer = self.workplace.view_layer
        takes_focus = self.is_fresh or self.workplace.is_current(context)
        mesh = _new_mesh(f"{scan[0].name} Asset", result)
        obj = meshes.new_object(mesh, self.workplace.collection)
        obj.location = self._origin.tolist()
        shift = survey.shift_of(scan[0])
        survey.store(obj, shift, shift + self._origin)
        scans.link(obj, scan)
        messages = self._finish(obj, result, [])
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
    """Gives the active asset, and the objects that share its mesh, a new mesh and material."""

    def __init__(self, context: Context, options: AssetOptions) -> None:
        asset = active_mesh(context)
        meshes.require_editable(asset)
        scan = scans.scan_of(asset)
        if not scan:
            raise Refusal(f"The scan of '{asset.name}' is deleted, or not known. Choose it in the Scan field")
        context.view_layer.update()
        own = meshes.Snapshot.of(asset)
        scale = float(np.cbrt(abs(np.linalg.det(own.matrix))))
        if not scale:
            raise Refusal(f"'{asset.name}' is scaled to zero along an axis. Reset its scale")
        super().__init__(context, options, scan, placement.remembered(asset, scan).to_light, scale)
        self.snapshots.append(own)
        self.written = [own]
        self._fingerprint = fingerprint(asset, UV_NAME)

    def commit(self, context: Context, result: Asset) -> Messages:
        asset = self.written[0].object
        require_fingerprint(asset, UV_NAME, self._fingerprint)
        old = asset.data
        name = old.name
        users = [user for user in uv_maps.users_of(old) if not user.library]
        is_kept = bool(has_users_work(asset) or old.use_fake_user)
        leftovers = [] if is_kept else uv_maps.materials_of([asset])
        for material in uv_maps.materials_of(users) if is_kept else ():
            shelf.shelve(old, material)
        mesh = _new_mesh(name, result)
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
        return self._finish(asset, result, leftovers)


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
