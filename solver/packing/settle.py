"""Let packed outlines grow and push each other aside until they jam.

Each step is a linear program: the largest growth for which shifts and small turns keep all gaps.
"""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog
from scipy.spatial import cKDTree

from ..core.arrays import Floats, Ints, Plane, dot, group_argmax, group_max, group_sum
from ..core.progress import Reporter
from .islands import resampled

LEAST_GAP = 0.002
REACH = 0.004  # how far a shift, a turn or the growth may each move a point in one step
LEAST_GROWTH = 3e-4


def settle(
    outlines: list[Plane], tile: complex, margin: float, may_turn: bool, steps: int, reporter: Reporter
) -> tuple[Plane, Plane]:
    """(a, b) such that outline k is best moved to a[k] z + b[k]. All a have one size, of at least 1."""
    gap = max(margin, LEAST_GAP)
    spacing = min(gap, REACH) / 2.5
    samples = [resampled(outline, spacing) for outline in outlines]
    owner, start = np.repeat(np.arange(len(samples)), [len(points) for points in samples]), np.concatenate(samples)
    best = factor, shift = np.ones(len(samples), complex), np.zeros(len(samples), complex)
    sizes = [1.0]
    for step in range(steps):
        reporter.report(step / steps)
        points = factor[owner] * start + shift[owner]
        first, second = _nearest_strangers(points, owner, gap + 3 * REACH)
        # A corner may stand half a spacing beyond the samples.
        slack = spacing * sizes[-1] / 2
        least = np.abs(points[first] - points[second]).min(initial=np.inf)
        if least >= gap + slack / 2 and _clearances(points, tile).min() >= margin / 2 + slack / 2:
            best = factor, shift
        elif least < spacing:
            break
        centre: np.ndarray = group_sum(owner, points, len(samples)) / np.bincount(owner)
        moves = _best_step(points, owner, centre, (first, second), gap + slack, (tile, margin / 2 + slack), may_turn)
        if moves is None or (step > 4 and sizes[-1] < (1 + 4 * LEAST_GROWTH) * sizes[-5]):
            break
        factor, shift = factor * moves[0], (shift - centre) * moves[0] + centre + moves[1]
        sizes.append(float(np.abs(factor[0])))
    return best if np.abs(best[0][0]) > 1 else (np.ones_like(factor), np.zeros_like(shift))


def _nearest_strangers(points: Plane, owner: Ints, reach: float) -> tuple[Ints, Ints]:
    """Pairs of points on different outlines: the nearest from each short stretch to each other outline."""
    pairs = cKDTree(points.view(float).reshape(-1, 2)).query_pairs(reach, output_type="ndarray")
    first, second = pairs[owner[pairs[:, 0]] != owner[pairs[:, 1]]].T
    keys, group = np.unique(first // 3 * (owner[-1] + 1) + owner[second], return_inverse=True)
    nearest = group_argmax(group, -np.abs(points[first] - points[second]), len(keys))
    return first[nearest], second[nearest]


INWARD = np.array([1, 1j, -1, -1j])


def _clearances(points: Plane, tile: complex) -> Floats:
    """(4, n) the distances to the tile's sides, whose normals are INWARD."""
    return np.stack([points.real, points.imag, (tile - points).real, (tile - points).imag])


def _best_step(
    points: Plane,
    owner: Ints,
    centre: Plane,
    pairs: tuple[Ints, Ints],
    gap: float,
    walls: tuple[complex, float],
    may_turn: bool,
) -> tuple[Plane, Plane] | None:
    """Each outline's factor about its centre, and its shift."""
    count, arm = len(centre), points - centre[owner]
    radius = group_max(owner, np.abs(arm), count) + REACH

    def speeds(which: Ints, normal: Plane) -> sparse.csr_array:
        """Along `normal`, by the unknowns: u, v and the turn of each outline, then the growth."""
        item, lever = owner[which], arm[which]
        values = [normal.real, normal.imag, dot(normal, 1j * lever) / radius[item], dot(normal, lever) / radius.max()]
        columns = [item, count + item, 2 * count + item, np.full(len(item), 3 * count)]
        rows = np.tile(np.arange(len(item)), 4)
        return sparse.csr_array((np.concatenate(values), (rows, np.concatenate(columns))), (len(item), 3 * count + 1))

    first, second = pairs
    distance = np.abs(points[first] - points[second])
    normal = (points[first] - points[second]) / distance
    clearance = _clearances(points, walls[0]) - walls[1]
    side, near = np.nonzero(clearance < 3 * REACH)
    rows = sparse.vstack([speeds(first, normal) - speeds(second, normal), speeds(near, INWARD[side])])
    room = np.concatenate([distance - gap, clearance[side, near]]) / REACH
    bounds = np.concatenate([np.ones(2 * count), np.full(count, float(may_turn)), [1]])
    goal = np.append(np.zeros(3 * count), -1)
    result = linprog(goal, -rows, room, bounds=np.column_stack([-bounds, bounds]), options={"presolve": False})
    if not result.success:
        return None
    u, v, turn = REACH * result.x[:-1].reshape(3, -1)
    return np.exp(REACH * result.x[-1] / radius.max() + 1j * turn / radius), u + 1j * v
