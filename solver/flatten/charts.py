"""The flattener's input: any number of disjoint, oriented disks, solved together."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ..core.arrays import TINY32, Bools, Floats, Ints, Plane, group_members, group_sum, norms, ranges
from ..core.blocks import by_blocks
from ..mesh.loops import Loops
from ..mesh.surface import Surface, next_half


@dataclass(frozen=True)
class Charts:
    """Disks to flatten. Triangles run anticlockwise, and so does each chart's one boundary loop."""

    points: Floats  # (n, 3) positions, which give each triangle its shape
    faces: Ints  # (m, 3)
    area: Floats  # (m,) the positive UV area that each triangle should get
    weight: Floats  # (m,) in the energy: 1, but less for virtual triangles and slivers
    following: Ints  # (n,) the next vertex along the boundary; -1 inside
    label: Ints  # (n,) the chart of each vertex

    @classmethod
    def for_coarsening(cls, surface: Surface) -> "Charts":
        """Wrap any surface for coarsening, whether or not its pieces are disks."""
        weight = np.ones(len(surface.faces))
        return cls(surface.points, surface.faces, surface.area + 1e-6, weight, surface.following, surface.piece)

    @cached_property
    def count(self) -> int:
        return int(self.label.max()) + 1

    @cached_property
    def boundary(self) -> Ints:
        """Return the (b,) boundary vertices, in rising order."""
        return np.flatnonzero(self.following >= 0)

    @cached_property
    def interior(self) -> Ints:
        """Return the (n - b,) other vertices, in rising order."""
        return np.flatnonzero(self.following < 0)

    @cached_property
    def loops(self) -> Loops:
        return Loops.of(self.following, self.label)

    @cached_property
    def boundary_lengths(self) -> Floats:
        """Return the (b,) length of the edge after each boundary vertex, which is at least 0.1% of its loop's mean."""
        label = self.label[self.boundary]
        length = norms(self.points[self.following[self.boundary]] - self.points[self.boundary]) + TINY32
        return np.maximum(length, 1e-3 * (group_sum(label, length, self.count) / np.bincount(label))[label])

    @cached_property
    def face_label(self) -> Ints:
        """Return the (m,) chart of each face."""
        return self.label[self.faces[:, 0]]

    @cached_property
    def chart_area(self) -> Floats:
        """Return the (charts,) sum of the target areas."""
        return group_sum(self.face_label, self.area, self.count)

    @cached_property
    def disk_radius(self) -> Floats:
        """Return the (charts,) radius of the disk with each chart's area."""
        return np.sqrt(self.chart_area / np.pi)

    @cached_property
    def weighted_area(self) -> Floats:
        """Return the (charts,) sum of the target areas times their weights."""
        return group_sum(self.face_label, self.weight * self.area, self.count)

    @cached_property
    def corners_by_vertex(self) -> tuple[Ints, Ints]:
        """Return (3 m,) indices into `faces.ravel()` sorted by vertex, and (n + 1,) where each vertex's run starts."""
        return group_members(self.faces.ravel(), len(self.points))

    @cached_property
    def adjacency(self) -> sparse.csr_array:
        """Return the (n, n) adjacency from each half-edge's tail to its head, in the order of `corners_by_vertex`."""
        corners, starts = self.corners_by_vertex
        flat = self.faces.ravel()
        size = len(self.points)
        heads = by_blocks(lambda rows: flat.take(next_half(corners[rows])).astype(np.int32), len(corners))
        return sparse.csr_array((np.ones(len(heads), bool), heads, starts), (size, size))

    @cached_property
    def _by_successor(self) -> Ints:
        return self.boundary[np.argsort(self.following[self.boundary])]

    def preceding(self, vertices: Ints) -> Ints:
        """Return the boundary vertex before each of these (k,) boundary vertices."""
        return self._by_successor[np.searchsorted(self.boundary, vertices)]

    def corners_at(self, vertices: Ints) -> Ints:
        """Return the corners of (k,) vertices, vertex by vertex, as indices into `faces.ravel()`."""
        corners, starts = self.corners_by_vertex
        return corners[ranges(starts[vertices], starts[vertices + 1] - starts[vertices])]

    def subset(self, chosen: Bools) -> tuple["Charts", Ints]:
        """Return the charts of a (charts,) mask by themselves, and the numbers that their vertices have here."""
        stays = chosen[self.label]
        faces = chosen[self.face_label]
        place = np.cumsum(stays) - 1
        following = self.following[stays]
        following = np.where(following >= 0, place[following], -1)
        label = (np.cumsum(chosen) - 1)[self.label[stays]]
        charts = Charts(
            self.points[stays], place[self.faces[faces]], self.area[faces], self.weight[faces], following, label
        )
        return charts, np.flatnonzero(stays)

    def image_area(self, uv: Plane) -> Floats:
        """Return the area that each chart's boundary encloses in an (n,) map."""
        here = uv[self.boundary]
        there = uv[self.following[self.boundary]]
        return group_sum(self.label[self.boundary], (here.conj() * there).imag / 2, self.count)
