"""The islands that are too small or too many to be placed one by one."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Floats, Ints, Plane
from .shelves import shelve
from .tuning import BLOCK_SHARE, MAX_BLOCKS, MAX_HALVINGS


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
    def of(cls, islands: "SmallIslands", gap: float, halvings: int = MAX_HALVINGS) -> "Block":
        corners = shelve(islands.size + gap * (1 + 1j), np.sqrt(islands.areas(gap).sum()))[0]
        width = (corners + islands.size).real.max()
        height = (corners + islands.size).imag.max()
        outline = np.array([0, width, width + 1j * height, 1j * height])
        return cls(islands, gap, halvings, corners - islands.low, outline, width * height)

    def turns(self, count: int) -> Plane:
        return np.ones(1, complex)

    def halves(self) -> list["Block"]:
        """Return two blocks with half of the islands each, or none if this one may not be parted."""
        groups = self.islands.split(2, self.gap)
        if not self.halvings or len(groups) < 2:
            return []
        return [Block.of(half, self.gap, self.halvings - 1) for half in groups]


@dataclass(frozen=True)
class SmallIslands:
    """Islands by falling size, and their bounding boxes."""

    members: Ints
    low: Plane
    size: Plane

    def blocks(self, scale: float, gap: float) -> list[Block]:
        """Group the islands into blocks, with this `gap` between the members once they are scaled."""
        count = int(np.clip(self.areas(gap / scale).sum() * scale**2 / BLOCK_SHARE, 1, MAX_BLOCKS))
        return [Block.of(half, gap / scale) for half in self.split(count, gap / scale)]

    def areas(self, gap: float) -> Floats:
        return (self.size.real + gap) * (self.size.imag + gap)

    def split(self, count: int, gap: float) -> list["SmallIslands"]:
        """Split the islands into at most so many groups of about equal area."""
        area = self.areas(gap)
        ends = np.searchsorted(np.cumsum(area) - area / 2, area.sum() * np.arange(1, count) / count)
        groups = filter(len, np.split(np.arange(len(area)), ends))
        return [SmallIslands(self.members[group], self.low[group], self.size[group]) for group in groups]
