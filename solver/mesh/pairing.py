"""Find which triangles of a raw mesh meet at each edge, and glue them in pairs."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..core.arrays import TINY, Bools, Floats, Ints, components, group_argmax, group_members, group_sum, mask_of, norms
from .geometry import area_vectors
from .surface import heads
from .tuning import MAX_COMPARED_FACES


@dataclass(frozen=True)
class Edges:
    """The half-edges of a raw mesh, by how many faces meet at them."""

    twin: Ints  # (3 m,) for edges with exactly two faces, whatever their winding; else -1
    open: Ints  # half-edges that are alone on their edge
    non_manifold: Ints  # half-edges on edges with more than two faces, edge by edge
    edge_number: Ints  # which edge each of those is on


def find_edges(faces: Ints, size: int) -> Edges:
    """Find the edges of (m, 3) faces on `size` vertices."""
    order, is_first = _by_edge(faces.astype(np.int32, copy=False), size)
    pairs = np.flatnonzero(is_first[:-2] & ~is_first[1:-1] & is_first[2:])
    first = order[pairs]
    second = order[pairs + 1]
    twin = np.full(len(order), -1, np.int32)
    twin[first] = second
    twin[second] = first
    is_other = np.ones(len(order), bool)
    is_other[pairs] = is_other[pairs + 1] = False
    others = np.flatnonzero(is_other)
    is_alone = is_first[others] & is_first[others + 1]
    crowded = others[~is_alone]
    return Edges(twin, order[others[is_alone]], order[crowded], np.cumsum(is_first[crowded]) - 1)


def _by_edge(faces: Ints, size: int) -> tuple[Ints, Bools]:
    """Sort the half-edges by their ends, with two counting sorts. Also marks where each edge's run starts."""
    tail = faces.ravel()
    head = heads(faces)
    order, starts = group_members(np.maximum(tail, head), size)
    table = sparse.csc_array((order, np.minimum(tail, head, out=head)[order], starts), (size, size)).tocsr()
    is_first = np.ones(len(order) + 1, bool)
    is_first[1:-1] = table.indices[1:] != table.indices[:-1]
    is_first[table.indptr] = True
    return table.data, is_first


def pair_non_manifold(points: Floats, faces: Ints, polygon: Ints, edges: Edges) -> Ints:
    """Complete `edges.twin` at the non-manifold edges, with the pairs that continue each other best."""
    if not len(edges.non_manifold):
        return edges.twin
    twin = edges.twin.copy()
    glued = np.flatnonzero(twin > np.arange(len(twin)))
    count, component = components(glued // 3, twin[glued] // 3, len(faces))
    normal = area_vectors(points, faces)
    area = norms(normal)
    normal /= area[:, None] + TINY
    component_share = group_sum(component, area, count) / area.sum()

    places = [
        (np.flatnonzero(edges.edge_number[:-k] == edges.edge_number[k:]), k) for k in range(1, MAX_COMPARED_FACES)
    ]
    first = edges.non_manifold[np.concatenate([place for place, _ in places])]
    second = edges.non_manifold[np.concatenate([place + k for place, k in places])]
    edge_number = edges.edge_number[np.concatenate([place for place, _ in places])]
    a, b = first // 3, second // 3
    opposed = np.where(faces.ravel()[first] != faces.ravel()[second], 1, -1)
    score = (
        100 * (polygon[a] == polygon[b])
        + 2 * (component[a] == component[b])
        + 4 * np.sqrt(np.minimum(component_share[component[a]], component_share[component[b]]))
        + opposed * (0.25 + np.einsum("ij,ij->i", normal[a], normal[b]))
    )
    while len(score):
        best = group_argmax(edge_number, score, edge_number.max() + 1)
        best = best[best >= 0]
        twin[first[best]] = second[best]
        twin[second[best]] = first[best]
        left = (twin[first] < 0) & (twin[second] < 0)
        first = first[left]
        second = second[left]
        edge_number = edge_number[left]
        score = score[left]
    return twin


def duplicate_layers(faces: Ints, polygon: Ints, edges: Edges, age: Ints) -> Ints:
    """Count for each face the faces of lower `age` on the same three vertices. A polygon takes its highest count."""
    across = edges.twin.reshape(-1, 3) // 3
    suspects = (across[:, 0] == across[:, 1]) & (across[:, 0] >= 0) | mask_of(edges.non_manifold // 3, len(faces))
    suspect = np.flatnonzero(suspects)
    layer = np.zeros(len(faces), np.int32)
    if not len(suspect):
        return layer
    triples = np.sort(faces[suspect], 1)
    order = np.lexsort((age[suspect], *triples.T))
    is_first = np.diff(triples[order], axis=0, prepend=-1).any(1)
    layer[suspect[order]] = np.arange(len(order)) - np.flatnonzero(is_first)[np.cumsum(is_first) - 1]
    copies = np.flatnonzero(layer)
    deepest = np.zeros(polygon.max() + 1, int)
    np.maximum.at(deepest, polygon[copies], layer[copies])
    return deepest[polygon]
