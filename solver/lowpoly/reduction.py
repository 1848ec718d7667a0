"""From a studied scan to light meshes: of a number of triangles, or within a distance."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Bools, Floats, Ints
from ..core.errors import MeshError
from ..core.progress import Reporter
from ..mesh.geometry import corner_sums
from ..mesh.rays import Tracer
from .decimation import Decimation
from .deviation import Deviation
from .fitting import fitted
from .flips import mended
from .study import Study

POWER = -0.9  # of the number of triangles, with which the distance falls
NEAR_ENOUGH = 0.9  # of a tolerance, or of the fewest triangles that meet it
MOST_TRIALS = 8


@dataclass(frozen=True)
class LightMesh:
    """In the scan's space, rounded to single precision."""

    points: Floats  # (n, 3)
    faces: Ints  # (m, 3)
    parts: Ints  # (m,) of the study


class Reducer:
    """Reduces the (parts,) `is_kept` of a scan, to about `goal` faces. It keeps its steps, for further goals.

    `wanted` is a factor on the triangles per area, by vertex of the scan.
    """

    def __init__(
        self, study: Study, is_kept: Bools, wanted: Floats | None, goal: float, keep_border: bool, keep_pieces: bool
    ) -> None:
        self._study = study
        self._is_kept = is_kept
        self._keeps_border = keep_border
        whole = study.repaired.surface
        density = study.density * np.cbrt(
            corner_sums(study.weight, whole.faces, len(whole.points)) / np.bincount(whole.tail)
        )
        if wanted is not None:
            density *= wanted[whole.origin]
        part = study.part_of_piece[whole.piece]
        is_sewn = not keep_border and goal < len(whole.faces)
        surface = study.stitches.sewn() if is_sewn else study.stitches.apart()
        surface = surface.only(np.flatnonzero(is_kept[part[surface.origin[surface.faces[:, 0]]]]))
        self._part = part[surface.origin]
        self._steps = [Decimation.of(surface, density[surface.origin], goal, keep_border, keep_pieces)]

    def with_faces(self, count: int, reporter: Reporter) -> LightMesh:
        """At most so many. Raises `MeshError` if what has to stay needs more."""
        step = self._step(count, reporter.part(0, 0.8, "Reducing"))
        if step.count > count:
            cause, fix = ("borders", "turn off Keep Border") if self._keeps_border else ("pieces", "drop the crumbs")
            enough = int(np.ceil(1.1 * step.count))  # another goal takes other steps
            raise MeshError(f"The scan's {cause} need {enough:,} triangles at least. Ask for more, or {fix}")
        return self._finished(step, reporter.part(0.8, 1, "Fitting"))

    def within(self, tolerance: float, first_guess: float, reporter: Reporter) -> LightMesh:
        """With about the fewest faces for which 99.9% of each surface is within this distance of the other."""
        tracer = self._study.tracer
        area = tracer.area * self._is_kept[self._study.part]
        too_few = 3
        best = self._finished(self._steps[0], reporter)
        count = first_guess
        for trial in range(MOST_TRIALS):
            count = int(np.clip(count, too_few + 1, NEAR_ENOUGH * len(best.faces)))
            if count <= too_few:
                break
            part = reporter.part(trial / MOST_TRIALS, (trial + 1) / MOST_TRIALS, "Reducing")
            step = self._step(count, part)
            mesh = self._finished(step, part)
            share = Deviation.between(tracer, area, Tracer.of(mesh.points, mesh.faces)).largest / tolerance
            if share > 1:
                too_few = step.count
            else:
                best = mesh
                if share > NEAR_ENOUGH or step.count > count:
                    break
            count *= max(share / np.sqrt(NEAR_ENOUGH), 0.01) ** (-1 / POWER)
        return best

    def _step(self, count: int, reporter: Reporter) -> Decimation:
        finer = [step for step in self._steps if step.count >= count]
        step = min(finer, key=lambda step: step.count, default=self._steps[0])
        for goal in (8 * count, count):  # a later goal may be higher, and then starts from the first
            if step.count > goal:
                step = step.reduced(goal, reporter)
                self._steps.append(step)
        return step

    def _finished(self, step: Decimation, reporter: Reporter) -> LightMesh:
        study = self._study
        points = study.in_space(step.surface.points)
        faces = step.surface.faces
        part = self._part[step.surface.origin]
        if step is not self._steps[0]:
            faces = mended(points, faces, step.normals)
            points = fitted(study, points, faces, part[faces[:, 0]], step.surface.following >= 0, reporter)
        return LightMesh(points.astype(np.float32).astype(float), faces, part[faces[:, 0]])
