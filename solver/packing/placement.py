"""Where the islands go."""

from dataclasses import dataclass

from ..core.arrays import Ints, Plane


@dataclass(frozen=True)
class Placement:
    """A point p of a face with the `label` k lies at factor[k] * p + shift[k] in tile[k]."""

    label: Ints
    factor: Plane
    shift: Plane
    tile: Ints
