"""Join the borders of a scan that nearly meet, such as those of its blocks. Reduced apart, they would gape."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from ..core.arrays import Floats, Ints, components, group_sum, mask_of, norms, unit_vectors
from ..mesh.geometry import area_vectors
from ..mesh.repair import repair
from ..mesh.source import read_input
from ..mesh.surface import Surface, next_half
from . import tuning


@dataclass(frozen=True)
class Stitches:
    """Pairs of border half-edges of a surface that belong together."""

    surface: Surface
    first: Ints  # (k,)
    second: Ints  # (k,)

    @classmethod
    def find(cls, surface: Surface, widest: float) -> "Stitches":
        """Pair the nearest border edges within `widest` that run against each other, and face the same way."""
        half = surface.border
        if not len(half):
            return cls(surface, half, half)
        tail = surface.points[surface.tail[half]]
        along = surface.points[surface.tail[next_half(half)]] - tail
        middle = tail + along / 2
        length = norms(along)
        direction = unit_vectors(along)
        normal = unit_vectors(area_vectors(surface.points, surface.faces[half // 3]))
        scale = np.median(length)
        tree = cKDTree(np.hstack([middle, scale * direction, scale * normal]), balanced_tree=False)
        other = tree.query(np.hstack([middle, -scale * direction, scale * normal]))[1]

        offset = middle[other] - middle
        lengthwise = np.einsum("ij,ij->i", offset, direction)
        gap = norms(offset - lengthwise[:, None] * direction)
        longer = np.maximum(length, length[other])
        is_pair = (other[other] == np.arange(len(half))) & (other > np.arange(len(half)))
        is_pair &= (gap < np.minimum(tuning.MAX_STITCH_GAP_IN_EDGES * longer, widest)) & (
            np.abs(lengthwise) < longer / 2
        )
        is_pair &= np.einsum("ij,ij->i", direction, direction[other]) < -tuning.MIN_STITCH_COSINE
        is_pair &= np.einsum("ij,ij->i", normal, normal[other]) > tuning.MIN_STITCH_COSINE
        return cls(surface, half[is_pair], half[other[is_pair]])

    def glued(self) -> Surface:
        """Return the surface with these as twins, and its vertices still apart. Walks then cross the gaps."""
        if not len(self.first):
            return self.surface
        twin = self.surface.twin.copy()
        twin[self.first] = self.second
        twin[self.second] = self.first
        return replace(self.surface, twin=twin)

    def shells(self) -> Ints:
        """Label the pieces, so that those which are stitched together share a label."""
        piece = self.surface.face_piece
        return components(piece[self.first // 3], piece[self.second // 3], self.surface.piece_count)[1]

    def apart(self) -> Surface:
        """Return the surface in the form that `sewn` gives, but without the stitches."""
        return replace(self.surface, origin=np.arange(len(self.surface.points)))

    def sewn(self) -> Surface:
        """Merge the ends of each pair, and fill the slits between pairs. `origin` is the vertex before."""
        surface = self.surface
        size = len(surface.points)
        if not len(self.first):
            return self.apart()
        ends = surface.tail[np.concatenate([self.first, next_half(self.first)])]
        other_ends = surface.tail[np.concatenate([next_half(self.second), self.second])]
        count, merged = components(ends, other_ends, size)
        points = group_sum(merged, surface.points, count) / np.bincount(merged)[:, None]
        origin = np.empty(count, int)
        origin[merged] = np.arange(size)

        border = self.glued().border
        slits = _slit_faces(points, merged[surface.tail[border]], merged[surface.tail[next_half(border)]], merged[ends])
        source = read_input(points, np.concatenate([merged[surface.faces], slits]))
        result = repair(source)
        kept = result.surface.origin
        return replace(result.surface, points=points[kept], origin=origin[kept])


def _slit_faces(points: Floats, tail: Ints, head: Ints, stitched: Ints) -> Ints:
    """Return (k, 3) fans over the narrow loops of border edges that touch a `stitched` vertex.

    They remain where the two sides of a gap have different vertices.
    """
    count, label = components(tail, head, len(points))
    loop = label[tail]
    apex = np.zeros(count, int)
    apex[loop] = tail
    fans = np.column_stack([apex[loop], head, tail])
    area = norms(group_sum(loop, area_vectors(points, fans), count))
    length = norms(points[head] - points[tail])
    edges = np.bincount(loop, minlength=count)
    perimeter = np.bincount(loop, length, count)
    is_narrow = 2 * area * edges < tuning.MAX_STITCH_GAP_IN_EDGES * perimeter**2
    is_slit = mask_of(label[stitched], count) & is_narrow & (edges <= tuning.MAX_SLIT_EDGES)
    return fans[is_slit[loop] & (tail != fans[:, 0]) & (head != fans[:, 0])]
