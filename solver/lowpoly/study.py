"""All that is found out about a scan once, whatever is made of it afterwards."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from ..core.arrays import Bools, Floats, Ints, group_sum
from ..core.progress import Reporter
from ..core.resources import alongside
from ..mesh.geometry import face_means
from ..mesh.orient import reverse
from ..mesh.rays import Tracer
from ..mesh.repair import Repaired, repair
from ..mesh.source import read_input
from .pictures import Shot, Studio, opaque
from .scan import Scan
from .stitching import Stitches
from .subject import subject_density
from .views import Fragments, Frame
from .visibility import find_visibility

PIXELS = 144  # across a view of the likeness
WIDEST_GAP = 0.004  # over the root of the area; borders that are further apart are not stitched
UNSEEN = 0.02  # the weight of a face that cannot be seen
SUBJECT = 4.0  # the least factor on the density that makes a part worth a close-up


@dataclass(frozen=True)
class Portrait:
    """A scan in a studio."""

    studio: Studio
    fragments: list[Fragments]
    shot: Shot
    lit: Floats  # (3, k)

    @classmethod
    def of(cls, scan: Scan, studio: Studio) -> "Portrait":
        fragments = studio.fragments(scan.vertices, scan.faces)
        if scan.is_clear.any():
            fragments = [each.subset(opaque(scan.look)(each.places)) for each in fragments]
        shot = studio.shot(fragments)
        return cls(studio, fragments, shot, shot.lit(scan.look))


class Study:
    """A scan, repaired, turned right side out, and indexed. `seen_from` is AUTO, OUTSIDE or INSIDE.

    Arrays by face or vertex are those of `repaired.surface`. A part is a piece, with those that are stitched to it.
    """

    def __init__(self, scan: Scan, seen_from: str, reporter: Reporter) -> None:
        scan = scan.oriented()
        self.source = read_input(scan.vertices, scan.faces)
        self.repaired = repair(self.source)
        shade = partial(scan.shaded, self.repaired)
        self.scan = alongside(partial(self._survey, scan.is_clear, seen_from, reporter), shade)[1]

    def _survey(self, is_clear: Bools, seen_from: str, reporter: Reporter) -> None:
        """All that depends on the shape alone."""
        self.stitches = self._stitches()
        self.part_of_piece = self.stitches.parts()
        self.part = self.part_of_piece[self.repaired.surface.face_piece]
        is_clear = is_clear[self.repaired.source_face]
        self.visibility = find_visibility(
            self.repaired.surface, self.part, is_clear, seen_from, reporter.part(0.4, 0.8)
        )
        if self.visibility.is_inside_out.any():
            self.repaired = _turned(self.repaired, self.visibility.is_inside_out[self.part])
            self.stitches = self._stitches()
        surface = self.repaired.surface
        self.density = subject_density(surface)
        self.face_density = face_means(self.density, surface.faces)
        is_subject = self.face_density > SUBJECT  # which the pixels may all miss
        self.exposure = np.where(is_subject, 1, self.visibility.exposure)
        self.weight = np.maximum(self.exposure**4, UNSEEN)  # of each face's distance from a light mesh
        self.tracer = Tracer(self.source, replace(self.repaired, surface=self.stitches.glued()), self.part)

    def _stitches(self) -> Stitches:
        surface = self.repaired.surface
        return Stitches.find(surface, WIDEST_GAP * np.sqrt(surface.area.sum()))

    def in_space(self, points: Floats) -> Floats:
        """(k, 3) from the repaired surface's space into the scan's."""
        return points * self.repaired.scale + self.source.centre

    def by_input_face(self, values: np.ndarray) -> np.ndarray:
        """(m,) -> the same for each face of the scan, with 0 for those that the repair left out."""
        spread = np.zeros(len(self.scan.faces), values.dtype)
        spread[self.repaired.source_face] = values
        return spread

    def by_part(self, values: Floats) -> Floats:
        """(m,) -> (parts,) their sums."""
        return group_sum(self.part, values, self.part.max() + 1)

    @cached_property
    def portraits(self) -> list[Portrait]:
        """Of the whole scan, and of its subject if it has one."""
        points = self.in_space(self.repaired.surface.points)
        whole = Frame.around(points, PIXELS)
        studios = [Studio(whole, self.visibility.is_interior)]
        subject: Ints = np.flatnonzero(self.density > SUBJECT)
        if len(subject):
            close = Frame.around(points[subject], PIXELS)
            studios += [Studio(close, False)] if 0 < close.radius < whole.radius / 2 else []
        return [Portrait.of(self.scan, studio) for studio in studios]


def _turned(repaired: Repaired, is_turned: Bools) -> Repaired:
    faces, twin = reverse(repaired.surface.faces, repaired.surface.twin, is_turned)
    surface = replace(repaired.surface, faces=faces, twin=twin)
    return replace(repaired, surface=surface, flipped=repaired.flipped ^ is_turned)
