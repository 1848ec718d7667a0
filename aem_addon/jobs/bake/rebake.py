"""Move the look of the objects that share a UV layout into one set of images for it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from bpy.types import Material

from ....solver.texels import Baked, ImageRequest, bake, footprint, require_memory, tiles_in_use, total_texels, uv_areas
from ... import reports, settings
from ...errors import Refusal
from ...materials import uv_usage
from ...materials.building import build_material, map_nodes
from ...materials.channels import COLOR, HEIGHT, ID_MASK, OCCLUSION
from ...materials.node_values import uv_attribute
from ...materials.reading import MaterialSettings, read_material
from ...materials.surfaces import Appearance, joined_surface
from ...options import RebakeOptions
from ...provenance import baked, freshness, map_copies, originals, seals, shelf, stored
from ...provenance.originals import Originals
from ...provenance.work import baked_map
from ...records import to_values
from ...report_types import BakeReport
from ...scene import meshes, uv_layers, uv_maps
from ...scene.chosen import active_mesh, chosen_meshes
from ...scene.scratch import removing_new_data
from ...typed import Context, Object
from .. import tuning
from ..task import Messages, Task
from . import cycles
from .crossbake import CrossBakeTask, earlier_donor, named_donor, shows_scan_bake
from .plan import ChannelPlan, bake_warnings, image_figures, with_id_colors
from .receiving import assign_materials, fingerprint, image_shape, mark_as_baked, require_fingerprint
from .request import BakeRequest
from .user_paint import InheritedWork


def rebake_task(context: Context, options: RebakeOptions) -> Task | None:
    """Return the bake that starts as near to the originals as it can, or None if just this one has been done."""
    active = active_mesh(context)
    with meshes.object_mode(context):
        context.view_layer.update()
        request = BakeRequest.of(options)
        uv_name = options.target_uv or uv_maps.active_name(active.data)
        if options.source:
            scan = named_donor(active, options.source, options.source_uv)
            return CrossBakeTask(context, active, scan, uv_name, request)
        for name in (options.source_uv, options.target_uv):
            uv_layers.require_map(active, name)
        if _is_repeat(active, options, uv_name):
            return None
        objects, warnings = _sharing_layout(context, uv_name)
        donor = earlier_donor(active) if objects == [active] and shows_scan_bake(active) else None
        if donor:
            return CrossBakeTask(context, active, donor, uv_name, request, is_again=True, warnings=warnings)
        with _with_baked_maps(objects, uv_name) as stand_ins:
            appearances = _appearances(active, stand_ins, options.source_uv, uv_name)
            return RebakeTask(context, appearances, uv_name, request, warnings)


def flattening_task(context: Context, obj: Object, uv_name: str, request: BakeRequest) -> Task:
    """Return the bake of an object's materials, as the viewport shows them, into images alone."""
    appearance = Appearance.of(obj, uv_maps.rendered_name(obj.data), uv_name)
    return RebakeTask(context, {obj: appearance}, uv_name, request, [])


@dataclass(frozen=True)
class _Receiver:
    """The facts about an object that are needed to give it its new materials."""

    settings: dict[int, MaterialSettings]  # by slot
    fingerprint: object
    is_again: bool  # whether it is baked from the originals of what it shows
    source_uv: str
    has_moved: bool  # whether its images are read by the UVs that they were baked for


