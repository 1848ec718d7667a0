"""Lit pictures of a mesh from all around: colour, shading and outline."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ..core.arrays import Floats, Ints, unit_vectors
from ..core.resources import in_parallel
from ..mesh.points import SurfacePoints
from ..texels.color import to_srgb
from ..texels.tangents import normalized
from . import tuning
from .views import CUBE_AXES, Fragments, Frame, centred_points

# Points on a mesh -> (4, k) the linear colour with its alpha, and (3, k) the shading normal.
Look = Callable[[SurfacePoints], tuple[Floats, Floats]]


@dataclass(frozen=True)
class Shot:
    """The k fragments of a mesh that show in all the views. A pixel has several where the first are not opaque."""

    places: SurfacePoints
    pixel: Ints  # (k,) counted through all views
    weight: Floats  # (k,) its share of that pixel
    lamp: Floats  # (3, k) its direction, reversed where the pixel shows a face's back
    lift: float  # that is added to the colours

    def subset(self, chosen: np.ndarray | slice) -> "Shot":
        return Shot(
            self.places.subset(chosen), self.pixel[chosen], self.weight[chosen], self.lamp[:, chosen], self.lift
        )

    def lit(self, look: Look) -> Floats:
        """Light a look, and return the (3, k) sRGB colour that each fragment adds to its pixel."""
        color, normal = look(self.places)
        cosine = np.einsum("ij,ij->j", normalized(normal), self.lamp).clip(0, 1)
        light = tuning.AMBIENT_SHARE + (1 - tuning.AMBIENT_SHARE) * cosine
        return (to_srgb(color[:3].clip(0, 1)) + self.lift) * (light * self.weight)


@dataclass(frozen=True)
class CameraRig:
    """A camera at both ends of each axis through a frame, and for an interior as many more at its centre."""

    frame: Frame
    is_interior: bool
    share: float = 1.0  # of the surface that the frame shows
    is_close_up: bool = False  # whether it shows a region that other frames show too
    lift: float = 0.0  # that is added to the colours
    axes: Floats = field(default_factory=lambda: CUBE_AXES)  # (a, 3) unit vectors

    @property
    def shape(self) -> tuple[int, int, int]:
        """Return the numbers of views, rows and columns."""
        return len(self.axes) * (4 if self.is_interior else 2), self.frame.pixels, self.frame.pixels

    def fragments(self, vertices: Floats, faces: Ints) -> list[Fragments]:
        """Rasterize a mesh along each axis."""
        points = centred_points(vertices, self.frame)
        return in_parallel(lambda axis: Fragments.of(points, faces, self.frame, axis), list(self.axes))

    def shot(self, fragments: list[Fragments]) -> Shot:
        """Return what the cameras see of these fragments."""
        places: list[SurfacePoints] = []
        pixels = []
        weights = []
        lamps = []
        for axis, found in zip(self.axes, fragments, strict=True):
            for from_within in (False, True) if self.is_interior else (False,):
                for end in (1, -1):
                    seen, weight = found.visible(end, from_within)
                    weights.append(weight)
                    lamp = unit_vectors((end * axis + tuning.LAMP_OFFSET)[None]).T.astype(np.float32)
                    pixels.append(found.pixel[seen] + len(places) * self.frame.pixels**2)
                    places.append(found.places.subset(seen))
                    lamps.append(lamp * np.where(found.is_front[seen], np.float32(end), np.float32(-end)))
        return Shot(
            SurfacePoints.joined(places), np.concatenate(pixels), np.concatenate(weights), np.hstack(lamps), self.lift
        )

    def picture(self, shot: Shot, values: Floats) -> Floats:
        """Sum (d, k) values of a shot's fragments to (d, pixels of all views). The background is black."""
        size = int(np.prod(self.shape))
        return np.array([np.bincount(shot.pixel, row, size) for row in values], np.float32)


def decibels(mean_squared_error: float) -> float:
    """Convert a mean squared error to a PSNR of at most 100."""
    return float(-10 * np.log10(mean_squared_error + 1e-10))
