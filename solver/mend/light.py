"""Estimate the light that is baked into a scan's colours.

The shading is a sum of terms with positive weights: broad lobes of a sky as far as each point sees them, a bounce where
it does not, a constant, and perhaps a sun. Nearby points mostly have one colour, so the weights are fitted to the
ratios between those, with a cost that makes little of the ratios across a true change of colour.
"""

from functools import partial

import numpy as np
from scipy.optimize import nnls
from scipy.spatial import cKDTree

from ..core.arrays import ROUNDING, Floats, Ints, group_sum, unit_vectors
from ..core.progress import Reporter
from ..core.resources import in_parallel
from ..mesh.geometry import face_means, vertex_areas, vertex_normals
from ..render.depth import TriangleOccluder, depth_test
from ..render.views import Frame, centred_points, spread_axes
from . import tuning
from .mesh import WorkMesh


class _Shadows:
    """The light that a mesh's vertices get from far away."""

    def __init__(self, mesh: WorkMesh, pixels: int, chosen: Ints | slice) -> None:
        frame = Frame.around(mesh.points, pixels)
        self._occluder = TriangleOccluder(centred_points(mesh.points, frame), mesh.faces, frame)
        self._slack = tuning.SHADOW_SLACK * 2 * frame.radius / pixels
        self._normals = vertex_normals(mesh.points, mesh.faces)[chosen].astype(np.float32)
        self._lifted = self._occluder.points[:, chosen] + np.float32(self._slack) * self._normals.T

    def along(self, axis: Floats) -> Floats:
        """Return (2, k) the cosine at each vertex to the axis' tip, and to its tail, where that is not hidden."""
        cosine = self._normals @ axis.astype(np.float32)
        return depth_test(self._lifted, self._occluder, axis, self._slack) * np.stack([cosine, -cosine]).clip(0)


class _Ratios:
    """The log ratios of the colours of pairs of nearby samples."""

    def __init__(self, points: Floats, colors: Floats) -> None:
        ranks = np.minimum(tuning.NEIGHBOUR_RANKS, len(points))
        self._second = cKDTree(points).query(points, ranks.tolist())[1].ravel()
        self._first = np.repeat(np.arange(len(points)), len(ranks))
        logs = np.log(colors + tuning.DARK_LEVEL)
        self._ratios = logs[self._first] - logs[self._second]
        self._noise = max(tuning.MIN_ALBEDO_NOISE, float(np.median(np.abs(self._ratios))))

    def cost(self, shading: Floats) -> float:
        """Return the robust cost of a (k,) grey shading."""
        return float(np.log1p(self._misfit(shading[:, None]).mean(1) ** 2 / self._noise**2).mean())

    def fit(
        self, terms: Floats, weights: Floats, channel: int | None = None, steps: int = tuning.LIGHT_STEPS
    ) -> Floats:
        """Improve the positive weights of (k, t) terms, for grey or for one channel, by reweighted Gauss-Newton."""
        for _ in range(steps):
            shading = terms @ weights
            misfit = self._misfit(shading[:, None])
            # A change of hue is a change of colour, whatever the light.
            trust = 1 / (1 + (misfit**2).mean(1) / self._noise**2)
            slopes = terms / shading[:, None]
            rows = slopes[self._first] - slopes[self._second]
            normal = rows.T @ (trust[:, None] * rows)
            normal += np.diag(1e-3 * normal.diagonal() + 1e-4 * normal.diagonal().mean() + ROUNDING)
            wanted = rows.T @ (trust * (misfit.mean(1) if channel is None else misfit[:, channel])) + normal @ weights
            root = np.linalg.cholesky(normal)
            weights = (weights + 2 * nnls(root.T, np.linalg.solve(root, wanted), maxiter=1000)[0]) / 3
            weights /= (terms @ weights).mean()
        return weights

    def _misfit(self, shading: Floats) -> Floats:
        logs = np.log(shading)
        return self._ratios - (logs[self._first] - logs[self._second])


