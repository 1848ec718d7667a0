"""Copy the target's textures, UVs, colours and vertex weights to the source, along their correspondence."""

import numpy as np

from ....solver.helpers import Floats, Ints
from ....solver.texels import Baked
from ....solver.transfer import transfer_uvs
from ... import reports
from ...errors import Refusal
from ...landmarks import groups, names
from ...options import TransferOptions
from ...provenance import correspondence, morphs, stored
from ...provenance.correspondence import Correspondence
from ...scene import meshes, uv_layers, uv_maps
from ...scene.groups import dense_weights, read_groups, write_group
from ...scene.snapshot import Snapshot
from ...typed import Context, Object
from ...viewport import preview
from ..task import Messages, Task
from .texture_transfer import TextureTransfer, has_textures

PREFIX = "Target "  # keeps the source's own maps and colours


class TransferTask(Task):
    """Transfers the target's colours, UVs and textures to the source.

    Vertices without a counterpart keep the values that they have.
    """

    def __init__(self, context: Context, source: Object, options: TransferOptions) -> None:
        super().__init__(context)
        meshes.require_editable(source)
        self._warnings: list[str] = []
        with meshes.object_mode(context):
            match = correspondence.load(source)
            self.snapshots = [Snapshot.of(obj) for obj in (source, match.target)]
            self.written = self.snapshots[:1]
            self._uvs = _new_uvs(source, match, self.snapshots[1]) if options.uvs else {}
            self._colors = _new_colors(source, match) if options.colors else {}
            self._groups = _new_groups(source, match) if options.weights else {}
            self._textures = self._texture_transfer(source, match, options) if options.textures else None
            self._landmarks = self._carried_landmarks(source, match) if options.landmarks else {}
        if self._landmarks:
            meshes.require_editable(match.target)
            self.written = self.snapshots
        if self._textures:
            self.call = self._textures.call
        elif not (self._uvs or self._colors or self._groups or self._landmarks):
            raise Refusal(
                "".join(self._warnings)
                or f"'{match.target.name}' has none of the data that was asked for. Give it UVs, colours or groups"
            )

    def _texture_transfer(
        self, source: Object, match: Correspondence, options: TransferOptions
    ) -> TextureTransfer | None:
        """Prepare the transfer of textures.

        Returns None if there are none, or with a warning if they cannot be baked.
        """
        if not has_textures(match.target):
            return None
        own = [
            name
            for name in (uv_maps.active_name(source.data), *source.data.uv_layers.keys())
            if name and not name.startswith(PREFIX)
        ]
        try:
            if not own:
                raise Refusal(f"'{source.name}' has no UV map of its own. Unwrap it, and transfer again")
            return TextureTransfer(source, match, own[0], options)
        except Refusal as refusal:
            self._warnings.append(f"The textures were left out. {refusal}")
            return None

    def _carried_landmarks(self, source: Object, match: Correspondence) -> dict[str, list[int]]:
        """Return the target's vertices that are nearest to where each landmark lands which only the source has."""
        theirs = names.landmark_groups(match.target, match.landmark_prefix)
        lone = [name for key, name in names.landmark_groups(source, match.landmark_prefix).items() if key not in theirs]
        nearest = meshes.loop_vertices(match.target.data)[
            match.loops[np.arange(len(match.loops)), match.weights.argmax(1)]
        ]
        members = (vertices[match.matched[vertices]] for vertices, _ in read_groups(source, lone))
        carried = {name: np.unique(nearest[own]).tolist() for name, own in zip(lone, members, strict=True) if len(own)}
        if left := [name for name in lone if name not in carried]:
            self._warnings.append(f"These landmarks have no counterpart, and were not carried: {', '.join(left)}")
        return carried

    def commit(self, context: Context, result: list[Baked] | None) -> Messages:
        source, target = (snapshot.object for snapshot in self.snapshots)
        mesh = source.data
        written = [*self._uvs, *self._colors, *self._groups]
        for name in self._uvs:
            uv_layers.require_slot(source, name)
        if self._textures and result:
            materials, warnings = self._textures.commit(source, target, result)
            written = [f"the textures as {materials}", *written]
            self._warnings = self._warnings + warnings
            for shading in preview.solid_shadings(context) if context.scene == self.workplace.scene else ():
                shading.color_type = "TEXTURE"
        for name, values in self._uvs.items():
            uv_layers.write_uvs(mesh, name, values)
        for name, values in self._colors.items():
            meshes.write_attribute(mesh, name, "FLOAT_COLOR", "POINT", values.astype(np.float32))
        if self._colors and not mesh.color_attributes.active_color_name:
            mesh.color_attributes.active_color_name = mesh.color_attributes.default_color_name = next(
                iter(self._colors)
            )
        for name, values in self._groups.items():
            write_group(source, name, values)
        for name, vertices in self._landmarks.items():
            groups.place(target, name, vertices)
        if self._landmarks:
            written.append(f"{reports.counted(len(self._landmarks), 'landmark')} to '{target.name}'")
        if self._groups:
            source[stored.TRANSFERRED_GROUPS] = "\n".join(sorted({*_transferred_groups(source), *self._groups}))
        source.aem_uv.transfer_report = reports.dump({"written": written, "warnings": self._warnings})
        return [f"Transferred {', '.join(written)}"], self._warnings


