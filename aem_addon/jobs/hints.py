"""What an unwrap learns from the materials: colours that steer the seams, and a density that follows the detail."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...solver.helpers import areas
from ...solver.texels import channel_values, color_variance
from ...solver.texels.own_detail import own_density
from ..scene.materials import COLOR
from ..scene.meshes import Snapshot, joined, triangle_vertices
from ..scene.surfaces import BUMPS, colors_by_vertex, visible_look


def look_hints(snapshots: list[Snapshot], detail: float, texels: int) -> dict[str, Any]:
    """The solver's arguments for these meshes in a row; none if they have no look that can be read."""
    objects = [snapshot.object for snapshot in snapshots]
    look = visible_look(objects, with_normals=detail > 0)
    if not look:
        return {}
    starts = np.cumsum([0] + [len(snapshot.local) for snapshot in snapshots])
    faces = joined([triangle_vertices(obj.data) for obj in objects], starts)
    area = areas(np.concatenate([snapshot.vertices for snapshot in snapshots]), faces)
    hints: dict[str, Any] = {
        "colors": colors_by_vertex(look, faces, starts[-1]),
        "color_variance": color_variance(partial(channel_values, look, COLOR), faces, area, starts[-1]),
    }
    if detail:
        starts = np.cumsum([0] + [len(obj.data.loops) for obj in objects])
        triangles = joined([snapshot.loops for snapshot in snapshots], starts)
        chosen = np.isin(look.triangles[:, 0], triangles[:, 0])  # in Edit Mode, the selected faces
        look = replace(look, triangles=triangles, material=look.material[chosen])
        hints["detail"] = partial(own_density, look, (COLOR, BUMPS), texels, detail)
    return hints
