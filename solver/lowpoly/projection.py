"""Find the place on a scan that each point of a light mesh stands for, without a cage.

A point looks both ways along the light mesh's smooth normal, and takes the nearest surface that faces the same way.
That search is thorough only on a lattice in each triangle. Any other point walks on from the nearest of those.
"""

import numpy as np

from ..core.arrays import Floats, Ints, group_sum, identical_rows, norms, ranges, unit_vectors
from ..core.progress import Reporter
from ..core.resources import in_parallel
from ..mesh.geometry import area_vectors, sides
from ..mesh.rays import Hits, Tracer
from ..texels.expressions import FACING, HEIGHT, MISSING, UNOCCLUDED
from ..texels.surface import Samples
from ..texels.tangents import normalized
from .occlusion import unoccluded

NODES = 60_000, 600_000  # of the lattice, at least and at most; otherwise one for each face of the scan
MOST_DIVISIONS = 200  # of one triangle's side
CANDIDATES = 4  # nearby faces that a node starts from
NODE_STEPS, STEPS = 40, 16  # of a node's walk, and of a sample's
CHUNK = 2**15  # nodes at a time
FAR = 10.0  # times the distance that nine tenths of the nodes keep within; a place beyond that,
FAR_EDGES = 0.5  # plus so many of its triangle's sides, is another part of the scan
FARTHEST = 0.25  # over the root of the scan's area: no light mesh strays so far
BESIDE = 0.2  # triangle sides by which a point may lie beyond the scan's boundary