class RebakeTask(Task):
    """Bakes objects that share a layout. Call it in Object Mode."""

    is_routine = True

    def __init__(
        self, context: Context, looks: dict[Object, Appearance], uv_name: str, request: BakeRequest, warnings: list[str]
    ) -> None:
        """Plan the bake. An object's look may have been read from a stand-in."""
        super().__init__(context)
        self._uv_name = uv_name
        self._request = replace(request, height=False, occlusion=False)
        self._warnings = warnings
        if request.height or request.occlusion:
            self._warnings.append("Height and occlusion were left out. Bake from a scan, or add them as maps")
        appearances = list(looks.values())
        self._warnings += dict.fromkeys(warning for each in appearances for warning in each.warnings)
        self.snapshots = self.written = [
            replace(each.snapshot, uid=obj.session_uid, name=obj.name) for obj, each in looks.items()
        ]
        self._receivers = [
            _Receiver(
                settings={slot: look.settings for slot, look in each.looks.items()},
                fingerprint=fingerprint(obj, uv_name),
                is_again=each.materials != originals.shown_materials(each.obj).materials,
                source_uv=each.values.default_uv,
                has_moved=each.obj != obj,
            )
            for obj, each in looks.items()
        ]
        self._work = InheritedWork.of(list(looks))
        self._set_call(appearances, context.scene.frame_current)

    def _set_call(self, appearances: list[Appearance], frame: int) -> None:
        looks = [look for each in appearances for look in each.looks.values()]
        self._plan = ChannelPlan(with_id_colors(looks) if self._request.id_mask else looks, self._request.normal_format)
        surface = joined_surface(appearances, self._plan.materials, self._uv_name)
        uv = uv_attribute(self._uv_name).name
        uvs = surface.uvs(uv)
        area = sum(each.snapshot.area for each in appearances)
        texels = total_texels(surface)
        shape, warnings = image_shape(appearances[0].obj, self._request, uvs, area, texels)
        is_enlarged = np.nansum(uv_areas(uvs)) * shape[0] * shape[1] > tuning.ENLARGEMENT_FACTOR * texels
        self._warnings += warnings + _second_hand_warnings(appearances, is_enlarged)
        tiles = tiles_in_use(uvs)
        self.call = partial(bake, surface, uv, ImageRequest(self._plan.channels, shape, self._request.padding))
        extra = 0
        if for_cycles := [each for each in appearances if each.needs_cycles]:
            nodes = cycles.CyclesRequest.of(for_cycles, self._uv_name, shape, tiles, frame)
            self.call = partial(cycles.after_cycles, nodes, surface.textures, self.call)
            self.replaces_file = True
            extra = tuning.CYCLES_BYTES_PER_TEXEL // len(tiles) + 16 * nodes.passes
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
        heirs = list(materials.values())
        bake_id = seals.new_bake_id()
        for material in heirs:
            mark_as_baked(material, name, self._request, bake_id)
        self._work.hand_to(heirs, objects[0])
        moved = [obj for obj, receiver in zip(objects, self._receivers, strict=True) if receiver.has_moved]
        map_copies.keep_if_used(moved, self._uv_name)
        leftovers = []
        for obj, receiver in zip(objects, self._receivers, strict=True):
            by_slot = {slot: materials[each] for slot, each in receiver.settings.items()}
            leftovers += self._assign(context, obj, receiver, by_slot, bake_id)
        shelf.discard(leftovers, heirs)

        report: BakeReport = {
            **image_figures(self._uv_name, result, sources, heirs),
            "step": reports.REBAKE,
            "objects": [obj.name for obj in objects],
            "warnings": self._warnings + bake_warnings(result),
            "seconds": self.seconds,
        }
        for obj in objects:
            map_copies.drop_copies(obj.data)
            settings.remember(obj, "rebake", to_values(self._request))
            obj.data.aem_uv.rebake_report = reports.dump(report)
            freshness.stamp(obj, "rebake")
        return reports.rebake_lines(report, self.units), report["warnings"]

    def _assign(
        self, context: Context, obj: Object, receiver: _Receiver, by_slot: dict[int, Material], bake_id: str
    ) -> list[Material]:
        """Show the new materials, and record what they were made from. Returns the leftovers."""
        has_added_occlusion = receiver.is_again and originals.has_added_occlusion(obj)
        used = originals.recorded(obj) if receiver.is_again else originals.shown_materials(obj)
        leftovers = assign_materials(context, obj, by_slot, self._uv_name, used.materials)
        originals.store(obj, Originals(used.materials, receiver.source_uv), bake_id, has_added_occlusion)
        if stored.PLACEMENT in obj.data:
            obj.data[stored.PLACEMENT]["bake"] = ""
        return leftovers


def _sharing_layout(context: Context, uv_name: str) -> tuple[list[Object], list[str]]:
    """Return the active object and the selected ones that have a place of their own in its map, and warnings."""
    selected = meshes.with_distinct_meshes(context, [active_mesh(context), *chosen_meshes(context)])
    objects = [obj for obj in selected if uv_name in obj.data.uv_layers and obj.data.polygons]
    if len(objects) < 2:
        return objects, []
    maps = [np.nan_to_num(uv_layers.read_uvs(obj.data, uv_name)[meshes.triangles(obj.data)[0]]) for obj in objects]
    tiles = tiles_in_use(np.concatenate(maps))
    taken = np.zeros(tuning.OVERLAP_GRID_SIDE**2 * len(tiles), bool)
    kept = []
    warnings = []
    for obj, uvs in zip(objects, maps, strict=True):
        texels = footprint(uvs, tuning.OVERLAP_GRID_SIDE, tiles)
        if taken[texels].sum() > tuning.NEGLIGIBLE_UV_SHARE * len(texels):
            warnings.append(f"'{obj.name}' overlaps another object in '{uv_name}', and was left out. Re-bake it alone")
        else:
            kept.append(obj)
            taken[texels] = True
    return kept, warnings


