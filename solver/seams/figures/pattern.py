"""The seams that follow from a shape's anatomy, as a tailor's pattern does from a body."""

import numpy as np

from ...anatomy.flats import flat_rims
from ...anatomy.parts import Anatomy
from ...anatomy.regions import borders_of, without_small_regions
from ...core.arrays import (
    Bools,
    Floats,
    Ints,
    components,
    group_argmax,
    group_max,
    group_sum,
    mask_of,
    norms,
    unit_vectors,
)
from ...cutting.paths import PathFinder, spanning_links
from ...cutting.walks import arcs_of
from ...mesh.geometry import area_vectors, corner_sums, face_means
from ...mesh.surface import Surface
from .. import tuning
from .pairing import paired


class Pattern:
    """Cuts round the parts, and then opens each part on its hidden side.

    `cost` is (3 m,), and infinite where no seam may go. `protected` is (n,), by the user. `surface` is the result.
    """

    def __init__(self, anatomy: Anatomy, cost: Floats, protected: Bools) -> None:
        self._anatomy = anatomy
        self._cost = cost
        self._protected = protected
        self._uncut = self.surface = anatomy.symmetry.surface
        self._lengths = self._uncut.lengths(np.arange(len(cost))) + 1e-9

        self._cut(self._part_borders())
        self._cut(flat_rims(self.surface, np.isfinite(cost)))
        self._cut_both_sides(self._rims_of_flat_limbs())
        self.borders = np.flatnonzero((self.surface.twin < 0) & (self._uncut.twin >= 0))
        self._cut(self._middle_seams())
        for openings in (self._links, self._limb_slits):
            self._cut_both_sides(openings())
            self._cut(openings())  # where an image has missed its aim on a bent twin

    def _cut(self, half: Ints) -> None:
        self.surface = self.surface.cut(half)

    def _cut_both_sides(self, half: Ints) -> None:
        self._cut(paired(self._anatomy.symmetry, self.surface.border, half, self._cost))

    def _part_borders(self) -> Ints:
        """Return the rings round the limbs, but for those that would cross what the user has protected."""
        part = self._anatomy.part
        half = borders_of(self._uncut, part)
        limb = np.maximum(part[half // 3], part[self._uncut.twin[half] // 3])
        return half[~np.isin(limb, limb[self._protected[self._uncut.tail[half]]])]

    def _has_face(self) -> Bools:
        """Mark the pieces that hold some of the face."""
        is_on_face = self._anatomy.face_distance[self._uncut.faces[:, 0]] < 1
        return mask_of(self.surface.face_piece[is_on_face], self.surface.piece_count)

    def _closed_limbs(self) -> Bools:
        """Mark the pieces of limbs that are deeper than a hemisphere, beside their longest boundary loop."""
        surface = self.surface
        longest = group_max(surface.face_piece[surface.border // 3], _loops(surface)[1], surface.piece_count)
        is_limb = mask_of(surface.face_piece[self._anatomy.part > 0], surface.piece_count)
        return is_limb & (surface.piece_area > tuning.MIN_OPENED_DEPTH * longest**2)

    def _rims_of_flat_limbs(self) -> Ints:
        """Return the edges between the two sides of each flat limb with a plain outline, such as an ear or a fin."""
        surface = self.surface
        piece, count = surface.face_piece, surface.piece_count
        vectors = area_vectors(surface.points, surface.faces)
        products = (vectors[:, :, None] * unit_vectors(vectors)[:, None]).reshape(-1, 9)
        spread, axes = np.linalg.eigh(group_sum(piece, products, count).reshape(-1, 3, 3))
        is_flat = self._closed_limbs() & (spread[:, 2] > tuning.MIN_LIMB_FLATNESS * surface.piece_area)
        is_flat[piece[np.isinf(self._cost).reshape(-1, 3).all(1)]] = False

        facing = corner_sums(np.einsum("ij,ij->i", vectors, axes[piece, :, 2]), surface.faces, len(surface.points))
        is_up = is_flat[piece] & (face_means(facing, surface.faces) > 0)
        rim = borders_of(surface, without_small_regions(surface, is_up, surface.piece_area[piece] / 4))
        length = group_sum(piece[rim // 3], self._lengths[rim], count) / 2
        return rim[(length < tuning.MAX_LIMB_RIM * np.sqrt(surface.piece_area))[piece[rim // 3]]]

    def _middle_line(self) -> Ints:
        """Return the half-edges along the mirror that may be cut, in the pieces that close round it."""
        surface, symmetry = self.surface, self._anatomy.symmetry
        facing = group_sum(surface.face_piece, area_vectors(surface.points, surface.faces), surface.piece_count)
        is_closed = norms(facing) < tuning.MAX_OPENING * surface.piece_area
        is_closed &= surface.piece_area > tuning.MIN_ISLAND_SHARE * surface.area.sum()
        half = borders_of(surface, face_means(symmetry.side, self._uncut.faces) > 0)
        is_middle = symmetry.is_middle[self._uncut.tail[half]] | symmetry.is_middle[self._uncut.head[half]]
        return half[is_middle & is_closed[surface.face_piece[half // 3]] & np.isfinite(self._cost[half])]

    def _middle_seams(self) -> Ints:
        """Return each piece's longest hidden stretch of the middle line. That of a head runs over the crown."""
        surface, count = self.surface, self.surface.piece_count
        half = self._middle_line()
        piece = surface.face_piece[half // 3]
        distance = face_means(self._anatomy.face_distance, self._uncut.faces)
        is_forehead = unit_vectors(area_vectors(surface.points, surface.faces[half // 3])) @ self._anatomy.front > 0.6
        is_near_face = distance[half // 3] < tuning.CROWN_RADII * (1 + is_forehead / 2)
        length = self._lengths[half]
        price = np.log(self._cost[half] / length)
        usual = group_sum(piece, price * length, count)[piece] / group_sum(piece, length, count)[piece]
        half = half[~np.where(self._has_face()[piece], is_near_face, price > usual + 0.2)]
        if not len(half):
            return half
        half, arc = arcs_of(surface, half)
        length, cost = (np.bincount(arc, values[half])[arc] for values in (self._lengths, self._cost))
        best = group_argmax(surface.face_piece[half // 3], length**2 / cost, count)
        return half[np.isin(arc, arc[best[best >= 0]])]

    def _links(self) -> Ints:
        """Return the paths that join each piece's long boundary loops, which open a tube."""
        surface = self.surface
        border = surface.border
        loop, length = _loops(surface)
        piece = surface.face_piece[border // 3]
        is_long = length**2 > np.take(tuning.MIN_LINKED_LOOPS, self._has_face()[piece]) * surface.piece_area[piece]
        if not (is_long & (self._uncut.twin[border] >= 0)).any():
            return border[:0]
        cost = np.sqrt(self._cost * self._lengths)  # a short link, such as over a shoulder, may show a little
        return spanning_links(PathFinder(surface, cost).tree(surface.tail[border[is_long]]), cost, loop)

    def _limb_slits(self) -> Ints:
        """Return the paths from the tip of each limb that is still closed to its start."""
        surface = self.surface
        is_limb = self._closed_limbs()
        if not is_limb.any():
            return np.zeros(0, int)
        sources = surface.tail[surface.border]
        tree = PathFinder(surface, self._cost).tree(sources)
        tips = PathFinder(surface, self._lengths).tree(sources).farthest(np.isfinite(tree.distance))[is_limb]
        return tree.halves(tree.on_paths(tips))


def _loops(surface: Surface) -> tuple[Ints, Floats]:
    """Return (n,) labels of the boundary loops, and the length of that on which each `border` half-edge lies."""
    tail = surface.tail[surface.border]
    count, loop = components(tail, surface.head[surface.border], len(surface.points))
    return loop, group_sum(loop[tail], surface.lengths(surface.border), count)[loop[tail]]
