"""Copy the target's UVs, colours and vertex weights to the source, along their correspondence."""

import numpy as np

from ...solver.helpers import Floats, transfer_uvs
from ..scene import correspondence, meshes, names, uv_layers
from ..scene.groups import read_groups, write_group
from ..scene.uv_maps import active_name
from ..status import Refusal
from ..typed import Context, Object

TRANSFERRED = "_aem_uv_transferred_groups"
PREFIX = "Target "  # keeps the source's own maps and colours


def transfer(context: Context, source: Object, uvs: bool, colors: bool, weights: bool) -> list[str]:
    """Returns the names of what was written."""
    meshes.require_editable(source)
    with meshes.object_mode(context):
        match = correspondence.load(source)
        target, vertex_of_loop = match.target, meshes.loop_vertices(match.target.data)
        new_uvs, new_colors, new_groups = {}, {}, {}
        if uvs and (uv_name := active_name(target.data)):
            uv_layers.require_slot(source, _own_name(uv_name))
            new_uvs[_own_name(uv_name)] = _uvs(source, match, uv_name)
        for attribute in target.data.color_attributes if colors else ():
            values = meshes.read(attribute.data, "color", np.float32, 4)
            new_colors[_own_name(attribute.name)] = match.blend(
                values[vertex_of_loop] if attribute.domain == "POINT" else values
            )
        groups = [
            group.name
            for group in target.vertex_groups
            if weights and not names.is_landmark(group.name, match.landmark_prefix)
        ]
        for name, (vertices, values) in zip(groups, read_groups(target, groups), strict=True):
            new_groups[name] = match.blend(np.bincount(vertices, values, len(target.data.vertices))[vertex_of_loop])
        if not (new_uvs or new_colors or new_groups):
            raise Refusal(
                f"'{target.name}' has none of the UV maps, colours or vertex groups that were asked for. Add them first"
            )

        for name, values in new_uvs.items():
            uv_layers.write_uvs(source.data, name, values)
        for name, values in new_colors.items():
            meshes.write_attribute(source.data, name, "FLOAT_COLOR", "POINT", values.astype(np.float32))
        if new_colors and not source.data.color_attributes.active_color_name:
            source.data.color_attributes.active_color_name = source.data.color_attributes.default_color_name = next(
                iter(new_colors)
            )
        # Bones find their groups by name, so a name is kept unless the user's own group has it.
        ours = set(source.get(TRANSFERRED, "").split("\n")) | (set(new_groups) - set(source.vertex_groups.keys()))
        for name, values in new_groups.items():
            write_group(source, name if name in ours else _own_name(name), values)
        if new_groups:
            source[TRANSFERRED] = "\n".join(sorted(ours - {""}))
    return [*new_uvs, *new_colors, *new_groups]


def _own_name(name: str) -> str:
    return meshes.shortened(PREFIX + name)


def _uvs(source: Object, match: correspondence.Correspondence, name: str) -> Floats:
    target = meshes.Snapshot.of(match.target)
    by_loop = uv_layers.read_uvs(match.target.data, name).astype(float).view(complex)[:, 0]
    face_of_loop = np.zeros(len(by_loop), int)
    face_of_loop[target.loops] = np.arange(len(target.loops))[:, None]
    points = target.vertices
    hit = points[target.loop_vertices[match.loops]], by_loop[match.loops], face_of_loop[match.loops[:, 0]]
    sizes = meshes.read(source.data.polygons, "loop_total", np.int32)
    loop_polygon = np.repeat(np.arange(len(sizes)), sizes)
    uvs = transfer_uvs(
        (points, target.faces, by_loop[target.loops]),
        hit,
        match.weights,
        meshes.loop_vertices(source.data),
        loop_polygon,
    )
    return np.column_stack([uvs.real, uvs.imag])
