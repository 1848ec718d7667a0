"""Find where limbs start, by sweeping outwards from the shape's tips.

Each sweep follows the level sets of the Green's function of a tip. In a tube those are rings, wherever the tip is.
A limb starts where the rings begin to widen quickly, after they have enclosed much area for their length.
A hand or a foot starts at the narrowest ring behind it.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ..core.arrays import TINY, Bools, Floats, Ints, dot, group_argmax
from ..core.linear import diagonal, factorize, laplacian
from ..cutting.paths import PathFinder
from ..mesh.geometry import corner_sums, reference_edges
from ..mesh.surface import Surface
from . import tuning


@dataclass(frozen=True, eq=False)
class Limb:
    """A region that a short ring parts from the rest."""

    level: Floats  # (n,) positive on it
    area: float
    flare: float  # in radii, by which the rings widen beyond it
    bulge: float  # its widest ring, over the one at its start
    depth: float  # its area over the square of that ring
    is_wrist: bool  # whether it only counts as the end of another limb

    @property
    def is_on(self) -> Bools:
        """Mark the limb's vertices."""
        return self.level > 0


def find_limbs(surface: Surface) -> list[Limb]:
    """Return the limbs of the larger pieces, the largest first. Several tips may give about the same one."""
    size = len(surface.points)
    area = surface.area + 1e-6
    mass = corner_sums(area, surface.faces, size) / 3
    edges = reference_edges(surface.points, surface.faces, area)
    cotangents = -dot(edges.take([1, 2, 0], 1), edges.take([2, 0, 1], 1)) / (4 * area[:, None])
    tips = _tips(
        surface, surface.piece_area[surface.piece] > tuning.MIN_PART_SHARE / tuning.MAX_LIMB_SHARE * area.sum()
    )
    charges = np.zeros((size, len(tips)))
    charges[tips, np.arange(len(tips))] = 1
    potentials = factorize(laplacian(surface.faces, cotangents, size) + diagonal(0.01 * mass / mass.sum() + 1e-8))(
        charges
    )

    open_length = np.bincount(surface.tail[surface.border], surface.lengths(surface.border), size)
    limbs = []
    for tip, potential in zip(tips, potentials.T, strict=True):
        order = np.argsort(-potential)
        ring = _ring_lengths(surface.faces, edges, potential, order) + np.cumsum(open_length[order])
        for limb in _limbs_of(potential, order, np.cumsum(mass[order]), ring, surface.piece_area[surface.piece[tip]]):
            # A sweep from halfway down a limb sees two rings at once, and so a bulge.
            is_from_tip = tips[limb.is_on[tips].argmax()] == tip
            if limb.is_on.any() and (is_from_tip or not limb.is_wrist):
                limbs.append(limb)
    return sorted(limbs, key=lambda limb: -limb.area)


def _tips(surface: Surface, is_allowed: Bools) -> Ints:
    """Divide the surface into regions, and return the most remote vertex of each. The tips of limbs are among them."""
    finder = PathFinder(surface, surface.lengths(np.arange(len(surface.twin))) + 1e-9)
    nearest = np.where(is_allowed, np.inf, 0)
    cell = np.zeros(len(nearest), int)
    remoteness = np.zeros(len(nearest))
    for number in range(tuning.TIP_SAMPLES):  # each as far as can be from those before
        distance = finder.distances(int(nearest.argmax()))
        cell[distance < nearest] = number
        nearest = np.minimum(nearest, distance)
        remoteness += np.where(np.isfinite(distance), distance, 0)
    tips = group_argmax(cell, remoteness * is_allowed, tuning.TIP_SAMPLES)
    tips = tips[(tips >= 0) & is_allowed[tips]]
    return tips[np.argsort(-remoteness[tips], kind="stable")]


def _ring_lengths(faces: Ints, edges: np.ndarray, potential: Floats, order: Ints) -> Floats:
    """Return the length of the level set below each vertex in the `order` of falling potential."""
    rank = np.empty(len(order), int)
    rank[order] = np.arange(len(order))
    a, b, c = rank[faces].T
    first = np.minimum(np.minimum(a, b), c)
    last = np.maximum(np.maximum(a, b), c)
    rise = potential[order[first]] - potential[order[last]]
    values = potential[faces[:, 1:]] - potential[faces[:, :1]]
    crossing = np.abs(np.einsum("ij,ij->i", values, edges[:, 1:])) / 2 / (rise + TINY)
    return np.cumsum(np.bincount(first, crossing, len(order)) - np.bincount(last, crossing, len(order)))


def _limbs_of(potential: Floats, order: Ints, swept: Floats, ring: Floats, piece_area: float) -> list[Limb]:
    """Return the limbs of one sweep. `swept` and `ring` are the area and the length by vertex in its `order`."""
    area = np.geomspace(tuning.MIN_PART_SHARE * swept[-1] / 4, piece_area, 160)
    length = gaussian_filter1d(np.interp(area, swept, ring), 2) + 1e-9
    radius = length / (2 * np.pi)
    distance = np.cumsum(np.gradient(area) / length)
    depth = area / length**2
    bulge = np.maximum.accumulate(length) / length
    is_fit = (area > tuning.MIN_PART_SHARE * swept[-1]) & (area < tuning.MAX_LIMB_SHARE * piece_area)
    is_fit &= depth > tuning.MIN_LIMB_DEPTH
    flare = _valley_depths(radius - tuning.START_SLOPE * distance, distance, radius)
    # A large region needs a clearer start, or half a trunk would pass for a limb.
    is_start = (
        is_fit
        & (flare > 0.1)
        & (flare + (bulge - 1) * depth.clip(1 / 3, 1) / 1.5 > tuning.MIN_FLARE + area / piece_area)
    )
    is_wrist = (
        is_fit
        & ~is_start
        & (_valley_depths(radius, distance, radius) > tuning.MIN_FLARE)
        & (bulge > tuning.MIN_BULGES[1])
    )
    limbs = []
    for k in np.flatnonzero(is_start | is_wrist):
        # A valley's middle is steadier than its lowest place. A neck is cut near its narrowest ring.
        height = radius - tuning.START_SLOPE * is_start[k] / bulge[k] ** 2 * distance
        rise = (height - height[k]) / (0.1 * radius[k])
        valley = np.cumsum(rise > 3)
        is_in = (valley == valley[k]) & (np.abs(distance - distance[k]) < 3 * radius[k])
        start = np.average(area, weights=np.exp(-rise.clip(-10)) * is_in * np.gradient(distance))
        level = potential - np.interp(start, swept, potential[order])
        limbs.append(Limb(level, start, flare[k], bulge[k], depth[k], is_wrist[k]))
    return limbs


def _valley_depths(height: Floats, distance: Floats, radius: Floats) -> Floats:
    """Return how far a profile rises after each place, in its radii, before it falls lower. On a slope that is 0."""
    ahead = distance - distance[:, None]
    is_lower = height < height[:, None]
    is_open = (ahead > 0) & (np.cumsum(is_lower & (ahead > 0), 1) == 0)
    is_lowest = ~(is_lower & (ahead < 0) & (ahead > -1.5 * radius[:, None])).any(1)
    return is_lowest * (is_open * (height - height[:, None])).max(1) / radius
