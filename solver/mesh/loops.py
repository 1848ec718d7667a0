"""The boundary loops of a set of disks, in one flat array."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..core.arrays import Floats, Ints, Plane, cross, cycle_order


@dataclass(frozen=True)
class Loops:
    """A place is an index into `vertices`, and also names the boundary edge that starts there."""

    vertices: Ints  # loop by loop, each in order
    sizes: Ints  # (loops,)

    @classmethod
    def of(cls, following: Ints, label: Ints) -> "Loops":
        """Build the loops from each vertex's successor on the boundary, or -1, and the number of its disk."""
        boundary = np.flatnonzero(following >= 0)
        order = cycle_order(np.searchsorted(boundary, following[boundary]), label[boundary])
        return cls(boundary[order], np.bincount(label[boundary], minlength=label.max() + 1))

    @cached_property
    def starts(self) -> Ints:
        """Return the first place of each loop."""
        return np.cumsum(self.sizes) - self.sizes

    @cached_property
    def label(self) -> Ints:
        """Return the loop of each place."""
        return np.repeat(np.arange(len(self.sizes)), self.sizes)

    @cached_property
    def next(self) -> Ints:
        """Return the place that follows each in its loop."""
        return self.moved(np.arange(len(self.vertices)), 1)

    def moved(self, places: Ints, steps: Ints | int) -> Ints:
        """Return the (k,) places that lie so many steps further round their loops."""
        start = self.starts[self.label[places]]
        return start + (places - start + steps) % self.sizes[self.label[places]]

    def steps(self, first: Ints, second: Ints) -> Ints:
        """Count the steps from each place in `first` to the one in `second`."""
        return (second - first) % self.sizes[self.label[first]]

    def place_of(self, size: int) -> Ints:
        """Return each vertex's (size,) place; -1 inside."""
        place = np.full(size, -1)
        place[self.vertices] = np.arange(len(self.vertices))
        return place

    def totals(self, values: Floats, first: Ints, second: Ints) -> Floats:
        """Sum (places,) values from each of `first` up to, but without, `second`."""
        running = np.concatenate([[0], np.cumsum(values)])
        start = self.starts[self.label[first]]
        size = self.sizes[self.label[first]]
        return running[second] - running[first] + (second < first) * (running[start + size] - running[start])

    def areas(self, uv: Plane) -> Floats:
        """Return the area that each loop encloses in an (n,) map."""
        outline = uv[self.vertices]
        return np.bincount(self.label, cross(outline, outline[self.next]), len(self.sizes)) / 2

    def areas_cut_off(self, uv: Plane, first: Ints, second: Ints) -> Floats:
        """Return the (k,) area between each stretch from `first` to `second` and the straight line back."""
        outline = uv[self.vertices]
        swept = self.totals(cross(outline, outline[self.next]), first, second)
        return (swept + cross(outline[second], outline[first])) / 2
