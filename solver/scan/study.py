"""Find out about a scan once what every result that is made from it needs.

A shell is a piece of the scan, together with the pieces that are stitched to it.
"""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from ..core.arrays import Bools, Floats, Ints, group_sum
from ..core.progress import Reporter
from ..core.resources import run_pair
from ..mesh.geometry import face_means
from ..mesh.orient import reverse
from ..mesh.repair import Repaired, repair
from ..mesh.search.rays import Tracer
from ..mesh.source import InputMesh, read_input
from ..mesh.spikes import spike_warnings
from ..mesh.surface import Surface
from ..render.framing import Framing
from ..render.likeness import Render, render_references
from ..render.shots import CameraRig
from ..render.views import Frame
from ..render.visibility import find_visibility
from . import tuning
from .scan import Scan
from .stitching import Stitches
from .subject import subject_density


@dataclass(frozen=True)
class StudyOptions:
    """The options for studying a scan."""

    seen_from: str = "AUTO"  # or OUTSIDE or INSIDE


@dataclass(frozen=True)
class ShapeInputs:
    """All that a `ShapeStudy` depends on."""

    vertices: Floats  # (n, 3)
    faces: Ints  # (m, 3)
    is_clear: Bools  # (m,) the faces that hide nothing
    options: StudyOptions


class ShapeStudy:
    """A scan's shape, turned right side out and indexed. It knows nothing of the scan's colours.

    `source` and `repaired` are the checked and the repaired `inputs`. Arrays by face or vertex are those of
    `self.repaired.surface`.
    """

    def __init__(self, inputs: ShapeInputs, source: InputMesh, repaired: Repaired, reporter: Reporter) -> None:
        self.inputs = inputs
        self.source = source
        self.repaired = repaired
        self.stitches = _find_stitches(repaired.surface)
        self.shell_of_piece = self.stitches.shells()
        self.shell = self.shell_of_piece[repaired.surface.face_piece]
        is_clear = inputs.is_clear[repaired.source_face]
        seen_from = inputs.options.seen_from
        self.visibility = find_visibility(repaired.surface, self.shell, is_clear, seen_from, reporter.span(0.4, 0.8))
        if self.visibility.is_inside_out.any():
            self.repaired = _reverse_faces(repaired, self.visibility.is_inside_out[self.shell])
            self.stitches = _find_stitches(self.repaired.surface)

        surface = self.repaired.surface
        self.density = subject_density(surface)
        self.face_density = face_means(self.density, surface.faces)
        is_subject = self.face_density > tuning.MIN_SUBJECT_DENSITY  # which the pixels may all miss
        self.exposure = np.where(is_subject, 1, self.visibility.exposure)
        self.weight = np.maximum(self.exposure**4, tuning.HIDDEN_FACE_WEIGHT)  # of a face's distance from a light mesh
        self.tracer = Tracer(source, replace(self.repaired, surface=self.stitches.glued()), self.shell)

    def in_space(self, points: Floats) -> Floats:
        """Take (k, 3) points from the repaired surface's space into the scan's."""
        return points * self.repaired.scale + self.source.centre

    def by_input_face(self, values: np.ndarray) -> np.ndarray:
        """Spread (m,) values over the scan's own faces, with 0 for those that the repair left out."""
        spread = np.zeros(len(self.inputs.faces), values.dtype)
        spread[self.repaired.source_face] = values
        return spread

    def by_shell(self, values: Floats) -> Floats:
        """Sum (m,) values over each shell."""
        return group_sum(self.shell, values, self.shell.max() + 1)


@dataclass(frozen=True)
class Study:
    """A scan that is ready to be looked up, with the study of its shape."""

    scan: Scan
    shape: ShapeStudy
    warnings: list[str]  # of what is wrong with the scan

    @classmethod
    def of(cls, scan: Scan, options: StudyOptions, reporter: Reporter) -> "Study":
        """Repair a scan, study its shape, and give it the normals that it lacks."""
        is_contrary = scan.contrary_faces()
        scan = replace(scan, is_mirrored=scan.is_mirrored ^ is_contrary).oriented()
        inputs = ShapeInputs(scan.vertices, scan.faces, scan.is_clear, options)
        source = read_input(inputs.vertices, inputs.faces)
        warnings = spike_warnings(source)
        if source.area[is_contrary].sum() > tuning.NEGLIGIBLE_CONTRARY_SHARE * source.area.sum():
            warnings.append(
                f"{is_contrary.sum():,} of the scan's faces were wound against their normals, and were turned"
            )
        repaired = repair(source)
        shape, scan = run_pair(partial(ShapeStudy, inputs, source, repaired, reporter), partial(scan.shaded, repaired))
        return cls(scan.painted(shape.by_input_face(shape.repaired.flipped)), shape, warnings)

    @cached_property
    def references(self) -> list[Render]:
        """Return the renders that results are compared with: of each frame of the scan, and of any subject."""
        shape = self.shape
        surface = shape.repaired.surface
        points = shape.in_space(surface.points)
        framing = Framing.of(points, surface.faces, shape.tracer.area, tuning.LIKENESS_PIXELS)
        is_interior = shape.visibility.is_interior
        rigs = [
            CameraRig(frame, is_interior, share) for frame, share in zip(framing.frames, framing.shares, strict=True)
        ]
        is_subject = (shape.density > tuning.MIN_SUBJECT_DENSITY) & (framing.region >= 0)
        if is_subject.any():
            close = Frame.around(points[is_subject], tuning.LIKENESS_PIXELS)
            if 0 < close.radius < framing.frames[0].radius / 2:
                rigs.append(CameraRig(close, is_interior=False, is_close_up=True))
        return render_references(self.scan, rigs)


def _find_stitches(surface: Surface) -> Stitches:
    return Stitches.find(surface, tuning.MAX_STITCH_GAP * np.sqrt(surface.area.sum()))


def _reverse_faces(repaired: Repaired, is_reversed: Bools) -> Repaired:
    faces, twin = reverse(repaired.surface.faces, repaired.surface.twin, is_reversed)
    surface = replace(repaired.surface, faces=faces, twin=twin)
    return replace(repaired, surface=surface, flipped=repaired.flipped ^ is_reversed)
