"""Bake a scan's look onto another mesh, and compare the result with the scan."""

from dataclasses import astuple, dataclass, replace

import numpy as np

from ..core.arrays import Bools, Floats
from ..core.progress import Callback, Reporter
from ..mesh.points import SurfacePoints
from ..texels.baking import Baked, ImageRequest, bake
from ..texels.expressions import UNOCCLUDED, subexpressions
from ..texels.surface import Donor
from .comparison import Likeness, compare_bake
from .deviation import Deviation
from .projection import Projection
from .scan import Scan
from .study import Study, StudyOptions
from .target import UV, BakedMesh, BakeTarget


@dataclass(frozen=True)
class ProjectedMesh:
    """A light mesh whose points have found their places on a scan. It can be baked any number of times."""

    study: Study
    target: BakeTarget
    projection: Projection
    deviation: Deviation
    is_crumb: Bools  # by face of the scan: whether it was dropped as a crumb

    def look(self, places: SurfacePoints) -> tuple[Floats, Floats]:
        """Return the scan's look at these points of the light mesh, as images of endless size would show it."""
        return self.study.scan.look(self.projection.locate(places))


@dataclass(frozen=True)
class CrossBaked:
    """The images of a bake from a scan, and its figures. Lengths are in the light mesh's units."""

    baked: Baked
    deviation: Deviation
    height_range: float  # from black to white in `HEIGHT`
    likeness: Likeness | None  # None for a bake without normals, which only adds a map
    warnings: list[str]  # of what is wrong with the scan

    def without_pixels(self) -> "CrossBaked":
        """Drop the kept pixels. The files hold the same, in less memory."""
        return replace(self, baked=replace(self.baked, pixels={}))


def bake_from(
    scan: Scan, target: BakeTarget, images: ImageRequest, max_distance: float = 0, callback: Callback | None = None
) -> CrossBaked:
    """Bake images for the target, which takes all its look from the scan, up to any `max_distance` above 0."""
    reporter = Reporter(callback)
    study = Study.of(scan, StudyOptions(), reporter.span(0, 0.1, "Reading the scan"))
    span = reporter.span(0.1, 0.25, "Projecting")
    projection = Projection(study.shape, target.vertices, target.faces, None, span, max_distance=max_distance)
    deviation = Deviation.from_scan(study.shape.tracer, target.vertices, target.faces)
    projected = ProjectedMesh(study, target, projection, deviation, is_crumb=np.zeros(len(scan.faces), bool))
    return bake_projected(projected, images, reporter.span(0.25, 1)).without_pixels()


def bake_projected(mesh: ProjectedMesh, images: ImageRequest, reporter: Reporter) -> CrossBaked:
    """Bake images for a mesh that is projected already. The channels that the likeness sees come with their pixels."""
    scan = mesh.study.scan
    projection = mesh.projection
    if UNOCCLUDED in subexpressions(*scan.surface.materials[0].values()):
        projection.add_occlusion(reporter.span(0, 0.15, "Occlusion"))
    donor = Donor(scan.surface, np.ones(len(mesh.target.faces), bool), projection.locate)
    callback = reporter.span(0.15, 0.92).as_callback()
    kept = *astuple(scan.channels), *images.kept
    baked = bake(mesh.target.surface, UV, replace(images, kept=kept), donor, callback)

    reporter.span(0.92, 1, "Comparing")
    likeness = None
    if scan.channels.normal in images.channels:
        result = BakedMesh(mesh.target, scan, images.channels, baked)
        likeness = compare_bake(mesh.study.references, result, mesh.look, mesh.is_crumb)
    return CrossBaked(baked, mesh.deviation, projection.height_range, likeness, mesh.study.warnings)
