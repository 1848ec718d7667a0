"""Find where a light mesh needs more triangles, from the errors in pictures of it.

The error of a region falls with about the inverse of its triangles, so the sum is least if they follow its root.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..core.arrays import TINY, Floats, Ints
from ..core.progress import Reporter
from ..mesh.geometry import corner_sums, face_means
from ..mesh.points import SurfacePoints
from ..render.likeness import Comparison, Render
from ..render.shots import CameraRig
from ..render.views import spread_axes
from ..scan.projection import Projection
from ..scan.scan import Scan
from ..scan.study import Study
from ..scan.tuning import LIKENESS_PIXELS
from . import tuning
from .reduction import Emphasis, LightMesh


@dataclass(frozen=True)
class _Unbaked:
    """A light mesh that takes its look straight from the scan, as if it had images without a limit of size."""

    vertices: Floats
    faces: Ints
    scan: Scan
    projection: Projection

    @property
    def has_alpha(self) -> bool:
        return self.scan.has_alpha

    def look(self, places: SurfacePoints) -> tuple[Floats, Floats]:
        return self.scan.look(self.projection.locate(places))

    def finish(self, places: SurfacePoints) -> Floats:
        return np.zeros((2, len(places)), np.float32)


class PictureErrors:
    """Measures light meshes against pictures of their scan from many sides."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self._references = [Render.of(study.scan, _finer_rig(each.rig)) for each in study.references]

    def by_face(self, mesh: LightMesh, reporter: Reporter) -> Floats:
        """Return each face's (m,) share of the mean squared error."""
        projection = Projection(self._study.shape, mesh.points, mesh.faces, mesh.shells, reporter)
        unbaked = _Unbaked(mesh.points, mesh.faces, self._study.scan, projection)
        errors = np.zeros(len(mesh.faces))
        for reference in self._references:
            comparison = Comparison.of(reference, unbaked)
            by_pixel = np.mean([comparison.errors_on(grey) for grey in tuning.REFINING_BACKGROUNDS], 0)
            weight = comparison.share / max(reference.coverage.sum(dtype=float), 1)
            errors += weight * comparison.sum_by_face(by_pixel, len(errors))[0]
        return errors


def emphasis_for(mesh: LightMesh, errors: Floats) -> Emphasis:
    """Turn the (m,) errors of a mesh's faces into factors on its triangles per area."""
    size = len(mesh.points)
    valence = np.bincount(mesh.faces.ravel(), minlength=size)
    for _ in range(tuning.ERROR_SMOOTHING_ROUNDS):
        errors = face_means(corner_sums(errors, mesh.faces, size) / np.maximum(valence, 1), mesh.faces)
    factors = (errors + TINY) ** tuning.ERROR_EXPONENT
    return Emphasis(mesh.points[mesh.faces].mean(1), (factors / factors.mean()).clip(*tuning.EMPHASIS_RANGE))


def _finer_rig(rig: CameraRig) -> CameraRig:
    frame = replace(rig.frame, pixels=rig.frame.pixels * tuning.REFINING_PIXELS // LIKENESS_PIXELS)
    return replace(rig, frame=frame, axes=spread_axes(tuning.REFINING_AXES))
