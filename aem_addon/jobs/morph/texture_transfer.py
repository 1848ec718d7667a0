"""Bake the target's textures into the source's own UV map, along their correspondence."""

from functools import partial

import numpy as np
from bpy.types import Material

from ....solver.helpers import Bools, Floats
from ....solver.texels import Baked, ImageRequest, ShadedSurface, footprint, require_memory, tiles_in_use
from ....solver.texels import expressions as ex
from ....solver.transfer import transfer_textures
from ...errors import Refusal
from ...materials import uv_usage
from ...materials.building import blended_material, build_material
from ...materials.channels import Channels
from ...materials.node_values import uv_attribute
from ...materials.surfaces import Appearance, joined_surface
from ...options import TransferOptions
from ...provenance import map_copies, morphs, seals, shelf, stored
from ...provenance.correspondence import Correspondence
from ...scene import meshes, uv_layers, uv_maps
from ...scene.snapshot import Snapshot
from ...typed import Object
from .. import tuning
from ..bake.plan import ChannelPlan, bake_warnings
from ..bake.receiving import quote_names

OVERLAP_PIXELS = 256  # the side of the image in which materials are found to share UV space


def own_materials(obj: Object) -> list[Material | None]:
    """Return the materials of the object's slots, as they were before any transfer."""
    materials = [slot.material for slot in obj.material_slots] or [None]
    return [
        material[stored.OWN_MATERIALS].get(str(index))
        if material and material.get(stored.OWN_MATERIALS) is not None
        else material
        for index, material in enumerate(materials)
    ]


def changed_transfers(obj: Object) -> list[Material]:
    """Return the materials of an earlier transfer that the user has painted or edited since."""
    return [material for material in shelf.user_materials(obj) if material.get(stored.OWN_MATERIALS) is not None]


def has_textures(obj: Object) -> bool:
    """Tell whether the object's materials use one of its UV maps."""
    return bool(uv_usage.textured_names(obj))


