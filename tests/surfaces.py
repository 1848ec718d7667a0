"""Surfaces, charts and options that the solver's tests share."""

import tracemalloc
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.spatial.transform import Rotation

import shapes
from aem_uv.scripts import samples
from aem_uv.solver.asset import AssetInputs, Recipe
from aem_uv.solver.asset.recipe import ReductionOptions
from aem_uv.solver.core.progress import Reporter
from aem_uv.solver.flatten.domains import outlines
from aem_uv.solver.flatten.domains.collar import with_collar
from aem_uv.solver.flatten.energy.terms import Energy
from aem_uv.solver.flatten.engine import SCHEDULES, flatten
from aem_uv.solver.flatten.targets import make_charts
from aem_uv.solver.mend.mesh import WorkMesh
from aem_uv.solver.mesh.flat import FlatSurface
from aem_uv.solver.mesh.geometry import vertex_normals
from aem_uv.solver.mesh.repair import repair
from aem_uv.solver.mesh.source import read_input
from aem_uv.solver.scan.scan import LookChannels, Scan
from aem_uv.solver.scan.study import Study, StudyOptions
from aem_uv.solver.texels import Channel, Encoding, ShadedSurface, Sizing
from aem_uv.solver.texels.expressions import NORMAL, ONE, POSITION, ZERO, Attribute

BOULDER = samples.boulder(8000)
ATLAS = {"domain": "FREE", "seams": "AUTO"}
BUMP = shapes.bump()
CAN = [(0, 0), (1, 0), (1, 3.4), (0, 3.4)]


def lumpy(count=4000, seed=0):
    """A closed shape without any symmetry."""
    vertices, faces = samples.boulder(count)
    ball = vertices / np.linalg.norm(vertices, axis=1)[:, None]
    lumps = Rotation.random(6, random_state=seed).apply([0, 0, 1])
    height = np.exp(8 * (ball @ lumps.T - 1)) @ np.linspace(0.3, 0.9, 6)
    return ball * (1 + height[:, None]), faces


def peak_megabytes(function, *arguments):
    tracemalloc.start()
    try:
        return function(*arguments), tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def revolved(profile, seed, around=40, step=0.12):
    """A noisy surface of revolution through these radii and heights."""
    corners = np.array(profile) @ [1, 1j]
    rows = np.concatenate([np.linspace(a, b, int(abs(b - a) / step) + 1, endpoint=False) for a, b in pairwise(corners)])
    rows = np.append(rows, corners[-1])[:, None]
    ring = rows.real * np.exp(2j * np.pi * np.arange(around) / around)
    vertices = np.stack([ring.real, ring.imag, rows.imag + 0 * ring.real], 2).reshape(-1, 3)
    vertices += 0.002 * np.random.default_rng(seed).normal(size=vertices.shape) * (np.abs(ring) > 0).reshape(-1, 1)
    return vertices, shapes.grid_faces(len(rows), around, wrap_columns=True)


def surface_of(mesh):
    return repair(read_input(*mesh)).surface


def from_above(surface):
    return FlatSurface(surface, surface.points[:, 0] + 1j * surface.points[:, 1])


def parting(surface, is_inside):
    """The half-edges between the chosen faces and the others."""
    return np.flatnonzero((surface.twin >= 0) & (np.repeat(is_inside, 3) != is_inside[surface.twin // 3]))


def charts_of(mesh):
    return make_charts(repair(read_input(*mesh)).surface)


def flattened_hood(make_domain=outlines.disk):
    bare = charts_of(samples.hood(800))
    domain = make_domain(bare)
    charts = with_collar(bare, domain)
    return charts, domain, flatten(charts, domain, Energy(), SCHEDULES["STANDARD"], Reporter()).uv


def noise(rng, size, scale):
    return rng.normal(0, scale, (size, 2)) @ [1, 1j]


CHANNELS = {"color": Channel(3, Encoding.SRGB), "normal": Channel(3, Encoding.NORMAL, neutral=(0.5, 0.5, 1))}


def painted_scan(vertices, faces, colors=None, **channels):
    """A smooth scan with linear vertex colours, by default in slow waves, and with these other channels."""
    colors = 0.5 + 0.4 * np.sin(3 * vertices) if colors is None else np.broadcast_to(colors, vertices.shape)
    by_vertex = {POSITION.name: vertices, NORMAL.name: vertex_normals(vertices, faces), "paint": colors}
    material = {"color": Attribute("paint"), "normal": NORMAL, "alpha": ONE, "emission": ZERO}
    material |= {"roughness": ONE, "metal": ZERO} | channels
    surface = replace(ShadedSurface.bare(faces, by_vertex), materials=[material])
    no_face = np.zeros(len(faces), bool)
    is_clear = np.full(len(faces), "alpha" in channels)
    names = LookChannels("color", "alpha", "emission", "normal", "roughness", "metal")
    return Scan(vertices, faces, surface, no_face, no_face, is_clear, is_clear, names)


def study_of(*mesh):
    return Study.of(painted_scan(*mesh), StudyOptions(), Reporter())


def asset_inputs(mesh, faces=300, size=64, **options):
    return AssetInputs(painted_scan(*mesh), CHANNELS, Recipe(ReductionOptions(faces), Sizing(size), **options))


def work_mesh(vertices, faces):
    """A mesh as the steps of mending take it."""
    return WorkMesh.of(vertices, repair(read_input(vertices, faces)))
