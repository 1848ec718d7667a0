"""The islands that are too small or too many to be placed one by one."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Ints, Plane
from .shelves import shelve

BLOCK = 0.002  # of a tile: about the size of a block,
MOST_BLOCKS = 48  # unless there would be more than this


@dataclass(frozen=True, eq=False)
class Block:
    """Islands that travel together, in rows. To the packer it is an island that neither turns nor splits."""

    members: Ints
    shift: Plane  # of each within the block
    outline: Plane
    area: float
    is_fixed, split, dearness = True, None, 1.0

    def turns(self, count: int) -> Plane:
        return np.ones(1, complex)


@dataclass(frozen=True)
class Crumbs:
    """Islands by falling size, and their bounding boxes."""

    members: Ints
    low: Plane
    size: Plane

    def blocks(self, scale: float, gap: float) -> list[Block]:
        """With this `gap` between the members once they are scaled."""
        if not len(self.members):
            return []
        padded = self.size + gap / scale * (1 + 1j)
        area = padded.real * padded.imag
        count = int(np.clip(area.sum() * scale**2 / BLOCK, 1, MOST_BLOCKS))
        ends = np.searchsorted(np.cumsum(area), area.sum() * np.arange(1, count) / count)
        blocks = []
        for group in filter(len, np.split(np.arange(len(area)), ends)):
            corners = shelve(padded[group], np.sqrt(area[group].sum()))[0]
            width, height = (corners + self.size[group]).real.max(), (corners + self.size[group]).imag.max()
            outline = np.array([0, width, width + 1j * height, 1j * height])
            blocks.append(Block(self.members[group], corners - self.low[group], outline, width * height))
        return blocks
