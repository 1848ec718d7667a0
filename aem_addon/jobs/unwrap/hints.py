"""What an unwrap learns from the materials: colours that steer the seams, and a density that follows the detail."""

from dataclasses import replace
from functools import partial

import numpy as np

from ....solver.helpers import UnwrapRequest, areas
from ....solver.texels import channel_values, color_variance
from ....solver.texels.detail.own import own_density
from ...materials.channels import COLOR
from ...materials.surfaces import BUMPS, base_color_surface, colors_by_vertex
from ...scene.meshes import join_indices, triangle_vertices
from ...scene.snapshot import Snapshot


def with_look_hints(
    request: UnwrapRequest, snapshots: list[Snapshot], detail: float, texels: int
) -> UnwrapRequest | None:
    """Add the look of these meshes to their request. Return None if they have no look that can be read."""
    objects = [snapshot.object for snapshot in snapshots]
    look = base_color_surface(objects, with_normals=detail > 0)
    if not look:
        return None
    starts = np.cumsum([0] + [len(snapshot.local) for snapshot in snapshots])
    faces = join_indices([triangle_vertices(obj.data) for obj in objects], starts)
    area = areas(np.concatenate([snapshot.vertices for snapshot in snapshots]), faces)
    variance = color_variance(partial(channel_values, look, COLOR), faces, area, starts[-1])
    request = replace(request, colors=colors_by_vertex(look, faces, starts[-1]), color_variance=variance)
    if not detail:
        return request
    starts = np.cumsum([0] + [len(obj.data.loops) for obj in objects])
    triangles = join_indices([snapshot.loops for snapshot in snapshots], starts)
    chosen = np.isin(look.triangles[:, 0], triangles[:, 0])  # in Edit Mode, the selected faces
    look = replace(look, triangles=triangles, material=look.material[chosen])
    return replace(request, detail=partial(own_density, look, (COLOR, BUMPS), texels, detail))
