"""Bake a scan's look onto another mesh, and judge the result."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from ..core.arrays import Bools, Floats, Ints
from ..core.progress import Callback, Reporter
from ..mesh.points import SurfacePoints
from ..mesh.rays import Tracer
from ..texels.baking import Baked, bake
from ..texels.expressions import UNOCCLUDED, parts_of
from ..texels.images import Channel
from ..texels.surface import Donor, ShadedSurface
from .deviation import Deviation
from .likeness import Likeness, Textured, judge
from .projection import Projection
from .scan import Scan
from .study import Study

Mesh = tuple[Floats, Ints]


@dataclass(frozen=True)
class CrossBaked:
    """What `bake_from` returns. Lengths are in the light mesh's units."""

    baked: Baked
    deviation: Deviation
    height_range: float  # from black to white in `HEIGHT`
    likeness: Likeness | None  # None for a bake without normals, which only adds a map

    def without_pixels(self) -> "CrossBaked":
        """The files hold the same, in less memory."""
        return replace(self, baked=replace(self.baked, pixels={}))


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
    study = Study(scan, "AUTO", reporter.part(0, 0.1, "Reading the scan"))
    projection = Projection(study, *light, None, reporter.part(0.1, 0.25, "Projecting"))
    no_crumbs = np.zeros(len(scan.faces), bool)
    rest = reporter.part(0.25, 1)
    deviation = deviation_from(study, light)
    baked = bake_along(projection, deviation, study, no_crumbs, light, surface, uv, channels, shape, padding, rest)
    return baked.without_pixels()


def deviation_from(study: Study, light: Mesh) -> Deviation:
    """Of the whole scan and the light mesh from each other."""
    return Deviation.between(study.tracer, study.tracer.area, Tracer.of(*light))


def bake_along(
    projection: Projection,
    deviation: Deviation,
    study: Study,
    is_crumb: Bools,
    light: Mesh,
    surface: ShadedSurface,
    uv: str,
    channels: dict[str, Channel],
    shape: tuple[int, int],
    padding: int,
    reporter: Reporter,
    kept: Collection[str] = (),
) -> CrossBaked:
    """`bake_from`, once the projection is there. `is_crumb` marks the faces of the scan that were dropped as such.

    The colour, the normal and the channels in `kept` come with their pixels.
    """
    scan = study.scan
    if UNOCCLUDED in parts_of(*scan.surface.materials[0].values()):
        projection.add_occlusion(reporter.part(0, 0.15, "Occlusion"))
    donor = Donor(scan.surface, np.ones(len(light[1]), bool), projection.locate)
    callback = reporter.part(0.15, 0.92).as_callback()
    baked = bake(surface, uv, channels, shape, padding, donor, callback, kept=(scan.color, scan.normal, *kept))

    def unbaked(places: SurfacePoints) -> tuple[Floats, Floats]:
        return scan.look(projection.locate(places))

    reporter.part(0.92, 1, "Comparing")
    likeness = None
    if scan.normal in channels:
        likeness = judge(study.portraits, Textured.of(scan, light, surface, uv, channels, baked), unbaked, is_crumb)
    return CrossBaked(baked, deviation, projection.height_range, likeness)
