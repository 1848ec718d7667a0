"""Find the vertices that a scanner or a converter has thrown far out, and whose faces then outweigh the mesh."""

import numpy as np

from ..core.arrays import mask_of, norms
from ..core.errors import MeshError
from .source import InputMesh
from .tuning import MAX_SPIKE_LENGTH, MAX_SPIKE_SHARE, MIN_SPIKE_LENGTH, SPIKE_SAMPLES


def spike_warnings(source: InputMesh) -> list[str]:
    """Return a warning if the mesh has a spike. Raises `MeshError` if one is too long for any useful result.

    A spike's tip lies far from the bulk of the vertices, and is joined to the bulk alone. The corner of a large ground
    is no such tip, as it is joined to other corners.
    """
    sample = source.points[source.faces[:: len(source.faces) // SPIKE_SAMPLES + 1].ravel()]
    low, high = np.quantile(sample, [MAX_SPIKE_SHARE, 1 - MAX_SPIKE_SHARE], axis=0)
    size = np.linalg.norm(high - low)
    with np.errstate(invalid="ignore", over="ignore"):
        distance = norms(source.points - (low + high) / 2)
    is_far = distance > MIN_SPIKE_LENGTH * size
    if not size or not is_far.any():
        return []
    far_corners = is_far[source.faces].sum(1)
    is_joined_to_far = mask_of(source.faces[far_corners > 1], len(is_far))
    tips = np.flatnonzero(is_far & mask_of(source.faces, len(is_far)) & ~is_joined_to_far)
    if not len(tips):
        return []
    tip = tips[distance[tips].argmax()]
    others = f", and {len(tips) - 1:,} more are far out" if len(tips) > 1 else ""
    message = (
        f"Vertex {tip} is {distance[tip] / size:,.0f} times the mesh's size away from it{others}. Delete or move it"
    )
    if distance[tip] > MAX_SPIKE_LENGTH * size:
        raise MeshError(message, vertices=tips)
    return [message]
