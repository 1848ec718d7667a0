"""What can be seen of a scan from outside, and from which side."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import TINY, Bools, Floats, Ints, group_sum, norms
from ..core.progress import Reporter
from ..core.resources import in_parallel
from ..mesh.geometry import area_vectors
from ..mesh.surface import Surface
from . import tuning
from .framing import Framing
from .views import CUBE_AXES, Fragments, centred_points, spread_axes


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
    framing = Framing.of(surface.points, surface.faces, surface.area, tuning.VISIBILITY_PIXELS)
    region = framing.region[surface.faces[:, 0]]
    centred = [centred_points(surface.points, frame) for frame in framing.frames]

    def front_faces(axis: Floats) -> tuple[Ints, Bools]:
        """Return the faces in the pixels of both views of all frames, and whether each shows its back."""
        faces = []
        is_back = []
        for index, (frame, points) in enumerate(zip(framing.frames, centred, strict=True)):
            fragments = Fragments.of(points, surface.faces, frame, axis)
            if is_clear.any():
                fragments = fragments.subset(~is_clear[fragments.places.faces])
            for end in (1, -1):
                seen = fragments.nearest(end)
                seen = seen[region[fragments.places.faces[seen]] == index]
                faces.append(fragments.places.faces[seen])
                is_back.append(fragments.is_front[seen] == (end < 0))
        return np.concatenate(faces), np.concatenate(is_back)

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

    cell = _cells(surface, framing, vectors, shell)
    cell_area = np.bincount(cell, surface.area)
    hits = np.bincount(cell[faces], minlength=len(cell_area))
    hits[cell[is_clear | (region < 0)]] = np.iinfo(np.int32).max
    rounds = tuning.VISIBILITY_ROUNDS
    further_axes = spread_axes(rounds * tuning.AXES_PER_ROUND)
    for done in range(rounds):
        reporter.report(done / rounds)
        if cell_area[hits == 0].sum() < tuning.NEGLIGIBLE_AREA_SHARE * cell_area.sum():
            return Visibility(False, np.ones(len(shell)), is_inside_out)
        for faces, _ in in_parallel(front_faces, list(further_axes[done::rounds])):
            hits += np.bincount(cell[faces], minlength=len(cell_area))
    views = 2 * (len(CUBE_AXES) + len(further_axes))
    pixel_area = np.array([(2 * frame.radius / frame.pixels) ** 2 for frame in framing.frames])
    unhidden_hits = views * np.bincount(cell, surface.area / pixel_area[region]) / 4  # on average, by Cauchy's formula
    return Visibility(False, np.minimum(hits / (unhidden_hits + TINY), 1)[cell], is_inside_out)


def _cells(surface: Surface, framing: Framing, vectors: Floats, shell: Ints) -> Ints:
    """Label the faces, so that those share a label which have one frame, grid cell, shell and side."""
    cells = tuning.VISIBILITY_CELLS
    corner = surface.faces[:, 0]
    region = framing.region[corner]
    centres = np.array([frame.centre for frame in framing.frames])
    radii = np.array([frame.radius for frame in framing.frames])
    places = (surface.points[corner] - centres[region]) / radii[region, None]
    x, y, z = ((places.T + 1) * (cells / 2)).clip(0, cells - 1).astype(np.int64)
    axis = np.abs(vectors).argmax(1)
    side = 2 * axis + (vectors[np.arange(len(axis)), axis] < 0)
    group = shell.astype(np.int64) * (len(radii) + 1) + region
    return np.unique((((group * cells + x) * cells + y) * cells + z) * 6 + side, return_inverse=True)[1]
