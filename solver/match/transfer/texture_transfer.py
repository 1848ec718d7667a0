"""Bake the target's look into the source's UV map, along a match."""

from dataclasses import replace
from functools import partial

import numpy as np

from ...core.arrays import Bools, Floats, Ints, mask_of
from ...core.progress import Callback, Reporter
from ...mesh.points import SurfacePoints
from ...mesh.search.rays import Tracer
from ...texels.baking import Baked, ImageRequest, bake
from ...texels.expressions import NORMAL, POSITION
from ...texels.surface import Donor, Evaluator, ShadedSurface
from ...texels.tangents import normalized

RUN_LENGTH = 8  # samples in a row that share one search, and walk on from its result
MAX_WALK_STEPS = 12  # of that walk


def transfer_textures(
    surface: ShadedSurface,
    matched: Bools,
    target: ShadedSurface,
    target_mesh: tuple[Floats, Ints],
    uv: str,
    images: ImageRequest,
    groups: list[Bools],
    callback: Callback | None = None,
) -> list[Baked]:
    """Bake each (m,) group of the surface's faces into the UV map `uv`, with the `matched` ones showing the target.

    On those faces, the positions and normals of `surface` must be the ones that they have on the target.
    """
    tracer = Tracer.of(*target_mesh)

    def locate(surface: ShadedSurface, samples: SurfacePoints) -> SurfacePoints:
        starts = np.flatnonzero(np.diff(samples.faces, prepend=-1) | (np.arange(len(samples.faces)) % RUN_LENGTH == 0))
        evaluate = Evaluator(surface, samples)
        run = np.cumsum(mask_of(starts, len(samples.faces))) - 1
        points = (evaluate(POSITION) - tracer.centre[:, None]).astype(np.float32)
        normals = normalized(evaluate(NORMAL))
        near = tracer.nearby(points[:, starts], normals[:, starts], 1)[0]
        return tracer.on_input(tracer.follow(points, normals, near[run], MAX_WALK_STEPS).places)

    results = []
    for index, faces in enumerate(groups):
        own = replace(surface, triangles=surface.triangles[faces], material=surface.material[faces], tangents={})
        span = Reporter(callback).span(index / len(groups), (index + 1) / len(groups))
        results.append(bake(own, uv, images, Donor(target, matched[faces], partial(locate, own)), span.as_callback()))
    return results