class TextureTransfer:
    """The call to the baker, and its way back. Faces without a counterpart keep the source's own look."""

    def __init__(self, source: Object, match: Correspondence, uv_name: str, options: TransferOptions) -> None:
        """Prepare the bake, or refuse if the textures cannot be baked."""
        self._uv_name = uv_name
        self._blend = options.blend
        target = match.target
        if options.blend and not morphs.morph_keys(source):
            raise Refusal("Blending needs the morph's shape keys. Register again with at least one")
        theirs = Appearance.of(target, uv_maps.rendered_name(target.data), uv_name)
        if theirs.needs_cycles:
            raise Refusal(f"The material of '{target.name}' has nodes that only Cycles can bake. Re-bake it first")
        own = Appearance.of(source, uv_maps.rendered_name(source.data), uv_name, own_materials(source))
        matched = match.matched[own.snapshot.faces].all(1)
        if own.needs_cycles and not matched.all():
            raise Refusal(f"The material of '{source.name}' has nodes that only Cycles can bake. Re-bake it first")

        their_looks = list(theirs.looks.values())
        own_looks = [their_looks[0]] * len(own.looks) if matched.all() else list(own.looks.values())
        self._plan = ChannelPlan(their_looks + own_looks)
        self._settings = their_looks[0].settings
        self._warnings = theirs.warnings
        if len({look.settings for look in their_looks}) > 1:
            self._warnings.append(
                f"The materials of '{target.name}' differ in their settings, and the first one's were used"
            )
        shape = uv_maps.image_shape(source.data, options.size)
        self._side = max(shape)
        require_memory(self._plan.channels, shape)
        materials = self._plan.materials
        unused: list[Channels] = [dict.fromkeys(materials[0], ex.ZERO)] * len(own_looks)
        surface = joined_surface(
            [own], unused if matched.all() else materials[len(their_looks) :], uv_name, needs_frames=True
        )
        uvs = uv_layers.read_uvs(source.data, uv_name)[own.snapshot.loops]
        self._slots = _slots_by_image(own, uvs, (match.matched & ~match.follows)[own.snapshot.faces].all(1))
        _lay_on_target(surface, own.snapshot, match, matched)
        self.call = partial(
            transfer_textures,
            surface=surface,
            matched=matched,
            target=joined_surface([theirs], materials[: len(their_looks)], uv_maps.rendered_name(target.data)),
            target_mesh=(theirs.snapshot.local, theirs.snapshot.faces),
            uv=uv_attribute(uv_name).name,
            images=ImageRequest(self._plan.channels, shape, tuning.TRANSFER_PADDING),
            groups=[np.isin(own.slots, slots) for slots in self._slots],
        )

    def commit(self, source: Object, target: Object, results: list[Baked]) -> tuple[str, list[str]]:
        """Give the source its new materials. Returns their names in quotes, and warnings."""
        own = own_materials(source)
        new: dict[int, Material] = {}
        bake = seals.new_bake_id()
        for slots, result in zip(self._slots, results, strict=True):
            is_alone = len(slots) == len(own)
            name = f"{source.name if is_alone else getattr(own[slots[0]], 'name', source.name)} as {target.name}"
            for slot, material in zip(
                slots, self._materials(source, name, result, [own[k] for k in slots]), strict=True
            ):
                material[stored.OWN_MATERIALS] = {str(index): each for index, each in enumerate(own) if each}
                seals.seal_material(material, name, bake)
                new[slot] = material
        if replaced := changed_transfers(source):
            self._warnings.append(f"The transfer replaced your {quote_names(replaced)}, which stays in the file")
        leftovers = shelf.fill_slots(source, new, needed=own)
        for index in set(range(len(own))) - new.keys():
            source.material_slots[index].material = own[index]
        uv_layers.activate(source.data, self._uv_name)
        shelf.discard(leftovers, list(dict.fromkeys(new.values())))
        map_copies.drop_copies(source.data)
        warnings = [warning for result in results for warning in bake_warnings(result)]
        return quote_names([new[slots[0]] for slots in self._slots]), self._warnings + warnings

    def _materials(self, source: Object, name: str, result: Baked, own: list[Material | None]) -> list[Material]:
        """Add the material that replaces each of some of the source's own."""
        sources = self._plan.sources(name, result)
        keys = morphs.morph_keys(source)
        if self._blend and keys:
            path = f"data.shape_keys.{keys[-1].path_from_id('value')}"
            path = "aem_uv.morph" if morphs.is_turning(source) else path
            return [blended_material(name, material, self._uv_name, sources, self._settings, path) for material in own]
        material = build_material(name, self._uv_name, sources, self._settings)
        material[stored.BAKE_OPTIONS] = [self._side, tuning.TRANSFER_PADDING]
        return [material] * len(own)


def _slots_by_image(own: Appearance, uvs: Floats, is_on_target: Bools) -> list[list[int]]:
    """Group the material slots by the image that they get. All get one, unless they share UV space.

    In that case each gets its own, and one without a face on the target, such as the teeth's, gets none.
    """
    tiles = tiles_in_use(uvs)
    covered = {slot: np.unique(footprint(uvs[own.slots == slot], OVERLAP_PIXELS, tiles)) for slot in own.looks}
    uses = np.bincount(np.concatenate(list(covered.values())), minlength=1)
    is_shared = np.count_nonzero(uses > 1) > tuning.NEGLIGIBLE_UV_SHARE * np.count_nonzero(uses)
    alone = [[slot] for slot, pixels in covered.items() if len(pixels) and is_on_target[own.slots == slot].any()]
    return alone if is_shared and alone else [list(range(len(own.materials)))]


def _lay_on_target(surface: ShadedSurface, source: Snapshot, match: Correspondence, matched: Bools) -> None:
    """Give the corners of the matched faces the positions and normals that they have on the target."""
    mesh = match.target.data
    loops = source.loops[matched].ravel()
    by_loop = {
        ex.POSITION: meshes.positions(mesh)[meshes.loop_vertices(mesh)],
        ex.NORMAL: meshes.read_field(mesh.corner_normals, "vector", np.float32, 3),
    }
    for attribute, values in by_loop.items():
        surface.attributes[attribute.name][:, loops] = match.blend(values)[source.loop_vertices[loops]].T