@contextmanager
def _with_baked_maps(objects: list[Object], uv_name: str) -> Iterator[dict[Object, Object]]:
    """Yield what to read each object's look from: itself, or a copy whose images have their old UVs back."""
    moved = [obj for obj in objects if baked_map.has_moved(obj, uv_name) and not originals.valid_originals(obj)]
    with removing_new_data():
        copies = {}
        for obj in moved:
            map_copies.require_room_to_keep(obj, uv_name)
            copies[obj] = copy = obj.copy()
            copy.data = obj.data.copy()
        map_copies.keep_if_used(list(copies.values()), uv_name)
        yield {obj: copies.get(obj, obj) for obj in objects}


def _appearances(
    active: Object, stand_ins: dict[Object, Object], source_uv: str, uv_name: str
) -> dict[Object, Appearance]:
    found = {obj: _appearance(stand_in, source_uv, uv_name) for obj, stand_in in stand_ins.items()}
    # An even material gains nothing from a bake, so it is left alone if it would lose something.
    found = {obj: each for obj, each in found.items() if each.varies or not each.warnings}
    if not any(each.varies for each in found.values()):
        raise Refusal(f"'{active.name}' has no textures or vertex colours to move. Give it a textured material first")
    if all(_is_in_place(each, uv_name) for each in found.values() if each.varies):
        raise Refusal("The textures already use this UV map. Unwrap first, or set From and To")
    for obj in found:
        meshes.require_editable(obj)
    return found


def _appearance(obj: Object, source_uv: str, uv_name: str) -> Appearance:
    """Read an object's look from its originals if it has some, with any occlusion that was added since."""
    earlier = originals.valid_originals(obj)
    start = earlier or originals.shown_materials(obj)
    appearance = Appearance.of(obj, _source_map(obj, start, source_uv, bool(earlier)), uv_name, start.materials)
    if earlier and originals.has_added_occlusion(obj):
        for slot, look in appearance.looks.items():
            shown = read_material(obj.material_slots[slot].material, appearance.values, uv_name)
            look.channels[OCCLUSION] = shown.channels[OCCLUSION]
    return appearance


def _source_map(obj: Object, start: Originals, asked: str, is_again: bool) -> str:
    """Choose the UV map that the old textures are read by.

    A script that names the map of the last bake means that bake's textures, and not their originals.
    """
    if asked not in obj.data.uv_layers or (is_again and asked in uv_usage.textured_names(obj)):
        return start.uv_map
    return asked


def _is_repeat(obj: Object, options: RebakeOptions, uv_name: str) -> bool:
    """Tell whether just this bake has been done: by pressing twice, or along with another selected object."""
    request = BakeRequest.of(options).stored_form
    materials = uv_usage.materials_of([obj])
    if uv_usage.textured_names(obj) != {uv_name}:
        return False
    if options.id_mask and not all(map_nodes(material, ID_MASK) for material in materials):
        return False
    if any(list(material.get(stored.BAKE_OPTIONS, ())) != request for material in materials):
        return False
    earlier = originals.valid_originals(obj)
    if earlier and _source_map(obj, earlier, options.source_uv, is_again=True) != earlier.uv_map:
        return False
    has_moved = obj.data.get(stored.BAKED_MAP) != stored.uv_digest(obj.data, uv_name)
    return not (has_moved and (earlier or shows_scan_bake(obj) or baked_map.has_moved(obj, uv_name)))


def _is_in_place(appearance: Appearance, uv_name: str) -> bool:
    """Tell whether the look already lies in this UV map. A bake may be made again in its own map, at another size."""
    values = appearance.values
    has_images = bool(values.textures or appearance.cycles_images)
    return has_images and values.uv_names == {uv_name} and not baked.baked_materials(appearance.obj)


def _second_hand_warnings(appearances: list[Appearance], is_enlarged: bool) -> list[str]:
    """Return the warnings for a bake that has to start from the images of an earlier one."""
    warnings = []
    materials = [material for each in appearances for material in each.materials if material]
    for material in dict.fromkeys(material for material in materials if material.get(stored.BAKE_OPTIONS)):
        if is_enlarged:
            why = "its originals are gone, or a mesh was edited" if seals.is_untouched(material) else "it is your own"
            warnings.append(
                f"The images of '{material.name}' were only enlarged, since {why}. "
                "For more detail, bake from the scan or the original material"
            )
        if map_nodes(material, ID_MASK):
            warnings.append(f"The ID mask of '{material.name}' was not carried over. Bake from the scan for it")
        if map_nodes(material, HEIGHT):
            warnings.append(f"The height map of '{material.name}' was not carried over. Add it again")
    return warnings
