"""How many texels each part of a surface needs for its detail.

The error of a bake falls with about the square of the density, so the best density goes with about a root of the
error at an even one. See Sander et al., "Signal-Specialized Parametrization" (2002).
"""

from collections.abc import Callable
from functools import partial

import numpy as np
import scipy

from ...core.arrays import TINY, Floats, Ints, norms, unit_vectors
from ...core.resources import in_parallel
from ...mesh.points import SurfacePoints
from .. import tuning
from ..color import to_srgb
from ..surface import Evaluator, ShadedSurface
from .regions import even_in_regions

# Points -> (3, k) linear colours and directions, also beyond the triangles.
Signal = Callable[[SurfacePoints], tuple[Floats, Floats]]


def detail_density(
    points: Floats,
    faces: Ints,
    signal: Signal,
    texels: float,
    strength: float,
    normals: float = tuning.NORMAL_DETAIL_WEIGHT,
) -> Floats:
    """Return (n,) factors on the density, for an image that gives the surface so many `texels`.

    `strength` is from 0 to 1.
    """
    origin = points[faces[:, 0]]
    first = points[faces[:, 1]] - origin
    second = points[faces[:, 2]] - origin
    area = norms(np.cross(first, second)) / 2
    probes = SurfacePoints.scattered(
        np.nan_to_num(area),
        int(np.clip(min(tuning.DETAIL_PROBES_PER_FACE * len(faces), texels), *tuning.DETAIL_PROBE_RANGE)),
    )
    first = first[probes.faces]
    second = second[probes.faces]
    size = np.sqrt(np.nansum(area))
    # A step of a texel in any direction, as a change of the weights.
    turn = np.random.default_rng(0).normal(size=(len(probes), 3))
    normal = np.cross(first, second)
    along = unit_vectors(np.cross(normal, turn)) * size / np.sqrt(min(texels, tuning.MAX_DETAIL_SIDE**2))
    step = np.stack([np.einsum("ij,ij->i", np.cross(*pair), normal) for pair in ((along, second), (first, along))])
    step /= norms(normal) ** 2 + TINY
    step /= np.maximum(np.abs(step).max(0) / tuning.MAX_PROBE_STEP, 1)
    before, here, after = in_parallel(
        signal, [SurfacePoints(probes.faces, (probes.weights + k * step).astype(np.float32)) for k in (-1, 0, 1)]
    )

    error = np.zeros(len(probes))
    for index, (weight, faint) in enumerate(zip((1, normals), tuning.NOISE_FLOORS, strict=True)):
        a, b, c = (
            np.nan_to_num(each[index] if index else to_srgb(each[index].clip(0, 1))) for each in (before, here, after)
        )
        squares = ((b - (a + c) / 2) ** 2 + tuning.SLOPE_WEIGHT * (a - c) ** 2 / 4).mean(0)
        error += weight * (squares + faint / 10) / (squares.mean() + faint)
    places = probes.interpolate(faces, points)
    reach = max(tuning.DETAIL_BLUR, tuning.MIN_DETAIL_BLUR / np.sqrt(len(faces))) * size
    smooth = _gaussian_mean(places, error, reach)
    even = even_in_regions(places, unit_vectors(normal), smooth(places), size)
    levels = tuning.DENSITY_EXPONENT * np.log(_gaussian_mean(places, even, reach)(points) / np.quantile(even, 0.98))
    return np.exp(strength * levels.clip(-np.log(tuning.DETAIL_DENSITY_RANGE), 0))


def _gaussian_mean(places: Floats, values: Floats, reach: float) -> Callable[[Floats], Floats]:
    """Return a function that gives the Gaussian mean of the values around any points."""
    low = places.min(0)
    extent = np.ptp(places, axis=0)
    cell = max(reach, extent.max() / tuning.MAX_BLUR_CELLS)
    shape = tuple((extent // cell).astype(int) + 2)
    index = np.ravel_multi_index(tuple(np.round((places - low) / cell).astype(int).T), shape)
    sums = [
        np.bincount(index, each, np.prod(shape)).astype(np.float32).reshape(shape)
        for each in (values, np.ones(len(values)))
    ]
    total, count = in_parallel(
        partial(scipy.ndimage.gaussian_filter, sigma=reach / cell, mode="constant", truncate=3), sums
    )

    def at(points: Floats) -> Floats:
        where = np.nan_to_num((points - low).T / cell)
        above, below = (scipy.ndimage.map_coordinates(grid, where, order=1, mode="nearest") for grid in (total, count))
        return (above + 1e-3 * values.mean()) / (below + 1e-3)

    return at


def own_signal(surface: ShadedSurface, color: str, normal: str) -> Signal:
    """Return the detail signal of these two channels of a surface's materials."""

    def signal(samples: SurfacePoints) -> tuple[Floats, Floats]:
        values = np.empty((2, 3, len(samples.faces)), np.float32)
        for material, chosen in surface.by_material(samples):
            evaluate = Evaluator(surface, samples.subset(chosen))
            for plane, name in zip(values, (color, normal), strict=True):
                plane[:, chosen] = evaluate(material[name])[:3] if name in material else 0
        return values[0], values[1]

    return signal
