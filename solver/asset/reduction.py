"""Reduce a studied scan to light meshes: of a number of triangles, or within a distance."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ..core.arrays import Floats, Ints
from ..core.errors import MeshError
from ..core.progress import Reporter
from ..mesh.geometry import corner_sums
from ..mesh.search.rays import Tracer
from ..mesh.surface import Surface
from ..scan import tuning as scan_tuning
from ..scan.deviation import Deviation
from ..scan.projection import Projection
from ..scan.study import ShapeStudy
from ..simplify.decimation import Decimation
from ..simplify.fitting import fit_vertices
from ..simplify.flips import flip_slivers
from . import tuning
from .omissions import Omissions
from .recipe import ReductionOptions


@dataclass(frozen=True)
class LightMesh:
    """A reduced mesh in the scan's space, rounded to single precision."""

    points: Floats  # (n, 3)
    faces: Ints  # (m, 3)
    shells: Ints  # (m,) of the scan


@dataclass(frozen=True)
class Emphasis:
    """Factors on the triangles per area, at some places of a scan."""

    points: Floats  # (k, 3)
    factors: Floats  # (k,)

    def at(self, points: Floats) -> Floats:
        """Return the factor of the nearest place, for each of (n, 3) points."""
        return self.factors[cKDTree(self.points).query(points)[1]]


def expected_faces(shape: ShapeStudy, options: ReductionOptions) -> float:
    """Estimate the triangles that these options will give."""
    return tuning.FACES_PER_TOLERANCE * shape.tracer.size / options.tolerance if options.tolerance else options.faces


@dataclass(frozen=True)
class Reducer:
    """Reduces the kept shells of a scan. It remembers its steps, from which further meshes start."""

    shape: ShapeStudy
    omissions: Omissions
    options: ReductionOptions
    triangle_density: Floats | None = None  # a factor on the triangles per area, by vertex of the scan

    def with_faces(self, count: int, reporter: Reporter, emphasis: Emphasis | None = None) -> LightMesh:
        """Reduce to at most so many faces. Raises `MeshError` if what has to stay needs more."""
        span = reporter.span(0, 0.8, "Reducing")
        step = self._decimate_with(emphasis, count, span) if emphasis else self._decimate(count, span)
        if step.count > count:
            keeps_border = self.options.keep_border
            cause, fix = (
                ("borders", "turn off Keep Border") if keeps_border else ("pieces", "turn on Drop Small Pieces")
            )
            enough = int(np.ceil(1.1 * step.count))  # another goal takes other steps
            raise MeshError(f"The scan's {cause} need {enough:,} triangles at least. Ask for more, or {fix}")
        return self._finish(step, reporter.span(0.8, 1, "Fitting"))

    def within_tolerance(self, reporter: Reporter) -> LightMesh:
        """Reduce to about the fewest faces for which 99.9% of each surface is within the tolerance of the other."""
        tracer = self.shape.tracer
        area = tracer.area * self.omissions.is_kept[self.shape.shell]
        trials = tuning.MAX_TOLERANCE_TRIALS
        too_few = tuning.MIN_FACES - 1
        best = self._finish(self._steps[0], reporter)
        count = expected_faces(self.shape, self.options)
        for trial in range(trials):
            count = int(np.clip(count, too_few + 1, tuning.TOLERANCE_PRECISION * len(best.faces)))
            if count <= too_few:
                break
            span = reporter.span(trial / trials, (trial + 1) / trials, "Reducing")
            step = self._decimate(count, span)
            mesh = self._finish(step, span)
            share = Deviation.between(tracer, area, Tracer.of(mesh.points, mesh.faces)).largest / self.options.tolerance
            if share > 1:
                too_few = step.count
            else:
                best = mesh
                if share > tuning.TOLERANCE_PRECISION or step.count > count:
                    break
            count *= max(share / np.sqrt(tuning.TOLERANCE_PRECISION), 0.01) ** (-1 / tuning.DISTANCE_EXPONENT)
        return best

    @cached_property
    def _vertex_shell(self) -> Ints:
        return self.shape.shell_of_piece[self.shape.repaired.surface.piece]

    @cached_property
    def _kept_surface(self) -> Surface:
        """Return the kept shells, with their gaps sewn up unless the borders have to stay or nothing is reduced."""
        stitches = self.shape.stitches
        is_reduced = expected_faces(self.shape, self.options) < len(stitches.surface.faces)
        surface = stitches.sewn() if is_reduced and not self.options.keep_border else stitches.apart()
        shell = self._vertex_shell[surface.origin[surface.faces[:, 0]]]
        return surface.only(np.flatnonzero(self.omissions.is_kept[shell]))

    @cached_property
    def _steps(self) -> list[Decimation]:
        """Return the decimations so far, which start with the kept surface."""
        shape = self.shape
        whole = shape.repaired.surface
        weight = corner_sums(shape.weight, whole.faces, len(whole.points)) / np.bincount(whole.tail)
        density = shape.density * np.cbrt(weight)
        density[self.omissions.is_label[self._vertex_shell]] *= tuning.LABEL_DENSITY
        if self.triangle_density is not None:
            density *= self.triangle_density[whole.origin]
        surface = self._kept_surface
        goal = expected_faces(shape, self.options)
        keep_pieces = not self.omissions.may_lose_more
        return [Decimation.of(surface, density[surface.origin], goal, self.options.keep_border, keep_pieces)]

    def _decimate(self, count: int, reporter: Reporter) -> Decimation:
        finer = [step for step in self._steps if step.count >= count]
        step = min(finer, key=lambda step: step.count, default=self._steps[0])
        for goal in (tuning.HEADROOM * count, count):  # a later goal may be higher, and then starts from the first
            if step.count > goal:
                step = step.reduced(goal, reporter)
                self._steps.append(step)
        return step

    def _decimate_with(self, emphasis: Emphasis, count: int, reporter: Reporter) -> Decimation:
        """Run the last rounds of a decimation again, with other densities."""
        step = self._decimate(tuning.HEADROOM * count, reporter)
        return step.emphasized(emphasis.at(self.shape.in_space(step.surface.points))).reduced(count, reporter)

    def _finish(self, step: Decimation, reporter: Reporter) -> LightMesh:
        """Flip the slivers of a decimated surface, and fit its vertices to the scan."""
        points = self.shape.in_space(step.surface.points)
        faces = step.surface.faces
        shell = self._vertex_shell[self._kept_surface.origin[step.surface.origin]]
        if step is not self._steps[0]:
            faces = flip_slivers(points, faces, step.normals)
            nodes = min(tuning.FIT_NODES_PER_FACE * len(faces), scan_tuning.NODE_COUNT_RANGE[1])
            contacts = Projection(self.shape, points, faces, shell[faces[:, 0]], reporter, nodes).contacts()
            points = fit_vertices(points, faces, contacts, is_locked=step.surface.following >= 0)
        return LightMesh(points.astype(np.float32).astype(float), faces, shell[faces[:, 0]])


def reduce_scan(inputs: tuple[Reducer, int, Emphasis | None], reporter: Reporter) -> LightMesh:
    """Run the reduction as a cached stage, to so many faces. At 0, the reducer's own options decide."""
    reducer, faces, emphasis = inputs
    if reducer.options.tolerance and not faces:
        return reducer.within_tolerance(reporter)
    return reducer.with_faces(faces or reducer.options.faces, reporter, emphasis)
