"""Measure how much one mesh looks like another, in the same lit pictures of both."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
import scipy

from ..core.arrays import Floats, Ints, mask_of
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


@dataclass(frozen=True)
class Render:
    """The lit pictures of a mesh, from all the cameras of a rig."""

    rig: CameraRig
    fragments: list[Fragments]
    shot: Shot
    lit: Floats  # (3, k) the colour in each pixel of the shot

    @classmethod
    def of(cls, mesh: Renderable, rig: CameraRig) -> "Render":
        """Render a mesh. The cameras look through what has an alpha below a half."""
        fragments = rig.fragments(mesh.vertices, mesh.faces)
        if mesh.has_alpha:
            fragments = [each.subset(mesh.look(each.places)[0][3] >= 0.5) for each in fragments]
        shot = rig.shot(fragments)
        return cls(rig, fragments, shot, shot.lit(mesh.look))


@dataclass(frozen=True)
class Comparison:
    """The difference between a reference render and another mesh, seen by the same cameras."""

    reference: Render
    shot: Shot  # of the other mesh
    lit: Floats
    errors: Floats  # as `CameraRig.squared_errors` gives them
    pixels: int  # that either covers

    @classmethod
    def of(cls, reference: Render, mesh: Renderable) -> "Comparison":
        """Render a mesh as the reference was rendered, and compare the two."""
        render = Render.of(mesh, reference.rig)
        return cls._between(reference, render.shot, render.lit)

    @classmethod
    def _between(cls, reference: Render, shot: Shot, lit: Floats) -> "Comparison":
        errors, is_covered = reference.rig.squared_errors(reference.shot, reference.lit, shot, lit)
        return cls(reference, shot, lit, errors, max(int(is_covered.sum()), 1))

    def with_look(self, look: Look) -> "Comparison":
        """Compare the same mesh again, with other images."""
        return self._between(self.reference, self.shot, self.shot.lit(look))

    @property
    def mean_error(self) -> float:
        return float(self.errors.sum(dtype=float) / self.pixels)

    @property
    def psnr(self) -> float:
        return decibels(self.mean_error)

    @property
    def outline(self) -> float:
        """Return the share of the reference's pixels that only one of the two covers."""
        count = len(self.reference.shot.pixel)
        return (2 * self.pixels - count - len(self.shot.pixel)) / count if count else 0.0

    def errors_by_face(self, count: int) -> Floats:
        """Return (2, count) the squared errors and the pixels of each of the mesh's faces.

        A pixel that only the reference covers goes to the nearest face.
        """
        face = np.full(len(self.errors), -1)
        face[self.shot.pixel] = self.shot.places.faces
        for view in face.reshape(self.reference.rig.shape):
            nearest = scipy.ndimage.distance_transform_edt(view < 0, return_distances=False, return_indices=True)
            view[...] = view[tuple(nearest)]
        counts = mask_of(np.concatenate([self.shot.pixel, self.reference.shot.pixel]), len(face)) & (face >= 0)
        return np.stack([np.bincount(face[counts], weights, count) for weights in (self.errors[counts], None)])


@dataclass(frozen=True)
class Rating:
    """How much a mesh looks like a scan."""

    whole: float  # in dB
    subject: float | None  # the same in a close-up, if the scan has a subject
    outline: float  # the share of the scan's pixels that only one of the two covers
    verdict: Verdict

    @classmethod
    def of(cls, comparisons: list[Comparison]) -> "Rating":
        """Rate the comparison of the whole scan and that of any close-up. The worse one gives the verdict."""
        whole, *close = comparisons
        by_psnr = [tuning.PSNR_LIMITS.judge(each.psnr) for each in comparisons]
        by_outline = [tuning.OUTLINE_LIMITS.judge(each.outline) for each in comparisons]
        return cls(whole.psnr, close[0].psnr if close else None, whole.outline, worst_verdict(by_psnr + by_outline))