def estimate_shading(mesh: WorkMesh, colors: Floats, reporter: Reporter) -> Floats | None:
    """Return the (n, 3) light on the vertices from their linear colours, with a mean of 1. None if none fits."""
    area = vertex_areas(mesh.points, mesh.faces)
    chosen = np.unique(
        np.searchsorted(np.cumsum(area), area.sum() * (np.arange(tuning.LIGHT_SAMPLES) + 0.5) / tuning.LIGHT_SAMPLES)
    )
    ratios = _Ratios(mesh.points[chosen], colors[chosen])
    terms = _sky_terms(mesh, reporter.span(0, 0.5))
    weights = ratios.fit(terms[chosen], np.full(terms.shape[1], 1 / terms[chosen].sum(1).mean()))
    reporter.report(0.6)
    cost = ratios.cost(terms[chosen] @ weights)
    sun, sunny_weights, sunny_cost = _find_sun(mesh, chosen, ratios, terms[chosen], weights)
    if sunny_cost < (1 - tuning.MIN_SUN_GAIN) * cost:
        terms = np.column_stack([terms, _sunlight(mesh, sun)])
        weights, cost = sunny_weights, sunny_cost
    if cost >= (1 - tuning.MIN_LIGHT_GAIN) * ratios.cost(np.ones(len(chosen))):
        return None
    reporter.report(0.9)
    shading = terms @ np.column_stack([ratios.fit(terms[chosen], weights, channel, 3) for channel in range(3)])
    # The scan keeps its mean colour.
    shading *= np.average(colors / shading.clip(*tuning.SHADING_RANGE), 0, area) / (
        np.average(colors, 0, area) + ROUNDING
    )
    return shading.clip(*tuning.SHADING_RANGE).astype(np.float32)


def _sky_terms(mesh: WorkMesh, reporter: Reporter) -> Floats:
    """Return (n, t) the light from each lobe of the sky, the share of the sky that is hidden, and a constant."""
    shadows = _Shadows(mesh, tuning.SHADOW_PIXELS[0], slice(None))
    lobes = np.concatenate([spread_axes(tuning.SKY_LOBES), -spread_axes(tuning.SKY_LOBES)])

    def gather(axes: Floats) -> Floats:
        total = np.zeros((len(mesh.points), len(lobes) + 1), np.float32)
        for axis in axes:
            shares = np.exp(tuning.LOBE_SHARPNESS * (np.outer([1, -1], lobes @ axis) - 1))
            total += shadows.along(axis).T @ np.column_stack([shares, np.ones(2)]).astype(np.float32)
        return total

    light = np.sum(in_parallel(gather, np.split(spread_axes(tuning.SKY_AXES), 4), reporter), 0) / (tuning.SKY_AXES / 2)
    return np.column_stack([light[:, :-1], 0.3 * (1 - light[:, -1]).clip(0), np.full(len(light), 0.1, np.float32)])


def _find_sun(
    mesh: WorkMesh, chosen: Ints, ratios: _Ratios, terms: Floats, weights: Floats
) -> tuple[Floats, Floats, float]:
    """Return the direction of the sun that explains most, all weights with its own last, and their cost."""
    rough, fine = (_Shadows(mesh, pixels, chosen) for pixels in tuning.SHADOW_PIXELS)
    sky = terms @ weights
    # The sky has taken on the sun's light too, so the sun stands near its brightest side.
    lobes = np.concatenate([spread_axes(tuning.SKY_LOBES), -spread_axes(tuning.SKY_LOBES)])
    axes = np.concatenate([spread_axes(tuning.SKY_AXES), -spread_axes(tuning.SKY_AXES)])
    axes = axes[np.argsort(-axes @ (weights[: len(lobes)] @ lobes))[: len(axes) // 6]]

    def cost_with(shadows: _Shadows, base: Floats, strength: float, axis: Floats) -> float:
        return ratios.cost(base + strength * shadows.along(axis)[0])

    sun = axes[np.argmin(in_parallel(partial(cost_with, rough, sky, 1), list(axes)))]
    weights = np.append(weights / 2, 1)
    for step in tuning.SUN_STEPS:
        weights = ratios.fit(np.column_stack([terms, fine.along(sun)[0]]), weights, steps=4)
        across = np.linalg.svd(sun[None])[2][1:]
        trials = unit_vectors(sun + step * np.vstack([np.zeros(3), across, -across]))
        costs = in_parallel(partial(cost_with, fine, terms @ weights[:-1], weights[-1]), list(trials))
        sun = unit_vectors(
            sun[None]
            + step
            * np.sign(np.subtract(costs[3:], costs[1:3]))
            * (np.minimum(costs[1:3], costs[3:]) < costs[0])
            @ across
        )[0]
    terms = np.column_stack([terms, fine.along(sun)[0]])
    weights = ratios.fit(terms, weights, steps=6)
    return sun, weights, ratios.cost(terms @ weights)


def _sunlight(mesh: WorkMesh, sun: Floats) -> Floats:
    """Return (n,) the sun's light. It reaches a little into its shadows, as too little would leave a bright fringe."""
    light = _Shadows(mesh, tuning.SHADOW_PIXELS[1], slice(None)).along(sun)[0]
    corners = mesh.faces.ravel()
    around = group_sum(corners, np.repeat(face_means(light, mesh.faces), 3), len(light)) / np.bincount(corners)
    return np.maximum(light, around)
