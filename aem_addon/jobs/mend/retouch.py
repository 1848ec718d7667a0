"""Heal faces of an asset in its own images, where that counts as the user's paint."""

from functools import partial

import numpy as np
from bpy.types import Image

from ....solver.helpers import Bools, Floats, mask_of
from ....solver.mend import retouch
from ...errors import Refusal
from ...materials import images, uv_usage
from ...materials.channels import HEIGHT, ID_MASK, NORMALS, OCCLUSION
from ...materials.nodes import nodes_of
from ...provenance import mending, seals, shelf, stored
from ...provenance.baked import baked_materials
from ...reports import counted
from ...scene import meshes, uv_layers
from ...scene.groups import dense_weights
from ...scene.selection import selected_vertices
from ...scene.snapshot import Snapshot
from ...typed import Context, Object
from ..bake.receiving import fingerprint, require_fingerprint
from ..task import Messages, Task

SHAPE_MAPS = *NORMALS, HEIGHT, OCCLUSION, ID_MASK  # these describe the scan's shape, which healing leaves


class RetouchTask(Task):
    """Heals the faces in a vertex group, or else the selected ones."""

    def __init__(self, context: Context, obj: Object, group: str) -> None:
        super().__init__(context)
        meshes.require_editable(obj)
        own = Snapshot.of(obj)
        self.snapshots = self.written = [own]
        targets = _images_of(obj)
        self._uv_name = min(uv_usage.textured_names(obj), default="")
        if not targets or not self._uv_name:
            raise Refusal(f"'{obj.name}' has no baked image to heal. Heal its scan, and update it")
        if any(image.source == "TILED" for image in targets):
            raise Refusal(f"The images of '{obj.name}' have several tiles. Heal its scan, and update it")
        self._fingerprint = fingerprint(obj, self._uv_name)
        self._chosen = _chosen_faces(obj, own, group)
        uvs = uv_layers.read_uvs(obj.data, self._uv_name)[own.loops]
        pixels = [images.read_pixels(images.require_pixels(image)) for image in targets]
        self.call = partial(retouch, own.vertices, own.faces, uvs, self._chosen, pixels)

    def commit(self, context: Context, healed: list[Floats]) -> Messages:
        own = self.written[0]
        obj = own.object
        require_fingerprint(obj, self._uv_name, self._fingerprint)
        # New images, as undo would not take pixels back.
        heirs: dict[Image, Image | None] = {}
        for old, pixels in zip(_images_of(obj), healed, strict=True):
            heirs[old] = new = old.copy()
            images.write_pixels(new, pixels)
            new.pack()
        for node in (node for material in baked_materials(obj) for node in nodes_of(material.node_tree)):
            if node.type == "TEX_IMAGE" and node.image in heirs:
                node.image = heirs[node.image]
        shelf.replace_images(heirs)
        invented = mending.invented_polygons(obj.data)
        invented[own.polygons[self._chosen]] = 1
        meshes.write_attribute(obj.data, stored.INVENTED, "FLOAT", "FACE", invented)
        return [f"Healed {counted(int(self._chosen.sum()), 'triangle')}. An update keeps this as your paint"], []


def _images_of(obj: Object) -> list[Image]:
    """Return the baked images that show the surface's look."""
    nodes = (node for material in baked_materials(obj) for node in nodes_of(material.node_tree))
    found = dict.fromkeys(node.image for node in nodes if node.type == "TEX_IMAGE" and node.image)
    return [image for image in found if seals.seal_of(image).get("channel", HEIGHT) not in SHAPE_MAPS]


def _chosen_faces(obj: Object, own: Snapshot, group: str) -> Bools:
    if not group:
        return mask_of(selected_vertices(obj.data), len(own.local))[own.faces].all(1)
    if group not in obj.vertex_groups:
        raise Refusal(f"'{obj.name}' has no vertex group named '{group}' to heal. Choose another")
    return np.mean(dense_weights(obj, group)[own.faces], 1) > 0.5
