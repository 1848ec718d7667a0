"""Pull apart a free outline that crosses itself."""

from dataclasses import replace

import numpy as np

from ...core.arrays import Floats, Ints, Plane, mask_of
from ...core.progress import Reporter
from ..charts import Charts
from ..energy.terms import Springs
from ..multilevel.descent import StoppingRule, minimize
from ..multilevel.problem import Problem
from ..tuning import (
    MAX_OVERLAP_ROUNDS,
    MAX_TANGLE_EDGES,
    RETREAT_CLEARANCE,
    RETREAT_SHARE,
    RETREAT_STIFFNESS,
    RINGS_PER_EDGE,
    UNWINDING_SHEARS,
)
from .crossings import Crossings
from .patches import patch_around, ring_neighbourhood

STOPPING = StoppingRule(4e-3, 0.1, 1, steps=20)


def separate_lenses(problem: Problem, uv: Plane, depth: float, reporter: Reporter) -> tuple[Problem, Plane]:
    """Push apart the two sides of each overlap in an (n,) map that is at most this `depth` deep.

    Also returns the problem with the springs that hold them apart.
    """
    charts = problem.charts
    loops = problem.charts.loops
    uv = uv.copy()
    tied = mask_of(problem.energy.springs.vertices, len(uv))
    crossings = Crossings(loops, uv)
    before = np.inf
    tangled = np.zeros(0, int) if tied.any() else loops.vertices[crossings.tangles(MAX_TANGLE_EDGES)]
    if len(tangled):
        # A fan that is wound twice round its vertex has the right areas, but much shear.
        patch, _, inside = patch_around(problem, charts.area, charts.corners_at(tangled) // 3, 4)
        uv[inside] = minimize(patch, uv[inside], STOPPING, reporter, UNWINDING_SHEARS).uv
        crossings = Crossings(loops, uv)
    for done in range(MAX_OVERLAP_ROUNDS):
        places, way, deepest = crossings.retreats(depth)
        if not 0 < len(places) < before + 4:
            break
        before = 0.8 * len(places)
        vertices = loops.vertices[places]
        along = (uv[loops.vertices[loops.next[places]]] - uv[loops.vertices[loops.moved(places, -1)]]) / 2
        goal = uv.copy()
        tied[vertices] = True
        goal[vertices] += RETREAT_SHARE * way + RETREAT_CLEARANCE * (1 + done / 2) * 1j * along
        springs = Springs(np.flatnonzero(tied), goal[tied], np.full(tied.sum(), RETREAT_STIFFNESS))
        seeds = _faces_around(charts, vertices, RINGS_PER_EDGE * deepest / np.abs(along).mean())
        problem = replace(problem, energy=replace(problem.energy, springs=springs))
        patch, _, inside = patch_around(problem, charts.area, seeds, 3)
        uv[inside] = minimize(patch, uv[inside], STOPPING, reporter).uv
        crossings = Crossings(loops, uv)
    return problem, uv


def _faces_around(charts: Charts, vertices: Ints, rings: Floats) -> Ints:
    """Return the faces within about so many rings of each vertex."""
    faces = np.zeros(0, int)
    level = np.log2(rings.clip(1, 256)).astype(int)
    for power in range(level.max(), -1, -1):
        faces = ring_neighbourhood(
            charts, np.union1d(faces, charts.corners_at(vertices[level == power]) // 3), 2**power // 2
        )[0]
    return faces
