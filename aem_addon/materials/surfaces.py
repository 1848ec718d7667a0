"""Read objects and their materials as one surface, for the baker."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
from bpy.types import Image, Material

from ...solver.helpers import Floats, Ints, group_sum
from ...solver.texels import ShadedSurface, face_values, to_srgb
from ...solver.texels import expressions as ex
from ..errors import Refusal
from ..scene import meshes, uv_maps
from ..scene.meshes import material_indices
from ..scene.poses import is_posed, posed_mesh
from ..scene.scratch import scratch
from ..scene.snapshot import Snapshot
from ..scene.uv_layers import read_uvs
from ..typed import Mesh, Object
from . import images, uv_usage
from .channels import COLOR, NORMALS, Channels
from .node_values import ValueReader, uv_attribute
from .nodes import linked_nodes, shader_tree
from .reading import MaterialLook, read_material

BUMPS = "Bumps"  # the channel of a `base_color_surface` that has the normal map


@dataclass(frozen=True)
class Appearance:
    """How one object looks. It refers to Blender's data, so it must not outlive an operator's call."""

    obj: Object
    snapshot: Snapshot
    materials: list[Material | None]  # by slot
    slots: Ints  # (m,) each triangle's material slot
    looks: dict[int, MaterialLook]  # for the slots that are in use
    values: ValueReader
    cycles_images: set[Image]  # those of the materials that need Cycles
    mislabelled: set[Image]  # data that is tagged as sRGB
    normals: Floats | None = None  # (loops, 3) in place of the mesh's own

    @classmethod
    def of(
        cls,
        obj: Object,
        source_uv: str,
        target_uv: str,
        materials: list[Material | None] | None = None,
        only: Collection[str] = (),
    ) -> "Appearance":
        """Read how an object looks.

        `source_uv` is for the nodes that name no UV map. `materials` stand in for those in the slots.

        For `only`, see `read_material`.
        """
        snapshot = Snapshot.of(obj)
        values = ValueReader(obj.data, source_uv)
        materials = materials or [slot.material for slot in obj.material_slots] or [None]
        slots = material_indices(obj)[snapshot.polygons]
        looks = {
            int(slot): read_material(materials[slot], values, target_uv, only)
            for slot in np.flatnonzero(np.bincount(slots))
        }
        nodes = {slot: list(linked_nodes(shader_tree(materials[slot]))) for slot in looks}
        for_cycles = [node for slot, look in looks.items() if look.cycles_outputs for node in nodes[slot]]
        for name in uv_usage.names_in_nodes(node for node in for_cycles if node.type != "ATTRIBUTE"):
            values.uv(name)
        cycles_images = {images.require_pixels(node.image) for node in for_cycles if node.type == "TEX_IMAGE"}
        mislabelled = images.mislabelled_data([node for found in nodes.values() for node in found])
        return cls(obj, snapshot, materials, slots, looks, values, cycles_images, mislabelled)

    def posed(self) -> "Appearance":
        """Return the same look on the mesh as its shape keys and its armatures show it."""
        if not is_posed(self.obj):
            return self
        with scratch() as made:
            mesh = posed_mesh(self.obj)
            made.append(mesh)
            snapshot = replace(self.snapshot, local=meshes.positions(mesh))
            return replace(self, snapshot=snapshot, normals=_corner_normals(mesh))

    @property
    def varies(self) -> bool:
        """Tell whether there is anything to bake."""
        first, *others = (look.channels for look in self.looks.values())
        is_even = all(isinstance(value, ex.Constant) or value == ex.NORMAL for value in first.values())
        return not is_even or any(other != first for other in others)

    @property
    def shown_colors(self) -> set[str]:
        """Return the names of the colour attributes that the look is made of."""
        used = ex.subexpressions(*(value for look in self.looks.values() for value in look.channels.values()))
        names = (term.name for term in used if isinstance(term, ex.Attribute))
        return {name.removeprefix("color ") for name in names if name.startswith("color ")}

    @property
    def needs_cycles(self) -> bool:
        return any(look.cycles_outputs for look in self.looks.values())

    @property
    def warnings(self) -> list[str]:
        name = self.obj.name
        default = self.values.default_uv
        return [
            *(warning for look in self.looks.values() for warning in look.warnings),
            *(
                f"'{name}' has no UV map '{absent}', so '{default}' was used"
                for absent in sorted(self.values.absent_uvs)
            ),
            *sorted(
                f"'{image.name}' is set to sRGB but holds data, and was read as Non-Color" for image in self.mislabelled
            ),
        ]


def base_color_surface(
    objects: list[Object], materials: list[Material | None] | None = None, with_normals: bool = False
) -> ShadedSurface | None:
    """Return the objects' base colours, and on request the colours of their normal maps.

    None if those are even, or not to be had without Cycles. `materials` stand in for those in the slots.
    """
    only = [COLOR, NORMALS[0]] if with_normals else [COLOR]
    try:
        appearances = [Appearance.of(obj, uv_maps.rendered_name(obj.data), "", materials, only) for obj in objects]
    except Refusal:  # a missing image
        return None
    signals: list[Channels] = []
    for each in appearances:
        for look in each.looks.values():
            bumps = [term for term in ex.subexpressions(look.channels[NORMALS[0]]) if isinstance(term, ex.Lookup)]
            signal = {COLOR: look.channels[COLOR], BUMPS: bumps[0] if bumps and with_normals else ex.ZERO}
            textures = {term.texture for term in ex.subexpressions(*signal.values()) if isinstance(term, ex.Lookup)}
            if textures and not (each.obj.data.uv_layers and textures <= each.values.textures.keys()):
                return None
            signals.append(signal)
    is_even = all(isinstance(value, ex.Constant) for value in signals[0].values())
    return None if is_even and all(each == signals[0] for each in signals) else joined_surface(appearances, signals, "")


def colors_by_vertex(look: ShadedSurface, faces: Ints, size: int) -> Floats:
    """Return the (size, 3) base colour around each vertex of a `base_color_surface`, in sRGB."""
    values = to_srgb(face_values(look, COLOR))
    corners = faces.ravel()
    return np.nan_to_num(
        group_sum(corners, np.repeat(values, 3, 0), size) / np.bincount(corners, minlength=size).clip(1)[:, None]
    )


def joined_surface(
    appearances: list[Appearance], materials: list[Channels], target_uv: str, needs_frames: bool = False
) -> ShadedSurface:
    """Join the objects into one surface to bake.

    `materials` has the channels to bake for each look of each object, in order. Directions are in object space.

    `target_uv` is empty for a surface that is only looked up.
    """
    used = set(ex.subexpressions(*(value for material in materials for value in material.values())))
    wanted = {term.name for term in used if isinstance(term, ex.Attribute)}
    if target_uv:
        wanted |= {uv_attribute(target_uv).name, ex.POSITION.name}
    if needs_frames or ex.NORMAL in used or any(name in materials[0] for name in NORMALS):
        wanted |= {ex.POSITION.name, ex.NORMAL.name, *(term.uv for term in used if isinstance(term, ex.Tangent))}
    starts = np.cumsum([0] + [len(each.snapshot.loop_vertices) for each in appearances])
    attributes: dict[str, Floats] = {}
    for each, start in zip(appearances, starts, strict=False):
        for name in wanted:
            values = _by_loop(each, name)
            if values is not None:
                if name not in attributes:
                    attributes[name] = np.zeros((values.shape[1], starts[-1]), np.float32)
                attributes[name][:, start : start + len(values)] = values.T

    looked_up = {term.texture for term in used if isinstance(term, ex.Lookup)}
    sources = {key: found for each in appearances for key, found in each.values.textures.items() if key in looked_up}
    mislabelled = {image for each in appearances for image in each.mislabelled}
    first_looks = np.cumsum([0] + [len(each.looks) for each in appearances])
    return ShadedSurface(
        np.concatenate(
            [each.snapshot.loops + np.int32(start) for each, start in zip(appearances, starts, strict=False)]
        ),
        attributes,
        np.concatenate(
            [
                np.searchsorted(list(each.looks), each.slots) + first
                for each, first in zip(appearances, first_looks, strict=False)
            ]
        ),
        materials,
        {
            key: images.read_texture(image, image in mislabelled, uses_alpha)
            for key, (image, uses_alpha) in sources.items()
        },
    )


def _by_loop(appearance: Appearance, attribute: str) -> Floats | None:
    """Return an attribute's (loops, components) values, or None if the mesh has no such attribute."""
    mesh = appearance.obj.data
    snapshot = appearance.snapshot
    kind, _, name = attribute.partition(" ")
    if attribute == ex.POSITION.name:
        return snapshot.local[snapshot.loop_vertices]
    if attribute == ex.NORMAL.name:
        return _corner_normals(mesh) if appearance.normals is None else appearance.normals
    if kind == "uv":
        return read_uvs(mesh, name) if name in mesh.uv_layers else None
    layer = mesh.color_attributes.get(name)
    if not layer:
        return None
    colors = meshes.read_field(layer.data, "color", np.float32, 4)[:, slice(3) if kind == "color" else slice(3, 4)]
    return colors[snapshot.loop_vertices] if layer.domain == "POINT" else colors


def _corner_normals(mesh: Mesh) -> Floats:
    return meshes.read_field(mesh.corner_normals, "vector", np.float32, 3)
