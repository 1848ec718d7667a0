"""Finding points on a surface."""

import numpy as np
import pytest

from aem_uv.scripts import samples
from aem_uv.solver.mesh.geometry import vertex_normals
from aem_uv.solver.mesh.points import SurfacePoints
from aem_uv.solver.mesh.repair import repair
from aem_uv.solver.mesh.search.projector import Projector
from aem_uv.solver.mesh.search.rays import Tracer
from aem_uv.solver.mesh.source import read_input


def test_both_projections_walk_back_to_the_point_below():
    surface = repair(read_input(*samples.hood(3000))).surface
    normals = vertex_normals(surface.points, surface.faces)
    places = SurfacePoints.scattered(surface.area, 500)
    below, up = (places.interpolate(surface.faces, values) for values in (surface.points, normals))
    up /= np.linalg.norm(up, axis=1)[:, None]
    found, is_beyond = Projector(surface, normals).project(below + 0.05 * up, up)
    assert found.interpolate(surface.faces, surface.points) == pytest.approx(below, abs=1e-3)
    assert not is_beyond.any()

    tracer = Tracer.of(surface.points, surface.faces)
    above, lines = (values.T.astype(np.float32) for values in (below + 0.05 * up - tracer.centre, up))
    hits = tracer.follow(above, lines, tracer.nearby(above, lines, 3)[2], 20)
    assert tracer.on_input(hits.places).interpolate(surface.faces, surface.points) == pytest.approx(below, abs=1e-3)
    assert hits.height == pytest.approx(-0.05, abs=1e-3)
