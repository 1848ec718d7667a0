"""Carry the seams that are marked on one mesh over to the edges of a lighter one."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from ..core.arrays import TINY, Bools, Floats, Ints, group_argmax, identical_rows, mask_of, norms, pair_keys, ranges
from ..mesh.geometry import vertex_normals
from ..mesh.search.nearest import nearest_places
from ..mesh.search.rays import Tracer
from ..mesh.surface import heads
from . import tuning


@dataclass(frozen=True)
class MarkedSeams:
    """Some edges of a mesh that lies in the scan's space."""

    points: Floats  # (n, 3)
    faces: Ints  # (m, 3)
    edges: Ints  # (k, 2)

    def on(self, points: Floats, faces: Ints) -> Ints:
        """Return the (j, 2) edges of another mesh that follow these seams, without gaps, small loops or spurs."""
        if not len(self.edges):
            return np.zeros((0, 2), int)
        size = len(points)
        tracer = Tracer.of(points, faces)
        samples, normals, steps, is_end = self._samples(tuning.SEAM_SAMPLE_SPACING * np.sqrt(tracer.area.mean()))
        places = nearest_places(tracer, samples, normals)
        vertex = faces[places.faces, places.barycentric.argmax(1)]
        pairs = vertex[steps][vertex[steps[:, 0]] != vertex[steps[:, 1]]]

        edge_keys = pair_keys(faces.ravel(), heads(faces), size)
        keys = pair_keys(pairs[:, 0], pairs[:, 1], size)
        is_edge = np.isin(keys, edge_keys)
        keys = np.union1d(keys[is_edge], _bridges(points, faces, np.unique(pairs[~is_edge], axis=0)))
        support = np.bincount(vertex, minlength=size)
        keys = _without_triangles(keys, edge_keys.reshape(-1, 3), support)
        is_on_border = _border_vertices(edge_keys, size)
        return _without_spurs(np.column_stack(np.divmod(keys, size)), mask_of(vertex[is_end], size) | is_on_border)

    def _samples(self, spacing: float) -> tuple[Floats, Floats, Ints, Bools]:
        """Return points along the seams, their normals, the (j, 2) steps between them, and those that end a seam."""
        first, second = self.edges.T
        counts = np.ceil(norms(self.points[second] - self.points[first]) / spacing).clip(1, 1000).astype(int) + 1
        index = ranges(np.zeros_like(counts), counts)
        edge = np.repeat(np.arange(len(counts)), counts)
        share = (index / (counts[edge] - 1))[:, None]
        samples, normals = (
            (1 - share) * values[first[edge]] + share * values[second[edge]]
            for values in (self.points, vertex_normals(self.points, self.faces))
        )
        same = identical_rows(list(samples.T))  # the seams of a file's split vertices meet too
        later = np.flatnonzero(index)
        steps = np.unique(np.sort(same[np.column_stack([later - 1, later])], 1), axis=0)
        return samples, normals, steps, np.bincount(steps.ravel(), minlength=len(samples)) == 1


def _bridges(points: Floats, faces: Ints, gaps: Ints) -> Ints:
    """Return the keys of the edges on the shortest ways between (k, 2) vertices. A gap that is no short way stays."""
    size = len(points)
    tail, head = faces.ravel(), heads(faces)
    lengths = norms(points[tail] - points[head]) + TINY
    graph = sparse.csr_matrix((lengths, (tail, head)), (size, size))
    limit = tuning.MAX_SEAM_GAP * np.quantile(lengths, 0.95)
    keys: list[Ints] = [np.zeros(0, np.int64)]
    for batch in filter(len, np.array_split(gaps, len(gaps) * size // tuning.MAX_GAP_TABLE + 1)):
        before = dijkstra(graph, directed=False, indices=batch[:, 0], return_predecessors=True, limit=limit)[1]
        row, here = np.arange(len(batch)), batch[:, 1]
        while (goes_on := before[row, here] >= 0).any():
            row, here = row[goes_on], here[goes_on]
            keys.append(pair_keys(here, before[row, here], size))
            here = before[row, here]
    return np.concatenate(keys)


def _without_triangles(keys: Ints, sides: Ints, support: Ints) -> Ints:
    """Open each face whose (m, 3) `sides` are all seams, at the side whose ends the fewest samples chose."""
    while len(closed := sides[np.isin(sides, keys).all(1)]):
        weakness = -np.sum(support[np.array(np.divmod(closed, len(support)))], 0)
        weakest = closed[np.arange(len(closed)), weakness.argmax(1)]
        # Of two such faces that share a corner, one waits, as opening both could part the seam.
        corners = np.concatenate(np.divmod(closed, len(support)), 1)
        face = np.repeat(np.arange(len(closed)), corners.shape[1])
        first = face[group_argmax(corners.ravel(), -1.0 * face, len(support))[corners]]
        keys = np.setdiff1d(keys, weakest[(first == np.arange(len(closed))[:, None]).all(1)])
    return keys


def _border_vertices(edge_keys: Ints, size: int) -> Bools:
    keys, counts = np.unique(edge_keys, return_counts=True)
    return mask_of(np.concatenate(np.divmod(keys[counts == 1], size)), size)


def _without_spurs(edges: Ints, may_end: Bools) -> Ints:
    """Remove the (k, 2) edges that lead to a dead end at a vertex where no seam `may_end`."""
    while (is_spur := ((np.bincount(edges.ravel(), minlength=len(may_end)) == 1) & ~may_end)[edges].any(1)).any():
        edges = edges[~is_spur]
    return edges
