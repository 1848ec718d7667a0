"""What can be seen of a scan from outside, and from which side."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import TINY, Bools, Floats, Ints, group_sum, norms
from ..core.progress import Reporter
from ..core.resources import in_parallel
from ..mesh.geometry import area_vectors
from ..mesh.surface import Surface
from .views import CORNERS, Fragments, Frame, planar, spread_axes

PIXELS = 160
CELLS = 40  # across the frame. Faces that share a cell, a part and a side count as seen together
ROUNDS, AXES = 8, 4  # in each round, after the `CORNERS`
NEGLIGIBLE = 0.01  # of the area; so little that is unseen is not worth another round
MOSTLY_BACKS = 0.6  # of the pixels; a scan that shows more of its back is an interior
ALL_BACKS = 0.95  # a closed part that shows so much of its back is inside out
OPENING = 0.02  # of a part's area; with smaller openings it counts as closed


@dataclass(frozen=True)
class Visibility:
    """What `find_visibility` returns."""

    is_interior: bool  # whether the scan is meant to be seen from within, as a room is
    exposure: Floats  # (m,) the share of the views that show each face. All 1 if hardly any face is hidden
    is_inside_out: Bools  # (parts,)


def find_visibility(surface: Surface, part: Ints, is_clear: Bools, seen_from: str, reporter: Reporter) -> Visibility:
    """`part` is an (m,) label. The (m,) `is_clear` faces hide nothing. `seen_from` is AUTO, OUTSIDE or INSIDE."""
    count = part.max() + 1
    interior = Visibility(True, np.ones(len(part)), np.zeros(count, bool))
    if seen_from == "INSIDE":
        return interior
    frame = Frame.around(surface.points, PIXELS)
    points = planar(surface.points, frame)

    def look(axis: Floats) -> tuple[Ints, Bools]:
        """The faces in the pixels of both views, and whether each shows its back."""
        fragments = Fragments.of(points, surface.faces, frame, axis)
        if is_clear.any():
            fragments = fragments.subset(~is_clear[fragments.places.faces])
        front = fragments.nearest(1)
        back = fragments.nearest(-1)
        faces = fragments.places.faces[np.concatenate([front, back])]
        return faces, np.concatenate([~fragments.is_front[front], fragments.is_front[back]])

    faces, is_back = (np.concatenate(each) for each in zip(*in_parallel(look, list(CORNERS)), strict=True))
    vectors = area_vectors(surface.points, surface.faces)
    area = np.bincount(part, surface.area, count)
    pixels = np.bincount(part[faces], minlength=count)
    is_closed = norms(group_sum(part, vectors, count)) < OPENING * area
    is_inside_out = is_closed & (np.bincount(part[faces], is_back, count) > ALL_BACKS * pixels)
    if seen_from == "AUTO" and is_back.sum() > MOSTLY_BACKS * len(faces):
        has_furniture = area[pixels == 0].sum() > NEGLIGIBLE * area.sum()
        if has_furniture or not is_inside_out[pixels.argmax()]:
            return interior

    cell = _cells(points[:, surface.faces[:, 0]] / frame.radius, vectors, part)
    cell_area = np.bincount(cell, surface.area)
    hits = np.bincount(cell[faces], minlength=len(cell_area))
    hits[cell[is_clear]] = np.iinfo(np.int32).max
    for done, axes in enumerate(spread_axes(ROUNDS * AXES).reshape(AXES, ROUNDS, 3).swapaxes(0, 1)):
        reporter.report(done / ROUNDS)
        if cell_area[hits == 0].sum() < NEGLIGIBLE * cell_area.sum():
            return Visibility(False, np.ones(len(part)), is_inside_out)
        for faces, _ in in_parallel(look, list(axes)):
            hits += np.bincount(cell[faces], minlength=len(cell_area))
    views = 2 * (len(CORNERS) + ROUNDS * AXES)
    unhidden_hits = views * cell_area / 4 / (2 * frame.radius / PIXELS) ** 2  # one side shows a quarter on average
    return Visibility(False, np.minimum(hits / (unhidden_hits + TINY), 1)[cell], is_inside_out)


def _cells(places: Floats, vectors: Floats, part: Ints) -> Ints:
    """(m,) labels for faces with (3, m) places from -1 to 1, and (m, 3) normals."""
    x, y, z = ((places + 1) * (CELLS / 2)).astype(np.int64)
    axis = np.abs(vectors).argmax(1)
    side = 2 * axis + (vectors[np.arange(len(axis)), axis] < 0)
    return np.unique((((part.astype(np.int64) * CELLS + x) * CELLS + y) * CELLS + z) * 6 + side, return_inverse=True)[1]
