"""Pull apart a free outline that crosses itself."""

from dataclasses import replace

import numpy as np

from ...core.arrays import Floats, Ints, Plane, mask_of
from ...core.progress import Reporter
from ..charts import Charts
from ..energy.terms import Springs
from ..multilevel.descent import StoppingRule, minimize
from ..multilevel.problem import Problem
from .crossings import Crossings
from .patches import patch_around, ring_neighbourhood

ROUNDS = 5  # at most, and only while the overlaps shrink
RETREAT = 0.6  # of the way across a lens, for each of its sides
CLEARANCE = 0.15  # of an edge, beyond that
STIFFNESS = 2.0  # of the springs, beside 1 for the areas
RINGS_PER_EDGE = 5  # of faces that give way, for each edge length of overlap
STOPPING = StoppingRule(4e-3, 0.1, 1, steps=20)
TANGLE = 12  # edges of a small knot in the outline
UNWINDING = (30.0, 1.0)  # weights of shear that undo one


def part_lenses(problem: Problem, uv: Plane, depth: float, reporter: Reporter) -> tuple[Problem, Plane]:
    """(n,) a map -> one in which the two sides of each overlap of at most this `depth` have made way.

    Also returns the problem with the springs that hold them apart.
    """
    charts = problem.charts
    loops = problem.charts.loops
    uv = uv.copy()
    tied = mask_of(problem.energy.springs.vertices, len(uv))
    crossings = Crossings(loops, uv)
    before = np.inf
    tangled = np.zeros(0, int) if tied.any() else loops.vertices[crossings.tangles(TANGLE)]
    if len(tangled):
        # A fan that is wound twice round its vertex has the right areas, but much shear.
        patch, _, inside = patch_around(problem, charts.area, charts.corners_at(tangled) // 3, 4)
        uv[inside] = minimize(patch, uv[inside], STOPPING, reporter, UNWINDING).uv
        crossings = Crossings(loops, uv)
    for done in range(ROUNDS):
        places, way, deepest = crossings.retreats(depth)
        if not 0 < len(places) < before + 4:
            break
        before = 0.8 * len(places)
        vertices = loops.vertices[places]
        along = (uv[loops.vertices[loops.next[places]]] - uv[loops.vertices[loops.moved(places, -1)]]) / 2
        goal = uv.copy()
        tied[vertices] = True
        goal[vertices] += RETREAT * way + CLEARANCE * (1 + done / 2) * 1j * along
        springs = Springs(np.flatnonzero(tied), goal[tied], np.full(tied.sum(), STIFFNESS))
        seeds = _faces_around(charts, vertices, RINGS_PER_EDGE * deepest / np.abs(along).mean())
        problem = replace(problem, energy=replace(problem.energy, springs=springs))
        patch, _, inside = patch_around(problem, charts.area, seeds, 3)
        uv[inside] = minimize(patch, uv[inside], STOPPING, reporter).uv
        crossings = Crossings(loops, uv)
    return problem, uv


def _faces_around(charts: Charts, vertices: Ints, rings: Floats) -> Ints:
    """The faces within about so many rings of each vertex."""
    faces = np.zeros(0, int)
    level = np.log2(rings.clip(1, 256)).astype(int)
    for power in range(level.max(), -1, -1):
        faces = ring_neighbourhood(
            charts, np.union1d(faces, charts.corners_at(vertices[level == power]) // 3), 2**power // 2
        )[0]
    return faces
