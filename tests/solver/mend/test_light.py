"""A known light is found again in patchy colours, and none in an evenly lit scan."""

import numpy as np

from aem_uv.scripts import samples
from aem_uv.solver.core.progress import Reporter
from aem_uv.solver.mend.light import estimate_shading
from aem_uv.solver.mesh.geometry import vertex_normals
from surfaces import work_mesh


def test_a_soft_light_is_told_from_patches_of_colour():
    mesh = work_mesh(*samples.boulder(6000))
    albedo = 0.2 + 0.4 * (np.sin(mesh.points @ np.random.default_rng(0).normal(0, 2, (3, 3))) > 0)
    light = 1 + 0.6 * vertex_normals(mesh.points, mesh.faces)[:, 2:]
    shading = estimate_shading(mesh, albedo * light, Reporter())
    assert np.log(shading / light).std(0).max() < 0.15 * np.log(light).std()
    assert estimate_shading(mesh, albedo, Reporter()) is None
