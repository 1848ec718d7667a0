"""Measure how much one mesh looks like another, in the same lit pictures of both."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np
import scipy

from ..core.arrays import Bools, Floats, Ints
from ..core.verdict import Verdict, worst_verdict
from ..mesh.points import SurfacePoints
from . import tuning
from .shots import CameraRig, Look, Shot, decibels
from .views import Fragments


class Renderable(Protocol):
    """A mesh with a look."""

    @property
    def vertices(self) -> Floats: ...

    @property
    def faces(self) -> Ints: ...

    @property
    def has_alpha(self) -> bool: ...

    def look(self, places: SurfacePoints) -> tuple[Floats, Floats]: ...

    def finish(self, places: SurfacePoints) -> Floats: ...


@dataclass(frozen=True)
class Render:
    """The pictures of a mesh from all the cameras of a rig. Their pixels are counted through all views."""

    rig: CameraRig
    fragments: list[Fragments]
    shot: Shot
    colors: Floats  # (3, pixels) lit, against black
    coverage: Floats  # (pixels,) from 0 to 1
    finish: Floats  # (2, pixels) the roughness and the metal, times the coverage

    @classmethod
    def of(cls, mesh: Renderable, rig: CameraRig) -> "Render":
        """Render a mesh."""
        fragments = rig.fragments(mesh.vertices, mesh.faces)
        if mesh.has_alpha:
            fragments = [replace(each, alpha=mesh.look(each.places)[0][3]) for each in fragments]
        shot = rig.shot(fragments)
        values = np.vstack([shot.lit(mesh.look), shot.weight, mesh.finish(shot.places) * shot.weight])
        colors, coverage, finish = np.split(rig.picture(shot, values), [3, 4])
        return cls(rig, fragments, shot, colors, coverage[0], finish)

    def with_look(self, look: Look) -> "Render":
        """Render the same mesh again, with other images for its colour and its normals."""
        return replace(self, colors=self.rig.picture(self.shot, self.shot.lit(look)))


@dataclass(frozen=True)
class Comparison:
    """The difference between a reference render and another mesh's, by the same cameras."""

    reference: Render
    render: Render

    @classmethod
    def of(cls, reference: Render, mesh: Renderable) -> "Comparison":
        """Render a mesh as the reference was rendered, and compare the two."""
        return cls(reference, Render.of(mesh, reference.rig))

    def with_look(self, look: Look) -> "Comparison":
        """Compare the same mesh again, with other images."""
        return Comparison(self.reference, self.render.with_look(look))

    @cached_property
    def errors(self) -> Floats:
        """Return each pixel's mean squared error over the three colours."""
        return ((self.reference.colors - self.render.colors) ** 2).mean(0)

    def errors_on(self, background: float) -> Floats:
        """Return the same errors in front of a grey background, from 0 to 1."""
        uncovered = self.render.coverage - self.reference.coverage
        return ((self.reference.colors - self.render.colors + background * uncovered) ** 2).mean(0)

    @cached_property
    def is_covered(self) -> Bools:
        """Mark the pixels that either mesh covers."""
        return (self.reference.coverage > 0) | (self.render.coverage > 0)

    @property
    def share(self) -> float:
        return self.reference.rig.share

    @property
    def mean_error(self) -> float:
        """Return the squared error over the covered pixels, each of which counts as much as it is covered."""
        covered = np.maximum(self.reference.coverage, self.render.coverage).sum(dtype=float)
        return float(self.errors.sum(dtype=float) / max(covered, 1))

    @property
    def outline(self) -> float:
        """Return the share of the reference's coverage by which the two differ."""
        difference = np.abs(self.reference.coverage - self.render.coverage).sum(dtype=float)
        return float(difference / max(self.reference.coverage.sum(dtype=float), 1))

    @property
    def finish_error(self) -> float:
        """Return the mean squared error of the roughness or the metal, whichever is larger, where both meshes show."""
        shared = np.minimum(self.reference.coverage, self.render.coverage)
        both = np.flatnonzero(shared)
        first, second = (each.finish[:, both] / each.coverage[both] for each in (self.reference, self.render))
        return float(((first - second) ** 2 @ shared[both]).max() / max(shared.sum(dtype=float), 1))

    def sum_by_face(self, values: Floats, count: int) -> Floats:
        """Return (2, count) the sum of the pixels' values, and their number, for each of the mesh's faces.

        A pixel that only the reference covers goes to the nearest face.
        """
        face = np.full(len(self.errors), -1)
        face[self.render.shot.pixel] = self.render.shot.places.faces
        for view in face.reshape(self.reference.rig.shape):
            nearest = scipy.ndimage.distance_transform_edt(view < 0, return_distances=False, return_indices=True)
            view[...] = view[tuple(nearest)]
        counts = self.is_covered & (face >= 0)
        return np.stack([np.bincount(face[counts], weights, count) for weights in (values[counts], None)])


@dataclass(frozen=True)
class Rating:
    """How much a mesh looks like a scan."""

    whole: float  # in dB; 0 if nothing of the scan can be seen
    subject: float | None  # the same in a close-up, if the scan has a subject
    finish: float  # the same for the roughness and the metal
    outline: float  # the share of the scan's pixels that only one of the two covers
    verdict: Verdict

    @classmethod
    def of(cls, comparisons: list[Comparison]) -> "Rating":
        """Rate the comparisons in all frames together. Each large frame, and any close-up, can lower the verdict."""
        regions = [each for each in comparisons if not each.reference.rig.is_close_up]
        close_ups = [each for each in comparisons if each.reference.rig.is_close_up]
        if sum(np.count_nonzero(each.reference.coverage) for each in regions) < tuning.MIN_SEEN_PIXELS:
            return cls(whole=0.0, subject=None, finish=0.0, outline=0.0, verdict="poor")
        whole = decibels(sum(each.share * each.mean_error for each in regions))
        finish = decibels(sum(each.share * each.finish_error for each in regions))
        outline = sum(each.share * each.outline for each in regions)
        judged = [each for each in comparisons if each.share >= tuning.MIN_JUDGED_SHARE]
        verdicts = [
            *map(tuning.PSNR_LIMITS.judge, [whole, *(decibels(each.mean_error) for each in judged)]),
            *map(tuning.OUTLINE_LIMITS.judge, [outline, *(each.outline for each in judged)]),
            tuning.FINISH_LIMITS.judge(finish),
        ]
        subject = decibels(close_ups[0].mean_error) if close_ups else None
        return cls(whole, subject, finish, outline, worst_verdict(verdicts))


def render_references(mesh: Renderable, rigs: list[CameraRig]) -> list[Render]:
    """Render a mesh for others to be compared with. A black one is brightened, and so will they be."""
    renders = [Render.of(mesh, rig) for rig in rigs]
    if all(render.colors.max() < tuning.DARK_LEVEL for render in renders):
        return [Render.of(mesh, replace(rig, lift=tuning.DARK_LIFT)) for rig in rigs]
    return renders
