"""Make a light, textured object from the selected scan."""

import numpy as np

from ...solver.asset import Asset, Recipe, make_asset
from ...solver.texels import Sizing
from .. import reports
from ..options import AssetOptions
from ..scene import meshes, uv_layers
from ..scene.chosen import active_mesh, chosen_meshes
from ..scene.decimation import decimate
from ..scene.groups import painted
from ..scene.materials import COLOR, NORMALS
from ..status import Refusal
from ..typed import Context
from .scan_look import ScanLook
from .task import Messages, Task
from .unwrap import unwrap_report

UV_NAME = "AEM"


class AssetTask(Task):
    needs_blender = True

    def __init__(self, context: Context, options: AssetOptions) -> None:
        super().__init__()
        active = active_mesh(context)
        chosen = sorted(chosen_meshes(context), key=lambda obj: (obj != active, obj.name))
        if not (objects := [obj for obj in chosen if obj.data.polygons]):
            raise Refusal(f"'{chosen[0].name}' has no faces. A point cloud or wire has to be meshed first")
        context.view_layer.update()
        # The asset has the scan's origin, and the world's axes and units.
        self._origin, to_asset = np.array(objects[0].matrix_world)[:3, 3], np.eye(4)
        to_asset[:3, 3] = -self._origin
        groups = painted(objects, options)
        self._look, self._tiles = ScanLook(context, objects, to_asset, options), options.tiles
        self._warnings = [f"'{obj.name}' has no faces, and was skipped" for obj in chosen if obj not in objects]
        self._warnings += [
            f"'{obj.name}' is an asset already. One made from its scan would be truer"
            for obj in objects
            if obj.data.aem_uv.asset_report
        ]
        self.snapshots, self.replaces_file = self._look.snapshots, self._look.needs_cycles
        recipe = Recipe(
            options.faces,
            Sizing(options.size, options.texel_size),
            options.padding,
            options.detail,
            options.priority,
            options.tiles,
            options.drop_crumbs,
            (COLOR, NORMALS[0]),
            **groups,
        )
        self.function, self.arguments = self._look.call(make_asset, recipe=recipe, reduce=decimate)

    def commit(self, context: Context, result: Asset) -> Messages:
        if context.mode != "OBJECT":
            raise Refusal("The mode changed during the run, so nothing was made. Run it again in Object Mode")
        mesh = meshes.triangle_mesh(f"{self.snapshots[0].name} Asset", result.vertices, result.faces)
        mesh.shade_smooth()
        uv_layers.write_uvs(mesh, UV_NAME, result.unwrapped.uvs.reshape(-1, 2))
        uv_layers.activate(mesh, UV_NAME)
        obj = meshes.add_object(mesh)
        obj.location = self._origin.tolist()
        material, baked = self._look.material(obj.name, UV_NAME, result.textures, 1)
        mesh.materials.append(material)
        report = baked | {
            "objects": [obj.name],
            "triangles": len(result.faces),
            "source_triangles": sum(len(snapshot.loops) for snapshot in self.snapshots),
            "crumbs": result.crumbs,
            "warnings": self._warnings + baked["warnings"] + result.warnings,
            "seconds": self.seconds,
        }
        mesh.aem_uv.asset_report = mesh.aem_uv.rebake_report = reports.dump(report)
        mesh.aem_uv.unwrap_report = reports.dump(
            unwrap_report(result.unwrapped, UV_NAME, self._tiles, [], self.seconds)
        )
        context.view_layer.update()
        return reports.asset_lines(report), report["warnings"]
