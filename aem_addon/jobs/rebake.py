"""Move the look of the objects that share a UV layout into one set of images for it."""

import zlib
from dataclasses import dataclass

import numpy as np
from bpy.types import Material

from ...solver.texels import Baked, Channel, Encoding, bake, footprint, require_memory
from ...solver.texels import expressions as ex
from .. import reports
from ..properties import RebakeOptions
from ..scene import images, meshes, preview, uv_layers, uv_maps
from ..scene.baked_material import ChannelSource, build_material
from ..scene.materials import ALPHA, COLOR, EMISSION, NORMALS, OCCLUSION, Settings
from ..scene.node_values import uv_attribute
from ..scene.surfaces import Appearance, joined_surface, material_indices
from ..status import Refusal
from ..typed import Context, Object
from . import cycles
from .task import Messages, Task

TINTS = ("Specular Tint", "Coat Tint", "Sheen Tint")
FOOTPRINT_SIZE = 512  # of the grid on which objects are tested for overlap
SLIGHT_OVERLAP = 0.005  # of the area; less does not count
SLIGHT_EXCESS = 1.02  # a colour up to this is clipped without a word


@dataclass(frozen=True)
class _Receiver:
    """What has to be known about an object to give it its new materials."""

    settings: dict[int, Settings]  # by slot
    fingerprint: object


class RebakeTask(Task):
    """Bakes the active object, with the selected ones that share its layout."""

    def __init__(self, context: Context, options: RebakeOptions) -> None:
        super().__init__()
        active = context.active_object
        for name in (options.source_uv, options.target_uv):
            if name and name not in active.data.uv_layers:
                raise Refusal(
                    f"'{active.name}' has no UV map named '{name}'. It has {', '.join(active.data.uv_layers.keys())}"
                )
        self._uv_name = options.target_uv or uv_maps.active_name(active.data)
        self._shape, self._request = uv_maps.image_shape(active.data, options.size), [options.size, options.padding]
        self._warnings: list[str] = []
        with meshes.object_mode(context):
            context.view_layer.update()
            appearances = self._appearances(context, options.source_uv)
            self._warnings += dict.fromkeys(warning for each in appearances for warning in each.warnings)
            self.snapshots = [each.snapshot for each in appearances]
            self._receivers = [
                _Receiver({slot: look.settings for slot, look in each.looks.items()}, self._fingerprint(each.obj))
                for each in appearances
            ]
            self._choose_channels(appearances, options.padding, context.scene.frame_current)

    def _appearances(self, context: Context, source_uv: str) -> list[Appearance]:
        """Of the active object, and of the selected ones that have a place of their own in its layout."""

        def appearance(obj: Object) -> Appearance:
            source = source_uv if source_uv in obj.data.uv_layers else uv_maps.rendered_name(obj.data)
            return Appearance.of(obj, source, self._uv_name)

        active = context.active_object
        selected = meshes.with_distinct_meshes(context, [active, *context.selected_objects])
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
        kept, taken = [], np.zeros(FOOTPRINT_SIZE**2, bool)
        for obj in objects:
            uvs = uv_layers.read_uvs(obj.data, self._uv_name)[meshes.triangles(obj.data)[0]]
            texels = footprint(np.nan_to_num(uvs), FOOTPRINT_SIZE)
            if taken[texels].sum() > SLIGHT_OVERLAP * len(texels):
                self._warnings.append(
                    f"'{obj.name}' overlaps another object in '{self._uv_name}', and was left out. Re-bake it alone"
                )
            else:
                kept.append(obj)
                taken[texels] = True
        return kept

    def _choose_channels(self, appearances: list[Appearance], padding: int, frame: int) -> None:
        """Part the channels into those that are one constant and those to bake."""
        looks = [dict(look.channels) for each in appearances for look in each.looks.values()]
        has_alpha = len({look[ALPHA] for look in looks}) > 1 or not isinstance(looks[0][ALPHA], ex.Constant)
        for look in looks if has_alpha else ():
            look[COLOR] = ex.apply("WITH_ALPHA", look[COLOR], look.pop(ALPHA))
        self._constants = {
            name: getattr(value, "value", ())
            for name, value in looks[0].items()
            if (isinstance(value, ex.Constant) or value == ex.NORMAL) and all(look[name] == value for look in looks)
        }
        channels = {name: _channel(name, has_alpha) for name in looks[0] if name not in self._constants}
        staged = None
        if for_cycles := [each for each in appearances if any(look.cycles_outputs for look in each.looks.values())]:
            staged = cycles.Staged.of(for_cycles, self._uv_name, frame)
        require_memory(channels, self._shape, cycles.BYTES_PER_TEXEL + 16 * staged.passes if staged else 0)
        materials = [{name: look[name] for name in channels} for look in looks]
        self.function, self.needs_blender = (cycles.bake_with_cycles, True) if staged else (bake, False)
        self.arguments = {
            "surface": joined_surface(appearances, materials, self._uv_name),
            "uv": uv_attribute(self._uv_name).name,
            "channels": channels,
            "shape": self._shape,
            "padding": padding,
        }
        if staged:
            self.arguments["staged"] = staged

    def _fingerprint(self, obj: Object) -> object:
        """What a finished bake depends on, besides the shape."""
        has_map = self._uv_name in obj.data.uv_layers
        return (
            has_map and zlib.crc32(uv_layers.read_uvs(obj.data, self._uv_name).data),
            zlib.crc32(material_indices(obj).data),
            [slot.material and slot.material.session_uid for slot in obj.material_slots],
        )

    def commit(self, context: Context, result: Baked) -> Messages:
        objects = [snapshot.object for snapshot in self.snapshots]
        for obj, receiver in zip(objects, self._receivers, strict=True):
            if self._fingerprint(obj) != receiver.fingerprint:
                raise Refusal(
                    f"The UVs or materials of '{obj.name}' changed during the run, so nothing was baked. Run it again"
                )
        if list(result.channels) == [COLOR] and not any(result.channels[COLOR].high[:3]):
            raise Refusal("The baked colour is black all over. Check that the material shows its texture")

        name = f"{objects[0].name} {self._uv_name}"
        sources = self._sources(name, result)
        materials = {
            settings: build_material(name, self._uv_name, sources, settings)
            for settings in dict.fromkeys(each for receiver in self._receivers for each in receiver.settings.values())
        }
        for material in materials.values():
            material[uv_maps.BAKED] = self._request
        report: reports.Report = {
            "uv_map": self._uv_name,
            "image_size": self._shape,
            "images": {channel: source.image.name for channel, source in sources.items() if source.image},
            "materials": [material.name for material in materials.values()],
            "objects": [obj.name for obj in objects],
            "warnings": self._warnings + _warnings(result),
            "seconds": self.seconds,
        }
        for obj, receiver in zip(objects, self._receivers, strict=True):
            preview.hide(context, obj)
            _assign(obj, {slot: materials[settings] for slot, settings in receiver.settings.items()}, self._uv_name)
            obj.data.aem_uv.rebake_report = reports.dump(report)
        return reports.rebake_lines(report), report["warnings"]

    def _sources(self, name: str, result: Baked) -> dict[str, ChannelSource]:
        sources = {channel: ChannelSource(value=value) for channel, value in self._constants.items()}
        for channel, baked in result.channels.items():
            sources[channel] = ChannelSource(value=baked.middle)
            if baked.png:
                is_color = self.arguments["channels"][channel].encoding == Encoding.SRGB
                image = images.packed_image(f"{name} {channel}", baked.png, images.SRGB if is_color else images.DATA)
                sources[channel] = ChannelSource(image, baked.scale, baked.middle)
        color = sources[COLOR]
        if ALPHA not in sources:
            sources[ALPHA] = ChannelSource(
                color.image if result.channels[COLOR].has_alpha else None, value=color.value[3:]
            )
        return {COLOR: color} | sources


