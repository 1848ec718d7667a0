"""What can be seen of a scan from outside, and from which side."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import TINY, Bools, Floats, Ints, group_sum, norms
from ..core.progress import Reporter
from ..core.resources import in_parallel
from ..mesh.geometry import area_vectors
from ..mesh.surface import Surface
from . import tuning
from .views import CUBE_AXES, Fragments, Frame, centred_points, spread_axes


@dataclass(frozen=True)
class Visibility:
    """Which faces can be seen, and from which side."""

    is_interior: bool  # whether the scan is meant to be seen from within, as a room is
    exposure: Floats  # (m,) the share of the views that show each face. All 1 if hardly any face is hidden
    is_inside_out: Bools  # (shells,)


def find_visibility(surface: Surface, shell: Ints, is_clear: Bools, seen_from: str, reporter: Reporter) -> Visibility:
    """Find out which faces can be seen, and from which side.

    `shell` is an (m,) label. The (m,) `is_clear` faces hide nothing. `seen_from` is AUTO, OUTSIDE or INSIDE.
    """
    count = shell.max() + 1
    interior = Visibility(True, np.ones(len(shell)), np.zeros(count, bool))
    if seen_from == "INSIDE":
        return interior
    frame = Frame.around(surface.points, tuning.VISIBILITY_PIXELS)
    points = centred_points(surface.points, frame)

    def front_faces(axis: Floats) -> tuple[Ints, Bools]:
        """Return the faces in the pixels of both views, and whether each shows its back."""
        fragments = Fragments.of(points, surface.faces, frame, axis)
        if is_clear.any():
            fragments = fragments.subset(~is_clear[fragments.places.faces])
        front = fragments.nearest(1)
        back = fragments.nearest(-1)
        faces = fragments.places.faces[np.concatenate([front, back])]
        return faces, np.concatenate([~fragments.is_front[front], fragments.is_front[back]])

    faces, is_back = (np.concatenate(each) for each in zip(*in_parallel(front_faces, list(CUBE_AXES)), strict=True))
    vectors = area_vectors(surface.points, surface.faces)
    area = np.bincount(shell, surface.area, count)
    pixels = np.bincount(shell[faces], minlength=count)
    is_closed = norms(group_sum(shell, vectors, count)) < tuning.MAX_OPENING_SHARE * area
    is_inside_out = is_closed & (np.bincount(shell[faces], is_back, count) > tuning.INSIDE_OUT_BACK_SHARE * pixels)
    if seen_from == "AUTO" and is_back.sum() > tuning.INTERIOR_BACK_SHARE * len(faces):
        has_furniture = area[pixels == 0].sum() > tuning.NEGLIGIBLE_AREA_SHARE * area.sum()
        if has_furniture or not is_inside_out[pixels.argmax()]:
            return interior

    cell = _cells(points[:, surface.faces[:, 0]] / frame.radius, vectors, shell)
    cell_area = np.bincount(cell, surface.area)
    hits = np.bincount(cell[faces], minlength=len(cell_area))
    hits[cell[is_clear]] = np.iinfo(np.int32).max
    rounds = tuning.VISIBILITY_ROUNDS
    further_axes = spread_axes(rounds * tuning.AXES_PER_ROUND)
    for done in range(rounds):
        reporter.report(done / rounds)
        if cell_area[hits == 0].sum() < tuning.NEGLIGIBLE_AREA_SHARE * cell_area.sum():
            return Visibility(False, np.ones(len(shell)), is_inside_out)
        for faces, _ in in_parallel(front_faces, list(further_axes[done::rounds])):
            hits += np.bincount(cell[faces], minlength=len(cell_area))
    views = 2 * (len(CUBE_AXES) + len(further_axes))
    pixel_area = (2 * frame.radius / frame.pixels) ** 2
    unhidden_hits = views * cell_area / 4 / pixel_area  # one side shows a quarter on average
    return Visibility(False, np.minimum(hits / (unhidden_hits + TINY), 1)[cell], is_inside_out)


def _cells(places: Floats, vectors: Floats, shell: Ints) -> Ints:
    """Return (m,) labels for faces with (3, m) places from -1 to 1, and (m, 3) normals."""
    x, y, z = ((places + 1) * (tuning.VISIBILITY_CELLS / 2)).astype(np.int64)
    axis = np.abs(vectors).argmax(1)
    side = 2 * axis + (vectors[np.arange(len(axis)), axis] < 0)
    cells = tuning.VISIBILITY_CELLS
    key = (((shell.astype(np.int64) * cells + x) * cells + y) * cells + z) * 6 + side
    return np.unique(key, return_inverse=True)[1]