def _new_uvs(source: Object, match: Correspondence, target: Snapshot) -> dict[str, Floats]:
    theirs = uv_maps.active_name(match.target.data)
    if not theirs:
        return {}
    mesh = source.data
    name = _own_name(theirs)
    uv_layers.require_slot(source, name)
    before = name if name in mesh.uv_layers else uv_maps.active_name(mesh)
    sizes = meshes.read_field(mesh.polygons, "loop_total", np.int32)
    is_matched = np.minimum.reduceat(match.matched[meshes.loop_vertices(mesh)], np.cumsum(sizes) - sizes)
    uvs = _uvs(source, match, target, theirs, sizes)
    return {
        name: np.where(np.repeat(is_matched, sizes)[:, None], uvs, uv_layers.read_uvs(mesh, before) if before else uvs)
    }


def _new_colors(source: Object, match: Correspondence) -> dict[str, Floats]:
    """Return the source's colours after the transfer.

    Where there was no such attribute, the unmatched part keeps the source's own colour, or is white.
    """
    own = source.data.color_attributes
    found = {}
    for attribute in match.target.data.color_attributes:
        name = _own_name(attribute.name)
        values = meshes.read_field(attribute.data, "color", np.float32, 4)
        values = match.blend(values[meshes.loop_vertices(match.target.data)] if attribute.domain == "POINT" else values)
        before = np.ones_like(values)
        if layer := own.get(name) or own.get(own.default_color_name):
            where = slice(None) if layer.domain == "POINT" else meshes.loop_vertices(source.data)
            before[where] = meshes.read_field(layer.data, "color", np.float32, 4)
        found[name] = np.where(match.matched[:, None], values, before)
    return found


def _new_groups(source: Object, match: Correspondence) -> dict[str, Floats]:
    target = match.target
    found = {}
    groups = [group.name for group in target.vertex_groups if group.name != morphs.UNMATCHED_GROUP]
    groups = [name for name in groups if not names.is_landmark(name, match.landmark_prefix)]
    for name, (vertices, weights) in zip(groups, read_groups(target, groups), strict=True):
        # Bones find their groups by name, so a name is kept unless the user's own group has it.
        if name in source.vertex_groups and name not in _transferred_groups(source):
            name = _own_name(name)
        values = match.blend(
            np.bincount(vertices, weights, len(target.data.vertices))[meshes.loop_vertices(target.data)]
        )
        found[name] = values if match.matched.all() else np.where(match.matched, values, dense_weights(source, name))
    return found


def _transferred_groups(source: Object) -> list[str]:
    return source.get(stored.TRANSFERRED_GROUPS, "").splitlines()


def _own_name(name: str) -> str:
    return meshes.shorten_name(PREFIX + name)


def _uvs(source: Object, match: Correspondence, target: Snapshot, name: str, sizes: Ints) -> Floats:
    """Carry the target's UV map to the source's loops. `sizes` are those of the source's polygons."""
    by_loop = uv_layers.read_uvs(match.target.data, name).astype(float).view(complex)[:, 0]
    face_of_loop = np.zeros(len(by_loop), int)
    face_of_loop[target.loops] = np.arange(len(target.loops))[:, None]
    points = target.vertices
    hit = points[target.loop_vertices[match.loops]], by_loop[match.loops], face_of_loop[match.loops[:, 0]]
    loop_polygon = np.repeat(np.arange(len(sizes)), sizes)
    uvs = transfer_uvs(
        (points, target.faces, by_loop[target.loops]),
        hit,
        match.weights,
        meshes.loop_vertices(source.data),
        loop_polygon,
    )
    return np.column_stack([uvs.real, uvs.imag])
