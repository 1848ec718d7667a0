"""Bake the target's look into the source's UV map, along a match."""

from typing import Any

import numpy as np

from ...core.arrays import Bools, Floats, Ints, mask_of
from ...mesh.points import SurfacePoints
from ...mesh.rays import Tracer
from ...texels.baking import Baked, bake
from ...texels.expressions import NORMAL, POSITION
from ...texels.surface import Donor, Evaluator, ShadedSurface
from ...texels.tangents import normalized

RUN = 8  # samples in a row that share one search, and walk on from its result
MOST_STEPS = 12  # of that walk


def transfer_textures(
    surface: ShadedSurface, matched: Bools, target: ShadedSurface, vertices: Floats, faces: Ints, **arguments: Any
) -> Baked:
    """`baking.bake`, with the (m,) `matched` faces showing the target, whose geometry `vertices` and `faces` are.

    On those faces, the positions and normals of `surface` must be the ones that they have on the target.
    """
    tracer = Tracer.of(vertices, faces)

    def locate(samples: SurfacePoints) -> SurfacePoints:
        starts = np.flatnonzero(np.diff(samples.faces, prepend=-1) | (np.arange(len(samples.faces)) % RUN == 0))
        evaluate = Evaluator(surface, samples)
        run = np.cumsum(mask_of(starts, len(samples.faces))) - 1
        points = (evaluate(POSITION) - tracer.centre[:, None]).astype(np.float32)
        normals = normalized(evaluate(NORMAL))
        near = tracer.nearby(points[:, starts], normals[:, starts], 1)[0]
        return tracer.on_input(tracer.follow(points, normals, near[run], MOST_STEPS).places)

    return bake(surface, donor=Donor(target, matched, locate), **arguments)
