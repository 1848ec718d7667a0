"""The islands that are too small or too many to be placed one by one."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Floats, Ints, Plane
from .shelves import shelve

BLOCK = 0.002  # of a tile: about the size of a block,
MOST_BLOCKS = 48  # unless there would be more than this
HALVINGS = 4  # of a block that finds no room


@dataclass(frozen=True, eq=False)
class Block:
    """Islands that travel together, in rows. To the packer it is an island that does not turn."""

    islands: "SmallIslands"
    gap: float  # between them
    halvings: int  # that it may still take
    shift: Plane  # of each within the block
    outline: Plane
    area: float
    is_fixed = True
    seam_cost = 0.1  # halving it costs no seam, so it waits for the gaps that the others leave

    @classmethod
    def of(cls, islands: "SmallIslands", gap: float, halvings: int = HALVINGS) -> "Block":
        corners = shelve(islands.size + gap * (1 + 1j), np.sqrt(islands.areas(gap).sum()))[0]
        width = (corners + islands.size).real.max()
        height = (corners + islands.size).imag.max()
        outline = np.array([0, width, width + 1j * height, 1j * height])
        return cls(islands, gap, halvings, corners - islands.low, outline, width * height)

    def turns(self, count: int) -> Plane:
        return np.ones(1, complex)

    def halves(self) -> list["Block"]:
        """Empty if it may not be parted."""
        parts = self.islands.parts(2, self.gap)
        if not self.halvings or len(parts) < 2:
            return []
        return [Block.of(part, self.gap, self.halvings - 1) for part in parts]


@dataclass(frozen=True)
class SmallIslands:
    """Islands by falling size, and their bounding boxes."""

    members: Ints
    low: Plane
    size: Plane

    def blocks(self, scale: float, gap: float) -> list[Block]:
        """With this `gap` between the members once they are scaled."""
        count = int(np.clip(self.areas(gap / scale).sum() * scale**2 / BLOCK, 1, MOST_BLOCKS))
        return [Block.of(part, gap / scale) for part in self.parts(count, gap / scale)]

    def areas(self, gap: float) -> Floats:
        return (self.size.real + gap) * (self.size.imag + gap)

    def parts(self, count: int, gap: float) -> list["SmallIslands"]:
        """At most so many, of about equal area."""
        area = self.areas(gap)
        ends = np.searchsorted(np.cumsum(area) - area / 2, area.sum() * np.arange(1, count) / count)
        groups = filter(len, np.split(np.arange(len(area)), ends))
        return [SmallIslands(self.members[group], self.low[group], self.size[group]) for group in groups]
