"""Choose the frames in which a surface fills its pictures.

One frame around everything does for most scans. With a stray face far away, with objects far apart, or for a long and
thin scan, it would show next to nothing.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from ..core.arrays import TINY, Floats, Ints
from ..core.blocks import by_blocks
from ..mesh.points import SurfacePoints
from . import tuning
from .views import Frame


@dataclass(frozen=True)
class Framing:
    """The frames of a surface, the largest share first."""

    frames: list[Frame]
    shares: Floats  # (frames,) of the surface, which sum to 1
    region: Ints  # (n,) the frame of each vertex; -1 for a stray one, which is in none

    @classmethod
    def of(cls, points: Floats, faces: Ints, area: Floats, pixels: int) -> "Framing":
        """Frame a surface whose faces count by these (m,) areas. A frame has at most so many `pixels` across."""
        samples = SurfacePoints.scattered(area, tuning.FRAMING_SAMPLES).interpolate(faces, points)
        clusters = sorted(
            _clusters(samples, area.sum() / len(samples), tuning.MAX_FRAMING_DEPTH), key=len, reverse=True
        )
        region = _regions(points, [Frame.around(cluster, pixels) for cluster in clusters])
        shares = np.array([len(cluster) for cluster in clusters]) / sum(map(len, clusters))
        sides = (pixels * np.sqrt(2 * shares)).astype(int).clip(tuning.MIN_FRAME_PIXELS, pixels)
        contents = (np.concatenate([cluster, points[region == index]]) for index, cluster in enumerate(clusters))
        return cls(list(map(Frame.around, contents, sides.tolist())), shares, region)


def _clusters(samples: Floats, sample_area: float, depth: int) -> list[Floats]:
    """Split (k, 3) samples until each cluster fills its frame. Those that are few and far out are left out."""
    if not depth or len(samples) < tuning.MIN_CLUSTER_SAMPLES:
        return [samples]
    fewer, more = sorted(_halves(samples), key=len)
    if len(fewer) < tuning.MIN_CLUSTER_SAMPLES and _radius(samples) > tuning.STRAY_DISTANCE * _radius(more):
        return _clusters(more, sample_area, depth)
    fill = _fill(samples, sample_area)
    if fill > tuning.MIN_FRAME_FILL:
        return [samples]
    clusters = [cluster for half in (more, fewer) for cluster in _clusters(half, sample_area, depth - 1)]
    mean_fill = sum(len(cluster) * _fill(cluster, sample_area) for cluster in clusters) / len(samples)
    return clusters if mean_fill > tuning.MIN_FILL_GAIN * fill else [samples]


def _halves(samples: Floats) -> list[Floats]:
    """Split samples across their longest axis: at its widest gap if that stands out, and otherwise in the middle."""
    along = samples[:, np.ptp(samples, axis=0).argmax()]
    order = np.argsort(along, kind="stable")
    gaps = np.diff(along[order])
    has_gap = gaps.max() > tuning.MIN_CLUSTER_GAP * gaps.sum()
    return np.split(samples[order], [gaps.argmax() + 1 if has_gap else len(order) // 2])


def _radius(samples: Floats) -> float:
    return Frame.around(samples, 1).radius + TINY


def _fill(samples: Floats, sample_area: float) -> float:
    """Estimate the share of a picture that a cluster covers. One side of a closed surface shows a quarter of it."""
    return len(samples) * sample_area / 4 / (2 * _radius(samples)) ** 2


def _regions(points: Floats, balls: list[Frame]) -> Ints:
    """Return the ball that each point is deepest in, or -1 if it is far outside all of them."""
    centres = np.array([ball.centre for ball in balls])
    radii = np.array([ball.radius + TINY for ball in balls])

    def nearest(rows: slice) -> Ints:
        distance = cdist(points[rows], centres) / radii
        return np.where(distance.min(1) < tuning.STRAY_DISTANCE, distance.argmin(1), -1)

    return by_blocks(nearest, len(points))