def is_repeat(obj: Object, options: RebakeOptions) -> bool:
    """Whether just this bake has been done: by pressing twice, or along with another selected object."""
    target = options.target_uv or uv_maps.active_name(obj.data)
    materials = uv_maps.materials_of([obj])
    is_baked = all(list(material.get(uv_maps.BAKED, ())) == [options.size, options.padding] for material in materials)
    return is_baked and uv_maps.textured_names(obj) == {target}


def _is_in_place(appearance: Appearance, uv_name: str) -> bool:
    values = appearance.values
    return bool(values.textures or appearance.cycles_images) and values.uv_names == {uv_name}


def _channel(name: str, has_alpha: bool) -> Channel:
    if name == COLOR:
        return Channel(4 if has_alpha else 3, Encoding.SRGB)
    if name in (EMISSION, *TINTS):
        return Channel(3, Encoding.SRGB, is_bounded=name != EMISSION)
    if name in NORMALS:
        return Channel(3, Encoding.NORMAL, neutral=(0.5, 0.5, 1))
    return Channel(1, neutral=(1,)) if name == OCCLUSION else Channel(1, is_bounded=False)


def _warnings(result: Baked) -> list[str]:
    warnings = [
        f"{name} reaches {max(baked.high):.3g}, and was clipped at 1"
        for name, baked in result.channels.items()
        if baked.png and max(baked.high) > SLIGHT_EXCESS * baked.scale
    ]
    if result.overlap > SLIGHT_OVERLAP:
        warnings.append(f"{result.overlap:.0%} of the UV map overlaps, and got blended colours. Unwrap it again")
    if result.outside:
        warnings.append(f"{reports.counted(result.outside, 'triangle')} reach out of the image, and lost texture there")
    return warnings


def _assign(obj: Object, by_slot: dict[int, Material], uv_name: str) -> None:
    """The slots and each face's choice of them stay, so that the old materials can be put back."""
    mesh, first = obj.data, next(iter(by_slot.values()))
    if not obj.material_slots:
        mesh.materials.append(None)
    for index, slot in enumerate(obj.material_slots):
        if slot.material and not slot.material.library:
            slot.material.use_fake_user = True
        slot.material = by_slot.get(index, first)
    uv_layers.activate(mesh, uv_name)
    # Another object on this mesh may have materials of its own.
    if uv_maps.RENDERED not in uv_maps.names_in_materials(uv_maps.users_of(mesh)):
        mesh.uv_layers[uv_name].active_render = True
