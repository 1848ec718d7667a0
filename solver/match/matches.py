"""What both ways of matching give, and `results` takes."""

from dataclasses import dataclass

from ..core.arrays import Bools, Floats
from ..mesh.points import SurfacePoints


@dataclass(frozen=True)
class DiskFigures:
    """The figures of the paper's map h of the unit disk."""

    energy: float  # the normalized authalic energy
    errors: Floats  # (k,) from each pair's source point to its goal


@dataclass(frozen=True)
class Match:
    """A place on the target for each vertex of the source's component, in the units of the target's."""

    places: SurfacePoints  # on the target; for an unmatched vertex, a place nearby
    points: Floats  # (n, 3)
    on_surface: Bools  # whether its point is its place
    matched: Bools  # whether it has a counterpart
    on_disk: DiskFigures | None = None  # if the match is the paper's
    warnings: tuple[str, ...] = ()
