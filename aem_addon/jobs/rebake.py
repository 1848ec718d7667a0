"""Move the look of the objects that share a UV layout into one set of images for it."""

from dataclasses import dataclass

import numpy as np

from ...solver.texels import Baked, bake, footprint, require_memory, tiles_in_use, total_texels
from .. import reports
from ..options import RebakeOptions
from ..scene import meshes, uv_layers, uv_maps
from ..scene.baked_material import build_material
from ..scene.channels import SLIGHT_OVERLAP, ChannelPlan, bake_report, bake_warnings
from ..scene.chosen import active_mesh, chosen_meshes
from ..scene.materials import COLOR, Settings
from ..scene.node_values import uv_attribute
from ..scene.surfaces import Appearance, joined_surface
from ..status import Refusal
from ..typed import Context, Object
from . import cycles
from .receiving import assign, fingerprint, image_shape, require_fingerprint
from .task import Messages, Task

FOOTPRINT_SIZE = 512  # of the grid on which objects are tested for overlap


@dataclass(frozen=True)
class _Receiver:
    """What has to be known about an object to give it its new materials."""

    settings: dict[int, Settings]  # by slot
    fingerprint: object


class RebakeTask(Task):
    """Bakes the active object, with the selected ones that share its layout."""

    def __init__(self, context: Context, options: RebakeOptions) -> None:
        super().__init__()
        active = active_mesh(context)
        for name in (options.source_uv, options.target_uv):
            uv_layers.require_map(active, name)
        self._uv_name = options.target_uv or uv_maps.active_name(active.data)
        self._request = uv_maps.request_of(options)
        self._warnings: list[str] = []
        if options.height or options.occlusion:
            self._warnings.append("Height and occlusion were left out, since they need a scan to bake from")
        with meshes.object_mode(context):
            context.view_layer.update()
            appearances = self._appearances(context, options.source_uv)
            self._warnings += dict.fromkeys(warning for each in appearances for warning in each.warnings)
            self.snapshots = [each.snapshot for each in appearances]
            self._receivers = [
                _Receiver(
                    {slot: look.settings for slot, look in each.looks.items()}, fingerprint(each.obj, self._uv_name)
                )
                for each in appearances
            ]
            self._set_arguments(appearances, options, context.scene.frame_current)

    def _appearances(self, context: Context, source_uv: str) -> list[Appearance]:
        """Of the active object, and of the selected ones that have a place of their own in its layout."""

        def appearance(obj: Object) -> Appearance:
            source = source_uv if source_uv in obj.data.uv_layers else uv_maps.rendered_name(obj.data)
            return Appearance.of(obj, source, self._uv_name)

        active = active_mesh(context)
        selected = meshes.with_distinct_meshes(context, [active, *chosen_meshes(context)])
        objects = self._side_by_side(
            [obj for obj in selected if self._uv_name in obj.data.uv_layers and obj.data.polygons]
        )
        found = [appearance(obj) for obj in objects]
        # An even material gains nothing from a bake, so it is left alone if it would lose something.
        found = [each for each in found if each.varies or not each.warnings]
        if not any(each.varies for each in found):
            raise Refusal(
                f"'{active.name}' has no textures or vertex colours to move. Give it a textured material first"
            )
        if all(_is_in_place(each, self._uv_name) for each in found if each.varies):
            raise Refusal("The textures already use this UV map. Unwrap first, or set From and To")
        for each in found:
            meshes.require_editable(each.obj)
        return found

    def _side_by_side(self, objects: list[Object]) -> list[Object]:
        """Leave out, with a warning, each one that overlaps those before it."""
        if len(objects) < 2:
            return objects
        maps = [
            np.nan_to_num(uv_layers.read_uvs(obj.data, self._uv_name)[meshes.triangles(obj.data)[0]]) for obj in objects
        ]
        tiles = tiles_in_use(np.concatenate(maps))
        kept, taken = [], np.zeros(FOOTPRINT_SIZE**2 * len(tiles), bool)
        for obj, uvs in zip(objects, maps, strict=True):
            texels = footprint(uvs, FOOTPRINT_SIZE, tiles)
            if taken[texels].sum() > SLIGHT_OVERLAP * len(texels):
                self._warnings.append(
                    f"'{obj.name}' overlaps another object in '{self._uv_name}', and was left out. Re-bake it alone"
                )
            else:
                kept.append(obj)
                taken[texels] = True
        return kept

    def _set_arguments(self, appearances: list[Appearance], options: RebakeOptions, frame: int) -> None:
        self._plan = ChannelPlan([look for each in appearances for look in each.looks.values()], options.normal_format)
        surface, uv = joined_surface(appearances, self._plan.materials, self._uv_name), uv_attribute(self._uv_name).name
        uvs, area = surface.uvs(uv), sum(each.snapshot.area for each in appearances)
        shape, warnings = image_shape(appearances[0].obj, options, uvs, area, total_texels(surface))
        self._warnings += warnings
        self.function, tiles = bake, tiles_in_use(uvs)
        self.arguments = {
            "surface": surface,
            "uv": uv,
            "channels": self._plan.channels,
            "shape": shape,
            "padding": options.padding,
        }
        extra = 0
        if for_cycles := [each for each in appearances if each.needs_cycles]:
            staged = cycles.Staged.of(for_cycles, self._uv_name, shape, tiles, frame)
            self.arguments |= {"staged": staged, "textures": surface.textures, "function": bake}
            self.function, self.replaces_file = cycles.after_cycles, True
            extra = cycles.BYTES_PER_TEXEL // len(tiles) + 16 * staged.passes
        require_memory(self._plan.channels, shape, len(tiles), extra)

    def commit(self, context: Context, result: Baked) -> Messages:
        objects = [snapshot.object for snapshot in self.snapshots]
        for obj, receiver in zip(objects, self._receivers, strict=True):
            require_fingerprint(obj, self._uv_name, receiver.fingerprint)
        if list(result.channels) == [COLOR] and not any(result.channels[COLOR].high[:3]):
            raise Refusal("The baked colour is black all over. Check that the material shows its texture")

        name = f"{objects[0].name} {self._uv_name}"
        sources = self._plan.sources(name, result)
        materials = {
            settings: build_material(name, self._uv_name, sources, settings)
            for settings in dict.fromkeys(each for receiver in self._receivers for each in receiver.settings.values())
        }
        for material in materials.values():
            material[uv_maps.BAKED] = self._request
        report = bake_report(self._uv_name, result, sources, list(materials.values())) | {
            "objects": [obj.name for obj in objects],
            "warnings": self._warnings + bake_warnings(result),
            "seconds": self.seconds,
        }
        for obj, receiver in zip(objects, self._receivers, strict=True):
            assign(
                context, obj, {slot: materials[settings] for slot, settings in receiver.settings.items()}, self._uv_name
            )
            obj.data.aem_uv.rebake_report = reports.dump(report)
        return reports.rebake_lines(report), report["warnings"]


def is_repeat(obj: Object, options: RebakeOptions) -> bool:
    """Whether just this bake has been done: by pressing twice, or along with another selected object."""
    target = options.target_uv or uv_maps.active_name(obj.data)
    materials = uv_maps.materials_of([obj])
    is_baked = all(list(material.get(uv_maps.BAKED, ())) == uv_maps.request_of(options) for material in materials)
    return is_baked and uv_maps.textured_names(obj) == {target}


def _is_in_place(appearance: Appearance, uv_name: str) -> bool:
    values = appearance.values
    return bool(values.textures or appearance.cycles_images) and values.uv_names == {uv_name}
