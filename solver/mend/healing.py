"""Heal faces of a baked mesh in its own images."""

import numpy as np
import scipy

from ..core.arrays import Bools, Floats, Ints
from ..core.errors import MeshError
from ..core.progress import Callback, Reporter
from ..mesh.points import SurfacePoints
from ..mesh.repair import repair
from ..mesh.source import read_input
from ..texels.resolution import uv_areas
from . import tuning
from .charts import Surroundings, fill_regions, rasterized, regions_of
from .mesh import WorkMesh

BLEED = 2  # texels beyond the healed faces, where no other face is


def retouch(
    vertices: Floats, faces: Ints, uvs: Floats, chosen: Bools, images: list[Floats], callback: Callback | None = None
) -> list[Floats]:
    """Return (h, w, components) images with the chosen faces synthesized from their surroundings, all alike.

    The (m, 3, 2) UVs lie in the unit square. Raises `MeshError` if no face is left to take texture from.
    """
    repaired = repair(read_input(vertices, faces))
    mesh = WorkMesh.of(vertices, repaired)
    uvs = np.dstack([repaired.by_corner(uvs[..., axis]) for axis in (0, 1)])
    chosen = chosen[repaired.source_face]
    if chosen.all() or not chosen.any():
        raise MeshError("Healing takes texture from the faces round the selection. Select some faces, but not all")
    texels = uv_areas(uvs) * max(image.shape[0] * image.shape[1] for image in images)

    def look(samples: SurfacePoints, _: Floats) -> Floats:
        places = samples.blend(*uvs[samples.faces].transpose(1, 2, 0))
        where = [[places[1] * len(image) - 0.5, places[0] * image.shape[1] - 0.5] for image in images]
        return np.array(
            [
                scipy.ndimage.map_coordinates(plane, at, order=1, mode="nearest")
                for image, at in zip(images, where, strict=True)
                for plane in image.transpose(2, 0, 1)
            ]
        )

    regions = regions_of(mesh.surface, chosen)
    around = Surroundings(mesh.surface, ~chosen, look, texels.__getitem__)
    charts = fill_regions(
        around, regions, [tuning.MAX_CHART_SIDE] * len(regions), Reporter(callback).span(0, 1, "Healing")
    )
    healed = []
    ends = np.cumsum([0] + [image.shape[2] for image in images])
    for image, first, last in zip(images, ends, ends[1:], strict=False):
        height, width, components = image.shape
        corners = uvs[..., 0] * width + 1j * uvs[..., 1] * height
        pixels = image.reshape(-1, components).copy()
        is_new = np.zeros((height, width), bool)
        for chart in charts:
            samples, at = rasterized(corners[chart.faces], (width, height))
            pixels[at] = chart.values_at(samples.blend(*chart.corners[samples.faces].T))[:, first:last]
            is_new.ravel()[at] = True
        healed.append(_with_bleed(pixels.reshape(image.shape), is_new, rasterized(corners, (width, height))[1]))
    return healed


def _with_bleed(image: Floats, is_new: Bools, covered: Ints) -> Floats:
    """Repeat the new texels into the gutter beside them, in place."""
    distance, nearest = scipy.ndimage.distance_transform_edt(~is_new, return_indices=True)
    is_gutter = (distance <= BLEED) & is_new.any()
    is_gutter.ravel()[covered] = False
    image[is_gutter] = image[*nearest[:, is_gutter]]
    return image
