"""Bake a scan's look onto another mesh."""

from dataclasses import dataclass, replace

import numpy as np

from ..core.arrays import TINY, Bools, Floats, Ints
from ..core.progress import Callback, Reporter
from ..mesh.rays import Tracer
from ..texels.baking import Baked, bake
from ..texels.expressions import UNOCCLUDED, parts_of
from ..texels.images import Channel
from ..texels.surface import Donor, ShadedSurface
from .projection import Projection

Mesh = tuple[Floats, Ints]
RETURN_PROBES = 30_000  # points of the scan that look for the light mesh


@dataclass(frozen=True)
class Scan:
    """Its geometry and its look, with directions in the light mesh's space."""

    vertices: Floats
    faces: Ints
    surface: ShadedSurface
    is_mirrored: Bools  # (m,) the faces that came into this space with their winding reversed

    def oriented(self) -> "Scan":
        """With its tangents, and those faces turned back."""
        self.surface.add_tangents([])
        if not self.is_mirrored.any():
            return self
        faces, corners = (
            np.where(self.is_mirrored[:, None], each[:, ::-1], each) for each in (self.faces, self.surface.triangles)
        )
        return Scan(self.vertices, faces, replace(self.surface, triangles=corners), np.zeros(len(faces), bool))


@dataclass(frozen=True)
class CrossBaked:
    """What `bake_from` returns. Lengths are in the light mesh's units."""

    baked: Baked
    mean_deviation: float  # from the light mesh to the scan
    largest_deviation: float  # 99.9% of each surface is closer than this to the other
    height_range: float  # from black to white in `HEIGHT`


def bake_from(
    scan: Scan,
    light: Mesh,
    surface: ShadedSurface,
    uv: str,
    channels: dict[str, Channel],
    shape: tuple[int, int],
    padding: int,
    callback: Callback | None = None,
) -> CrossBaked:
    """`baking.bake` for the `light` mesh and its `surface`, which take all their look from the scan."""
    reporter = Reporter(callback)
    reporter.part(0, 0.1, "Reading the scan")
    scan = scan.oriented()
    tracer = Tracer.of(scan.vertices, scan.faces)
    projection = Projection(tracer, *light, None, reporter.part(0.1, 0.25, "Projecting"))
    return bake_along(projection, scan, light, surface, uv, channels, shape, padding, reporter.part(0.25, 1))


def bake_along(
    projection: Projection,
    scan: Scan,
    light: Mesh,
    surface: ShadedSurface,
    uv: str,
    channels: dict[str, Channel],
    shape: tuple[int, int],
    padding: int,
    reporter: Reporter,
) -> CrossBaked:
    """`bake_from`, once the projection is there."""
    if UNOCCLUDED in parts_of(*scan.surface.materials[0].values()):
        projection.add_occlusion(reporter.part(0, 0.15, "Occlusion"))
    donor = Donor(scan.surface, np.ones(len(light[1]), bool), projection.locate)
    baked = bake(surface, uv, channels, shape, padding, donor, reporter.part(0.15, 1).as_callback())
    distance, area = projection.distances()
    largest = max(np.quantile(each, 0.999) for each in (distance, _distances_to(light, projection.tracer)))
    return CrossBaked(baked, float(np.average(distance, weights=area + TINY)), float(largest), projection.height_range)


def _distances_to(light: Mesh, scan: Tracer) -> Floats:
    """(k,) from points all over the scan to the light mesh. They show the parts that it lacks."""
    tracer = Tracer.of(*light)
    faces, points = scan.scatter(RETURN_PROBES)
    points = points + (scan.centre - tracer.centre).astype(np.float32)[:, None]
    distance = np.full(len(faces), np.inf)
    for side in (1, -1):
        for start in tracer.nearby(points, side * scan.normals(faces), 2):
            distance = np.minimum(distance, tracer.follow(points, tracer.normals(start), start, 6).distance)
    return distance
