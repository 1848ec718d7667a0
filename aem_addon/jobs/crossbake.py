"""Bake a scan onto the active mesh."""

from typing import Any

import bpy
import numpy as np

from ...solver.texels import ShadedSurface, total_texels
from ...solver.texels import expressions as ex
from ...solver.transfer import CrossBaked, bake_from
from .. import reports
from ..options import RebakeOptions
from ..scene import meshes, uv_layers, uv_maps
from ..scene.chosen import active_mesh
from ..status import Refusal
from ..typed import Context, Object, mesh_objects
from .receiving import assign, fingerprint, image_shape, require_fingerprint
from .scan_look import ScanLook
from .task import Messages, Task

UV = "uv"


class CrossBakeTask(Task):
    def __init__(self, context: Context, options: RebakeOptions) -> None:
        super().__init__()
        light = active_mesh(context)
        sources = _sources(options.source, light)
        uv_layers.require_map(sources[0], options.source_uv)
        uv_layers.require_map(light, options.target_uv)
        meshes.require_editable(light)
        self._uv_name = options.target_uv or uv_maps.active_name(light.data)
        with meshes.object_mode(context):
            context.view_layer.update()
            own = meshes.Snapshot.of(light, is_placed=True)
            self._scale = float(np.cbrt(abs(np.linalg.det(own.matrix))))
            if not len(own.loops) or not self._scale:
                raise Refusal(f"'{light.name}' has no surface to bake onto. Give it faces, and a scale other than zero")
            self._look = ScanLook(context, sources, np.linalg.inv(own.matrix), options, options.source_uv)
            surface = _frames_of(light, own, self._uv_name)
            self._fingerprint = fingerprint(light, self._uv_name)
        self.snapshots, self.replaces_file = [*self._look.snapshots, own], self._look.needs_cycles
        shape, self._warnings = image_shape(
            light, options, surface.uvs(UV), own.area, total_texels(self._look.scan.surface)
        )
        self.function, self.arguments = self._look.call(
            bake_from, light=(own.local, own.faces), surface=surface, uv=UV, shape=shape, padding=options.padding
        )

    def commit(self, context: Context, result: CrossBaked) -> Messages:
        light = self.snapshots[-1].object
        require_fingerprint(light, self._uv_name, self._fingerprint)
        earlier = (
            uv_maps.baked_materials(light) if "sources" in (reports.load(light.data.aem_uv.rebake_report) or ()) else []
        )
        material, report = self._look.material(f"{light.name} {self._uv_name}", self._uv_name, result, self._scale)
        report |= {"objects": [light.name], "warnings": report["warnings"] + self._warnings, "seconds": self.seconds}
        assign(context, light, {0: material}, self._uv_name)
        for old in earlier:  # it can be made again
            old.use_fake_user = False
        light.data.aem_uv.rebake_report = reports.dump(report)
        return reports.rebake_lines(report), report["warnings"]


def _sources(name: str, light: Object) -> list[Object]:
    """The mesh with this name, or those below such an object."""
    root: Any = bpy.data.objects.get(name)
    if not root:
        raise Refusal(f"There is no object named '{name}' to bake from. Choose another, or clear the field")
    found = mesh_objects([root]) or mesh_objects(root.children_recursive)
    if not (found := [obj for obj in found if obj != light and obj.data.polygons]):
        raise Refusal(f"'{name}' is no other mesh with faces. Choose the scan to bake from, or clear the field")
    return found


def _frames_of(light: Object, own: meshes.Snapshot, uv_name: str) -> ShadedSurface:
    """A surface without materials, for its UVs and its tangent space."""
    by_loop = {
        ex.POSITION.name: own.local[own.loop_vertices],
        ex.NORMAL.name: meshes.read(light.data.corner_normals, "vector", np.float32, 3),
        UV: uv_layers.read_uvs(light.data, uv_name),
    }
    return ShadedSurface.bare(own.loops, by_loop)
