"""Add occlusion or height to a bake, and leave its other maps as they are."""

from bpy.types import Image, Material

from ....solver.helpers import Floats
from ....solver.transfer import CrossBaked
from ... import reports, settings
from ...errors import Refusal
from ...materials import images, uv_usage
from ...materials.building import ChannelSource, map_nodes, set_map
from ...materials.channels import HEIGHT, OCCLUSION
from ...materials.nodes import shader_tree
from ...provenance import baked, freshness, originals, placement, scans, seals, shelf, stored
from ...report_types import BakeReport
from ...scene import uv_maps
from ...scene.chosen import active_mesh
from ...typed import Context, Object
from ..task import Messages
from .crossbake import Donor, ProjectionTask, earlier_donor, named_donor, shows_scan_bake
from .plan import bake_warnings
from .receiving import quote_names
from .request import BakeRequest

CHANNELS = {"OCCLUSION": OCCLUSION, "HEIGHT": HEIGHT}


def painted_maps(obj: Object, kind: str) -> list[Image]:
    """Return the user's images that adding this kind of map would replace."""
    nodes = [node for material in baked.baked_materials(obj) for node in map_nodes(material, CHANNELS[kind])]
    return [image for image in dict.fromkeys(node.image for node in nodes) if not seals.is_untouched(image)]


class AddMapTask(ProjectionTask):
    """The new image has the size and the UV map of the others."""

    def __init__(self, context: Context, kind: str) -> None:
        light = active_mesh(context)
        material = baked.baked_materials(light)[0]
        names = set(uv_usage.names_in(shader_tree(material))) & set(light.data.uv_layers.keys())
        pictures = [image for image in seals.images_of(material) if not images.is_missing(image)]
        if len(names) != 1 or not pictures:
            raise Refusal(f"'{material.name}' no longer has its images on one UV map of '{light.name}'. Bake again")
        self._kind = kind
        self._shape = max(tuple(image.size) for image in seals.baked_images(material) or pictures)
        padding = int(material[stored.BAKE_OPTIONS][1])
        request = BakeRequest(max(self._shape), padding, height=kind == "HEIGHT", occlusion=kind == "OCCLUSION")
        super().__init__(context, light, _donor(light, kind), names.pop(), request, only=CHANNELS[kind])

    def _image_shape(self, light: Object, uvs: Floats, area: float) -> tuple[int, int]:
        return self._shape[0], self._shape[1]

    def commit(self, context: Context, result: CrossBaked) -> Messages:
        light = self._unchanged_light()
        channel = CHANNELS[self._kind]
        warnings = self._warnings + bake_warnings(result.baked)
        if painted := painted_maps(light, self._kind):
            warnings.append(f"The new map replaced your {quote_names(painted)}, which stays in the file")
        for image in painted:
            image.use_fake_user = True
        fresh = {"rebake", "asset"} - set(freshness.outdated(light))
        is_repeatable = self._note_for_next_bake(light)
        materials = [_own_copy(light, material) for material in baked.baked_materials(light)]
        name = seals.seal_of(materials[0]).get("name", materials[0].name)
        source = self._source.sources(name, result)[channel]
        replaced = [image for each in materials for image in self._wire(each, source, is_repeatable)]
        shelf.discard_images([image for image in dict.fromkeys(replaced) if image not in painted], [source.image])

        data = light.data.aem_uv
        is_of_asset = data.asset_report == data.rebake_report
        report = reports.load(data.rebake_report, BakeReport)
        if report:
            report["images"][channel] = source.image.name
            if channel == HEIGHT:
                report["height_range"] = result.height_range
            data.rebake_report = reports.dump(report)
        if is_of_asset:
            data.asset_report = data.rebake_report
        freshness.stamp(light, *fresh)
        settings.turn_on(light, self._kind.lower())
        return [f"Added '{source.image.name}'"], warnings

    def _note_for_next_bake(self, light: Object) -> bool:
        """Note the map for later bakes. Returns whether one from the scan or the originals will have this map too."""
        if shows_scan_bake(light):
            light.data[stored.PLACEMENT][self._kind.lower()] = True
            return True
        if self._kind == "OCCLUSION" and originals.valid_originals(light):
            light.data[stored.ORIGINALS]["has_added_occlusion"] = True
            return True
        return False

    def _wire(self, material: Material, source: ChannelSource, is_repeatable: bool) -> list[Image]:
        replaced = set_map(material, CHANNELS[self._kind], source, self._uv_name)
        if is_repeatable:
            seals.reseal(material, seals.seal_of(material))
        return replaced


def _donor(light: Object, kind: str) -> Donor:
    if donor := earlier_donor(light):
        return donor
    if roots := scans.scan_roots(light):
        return named_donor(light, roots[0].name, "")
    if kind == "HEIGHT":
        raise Refusal(f"A height map needs a scan, and '{light.name}' has none. Choose one in its Scan field")
    return Donor([], [light], placement.in_world(light), "", [])  # it shades itself


def _own_copy(obj: Object, material: Material) -> Material:
    """Return the material, or a copy that replaces it in the object's slots if another mesh has it too."""
    users = uv_maps.users_of(obj.data)
    if not uv_usage.is_shared(material, [obj.data, *users]):
        return material
    copy = material.copy()
    for slot in (slot for user in users for slot in user.material_slots):
        if slot.material == material:
            slot.material = copy
    return copy