class Projection:
    def __init__(
        self, tracer: Tracer, points: Floats, faces: Ints, pieces: Ints | None, reporter: Reporter, count: int = 0
    ) -> None:
        """`pieces` is (m,): the scan's piece that each face stands for, if that is known. `count` overrides `NODES`."""
        self.tracer, points = tracer, np.nan_to_num(points - tracer.centre)
        vectors = area_vectors(points, faces)
        self._area, (first, second) = norms(vectors), sides(points, faces)
        self._side = np.sqrt(norms(np.hstack([first, second, second - first])) ** 2 / 3).astype(np.float32)
        self._corners, self._lines = (
            np.ascontiguousarray(values[faces].transpose(1, 2, 0), np.float32)
            for values in (points, _smooth_normals(points, faces, vectors))
        )
        spacing = np.sqrt(self._area.sum() / (count or np.clip(len(tracer.area), *NODES)))
        self._divisions = (
            np.ceil(np.sqrt(self._area + 0.1 * self._side**2) / spacing).clip(1, MOST_DIVISIONS).astype(int)
        )
        counts = (self._divisions + 1) ** 2
        self._first_node, face = np.cumsum(counts) - counts, np.repeat(np.arange(len(faces)), counts)
        weights = (
            np.stack(np.divmod(ranges(np.zeros_like(counts), counts), self._divisions[face] + 1))
            / self._divisions[face]
        )
        # The lattice is square, and the nodes beyond the third side move onto it.
        self._is_needed = weights.sum(0) < 1 + 2.1 / self._divisions[face]
        nodes = Samples(face, (weights / np.maximum(weights.sum(0), 1)).astype(np.float32)).subset(
            np.flatnonzero(self._is_needed)
        )
        self._nodes, self._node_of = nodes, (np.cumsum(self._is_needed) - 1).astype(np.int32)

        self._sign = (
            1 if pieces is not None else self._winding(nodes.subset(slice(None, None, len(nodes.faces) // 2000 + 1)))
        )
        chunks = [nodes.subset(slice(start, start + CHUNK)) for start in range(0, len(nodes.faces), CHUNK)]
        found = in_parallel(lambda chunk: self._search(chunk, pieces), chunks, reporter)
        self._hits = Hits(
            *(np.concatenate(parts, -1) for parts in zip(*(vars(each).values() for each in found), strict=True))
        )
        usual = np.quantile(self._hits.distance, 0.9)
        self._farthest = np.minimum(FAR * usual + FAR_EDGES * self._side, FARTHEST * tracer.size)
        self._is_found = ~self._is_missing(nodes.faces, self._hits)
        share = _quadrature(weights[:, self._is_needed])
        self._node_area = share * (self._area / np.bincount(nodes.faces, share))[nodes.faces]
        self.height_range = float(np.abs(self._hits.height[self._is_found]).max(initial=1e-6 * tracer.size)) * 2.2
        self._unoccluded: Floats | None = None

    def _rays(self, samples: Samples) -> tuple[Floats, Floats]:
        ends = []
        for corners in (self._corners, self._lines):
            first, second, third = corners.take(samples.faces, 2)
            ends.append(first + samples.weights[0] * (second - first) + samples.weights[1] * (third - first))
        return ends[0], normalized(ends[1])

    def _winding(self, nodes: Samples) -> int:
        """-1 if the light mesh is inside out. Within a thin wall, its normals are trusted."""
        (points, lines), tracer = self._rays(nodes), self.tracer
        distances = []
        for ways in (lines, -lines):
            hits = tracer.follow(points, ways, tracer.nearby(points, ways, 1)[0], NODE_STEPS)
            is_facing = (tracer.normals(hits.faces) * ways).sum(0) > 0
            distances.append(np.median(np.where(is_facing, hits.distance, np.inf)))
        return -1 if 2 * distances[1] + BESIDE * np.median(self._side) < distances[0] else 1

    def _search(self, nodes: Samples, pieces: Ints | None) -> Hits:
        (points, lines), tracer = self._rays(nodes), self.tracer
        lines *= self._sign
        first, *others = tracer.nearby(points, lines, CANDIDATES, None if pieces is None else pieces[nodes.faces])
        hits = tracer.follow(points, lines, first, NODE_STEPS)
        for faces in others:
            hits = hits.or_nearer(tracer.follow(points, lines, faces, NODE_STEPS))
        for shift in (1, -1, 2):  # a neighbour may have found a nearer layer
            is_same = np.roll(nodes.faces, shift) == nodes.faces
            hits = hits.or_nearer(
                tracer.follow(points, lines, np.where(is_same, np.roll(hits.faces, shift), hits.faces), STEPS)
            )
        return hits

    def _is_missing(self, faces: Ints, hits: Hits) -> np.ndarray:
        is_beside = hits.is_beyond & (hits.miss > BESIDE * self._side[faces])
        return is_beside | ~(hits.distance < self._farthest[faces])

    def add_occlusion(self, reporter: Reporter) -> None:
        """From now on, `locate` gives `UNOCCLUDED` too."""
        tracer, hits = self.tracer, self._hits
        self._unoccluded = unoccluded(
            tracer, tracer.places(hits.faces, hits.weights), tracer.normals(hits.faces), reporter
        )

    def locate(self, samples: Samples) -> Samples:
        """Samples on the light mesh -> on the scan's input faces, with `MISSING`, `FACING` and `HEIGHT`."""
        points, lines = self._rays(samples)
        divisions = self._divisions[samples.faces]
        lattice = samples.weights.clip(0, 1) * divisions
        nearest = self._node(samples.faces, divisions, *np.rint(lattice).astype(int))
        hits = self.tracer.follow(points, self._sign * lines, self._hits.faces[nearest], STEPS)
        values = {
            MISSING.name: self._is_missing(samples.faces, hits),
            FACING.name: np.where(self.tracer.flipped[hits.faces], np.float32(-self._sign), np.float32(self._sign)),
            HEIGHT.name: 0.5 + hits.height * np.float32(self._sign / self.height_range),
        }
        if self._unoccluded is not None:
            row, column = cell = np.minimum(lattice.astype(int), divisions - 1)
            down, across = lattice - cell
            values[UNOCCLUDED.name] = sum(
                self._unoccluded[self._node(samples.faces, divisions, row + i, column + j)] * a * b
                for i, a in enumerate((1 - down, down))
                for j, b in enumerate((1 - across, across))
            )
        return Samples(
            self.tracer.source_face[hits.faces], hits.weights, {name: row[None] for name, row in values.items()}
        )

    def _node(self, faces: Ints, divisions: Ints, row: Ints, column: Ints) -> Ints:
        return self._node_of[self._first_node[faces] + row * (divisions + 1) + column]

    def contacts(self) -> tuple[Samples, Floats, Floats, Floats]:
        """The nodes that lie straight across from the scan, (3, k) its normals and the ways to it, and their areas."""
        hits, chosen = self._hits, np.flatnonzero(self._is_found & (self._hits.miss == 0))
        nodes, faces = self._nodes.subset(chosen), hits.faces[chosen]
        ways = self.tracer.places(faces, hits.weights[:, chosen]) - self._rays(nodes)[0]
        return nodes, self.tracer.normals(faces), ways, self._node_area[chosen]

    def distances(self) -> tuple[Floats, Floats]:
        """From the nodes that found the scan to it, and the area that each stands for."""
        return self._hits.distance[self._is_found], self._node_area[self._is_found]


def _quadrature(weights: Floats) -> Floats:
    """(2, k) nodes of a lattice -> (k,) the parts of a cell that they stand for: less on a side, and none beyond."""
    rest = 1 - weights.sum(0)
    sides = (weights < 1e-6).sum(0) + (rest < 1e-6)
    return np.array([1, 1 / 2, 1 / 6])[sides] * (rest > -1e-6)


def _smooth_normals(points: Floats, faces: Ints, vectors: Floats) -> Floats:
    """(n, 3) the same on both sides of a hard edge or a split, so that the lines leave no gap."""
    place = identical_rows(list(points.T))
    weighted = vectors / np.sqrt(norms(vectors) + 1e-300)[:, None]
    return unit_vectors(group_sum(place[faces].ravel(), np.repeat(weighted, 3, 0), len(points)))[place]
