"""Unwrap some faces of a mesh again, or all of them around pins, and fit the result into the map that is there."""

from dataclasses import dataclass, replace

import numpy as np

from ..core.arrays import TINY, Bools, Floats, Ints, mask_of
from ..core.progress import Reporter
from ..cutting.holes import fill_holes
from ..flatten.multilevel.descent import Solution
from ..mesh.flat import FlatSurface
from ..mesh.geometry import face_means
from ..mesh.surface import Surface, halves_of, vertex_map
from ..seams.flattening import ChartSettings
from ..seams.layout import lay_out
from .held import PresentMap, Selection, held_by_vertex
from .pins import bend_to_pins, fit_to_pins, flatten_patches, mirrored
from .room import Room, find_room, tiles_of
from .similarity import Similarities
from .tuning import UNSCALED_COVERAGE


@dataclass(frozen=True)
class Reworked:
    """The new map of a selection. Like the present one, it is in units of the image's height."""

    flat: FlatSurface
    solution: Solution  # of its largest part, for the record of the descent
    left_out: int  # the islands that found no room


def rework(
    present: PresentMap, faces: Ints, selection: Selection, settings: ChartSettings, reporter: Reporter
) -> Reworked:
    """Flatten the `selection`, which consists of these faces of the present map. Pins may force it to fold."""
    work = _Work(present, faces, selection, settings)
    work.flatten_patches(reporter.span(0, 0.3, "Flattening"))
    work.flatten_islands(reporter.span(0.3, 0.7, "Flattening"))
    work.meet_pins(reporter.span(0.7, 0.9, "Flattening"))
    reporter.span(0.9, 1, "Packing").report(0)
    left_out = work.place_loose_islands()
    return Reworked(FlatSurface.of(work.surface, work.corners), max(work.solutions, key=_size), left_out)


def _size(solution: Solution) -> int:
    return len(solution.uv)


class _Work:
    """The state of `rework`. Each step fills in more of the `corners`, and may cut the `surface` further."""

    def __init__(self, present: PresentMap, faces: Ints, selection: Selection, settings: ChartSettings) -> None:
        self.surface = selection.surface
        self.corners = np.zeros(selection.held.shape, complex)
        self.solutions: list[Solution] = []
        self._present = present
        self._faces = faces
        self._held = selection.held
        self._settings = settings
        self._is_rest = ~mask_of(faces, len(present.corners)) & present.is_mapped
        surface = self.surface
        is_loose = np.isnan(self._held.ravel()[surface.border])
        piece = surface.piece[surface.tail[surface.border]]
        is_patch = mask_of(piece, surface.piece_count) & ~mask_of(piece[is_loose], surface.piece_count)
        self._in_patch = is_patch[surface.face_piece]

    def flatten_patches(self, reporter: Reporter) -> None:
        faces = np.flatnonzero(self._in_patch)
        if len(faces):
            patches = self.surface.only(faces)
            present = vertex_map(patches, self._present.corners[self._faces[faces]])
            held = held_by_vertex(patches, self._held[faces])
            self.solutions.append(flatten_patches(patches, held, present, self._settings, reporter))
            self.corners[faces] = self.solutions[-1].uv[patches.faces]

    def flatten_islands(self, reporter: Reporter) -> None:
        """Flatten all but the patches, each island on its own and at the scale of the surface.

        An island with pins gets no automatic seam, which could leave a part of it without any.
        """
        has_pins = self._has_pins()
        marked = replace(self._settings.options, seams="MARKED")
        uncut = replace(self._settings, options=marked, tries_marked_seams=False)
        groups = (has_pins & ~self._in_patch, uncut), (~has_pins, self._settings)
        for index, (is_chosen, settings) in enumerate(groups):
            faces = np.flatnonzero(is_chosen)
            if len(faces):
                islands = self.surface.only(faces)
                layout = lay_out(islands, fill_holes(islands)[0], settings, reporter.span(index / 2, (index + 1) / 2))
                upright = 1j * np.exp(-1j * np.angle(layout.upward()))
                self.corners[faces] = layout.flat.corners * upright[layout.flat.surface.face_piece, None]
                self.surface = self.surface.cut(halves_of(faces)[layout.flat.surface.border])
                self.solutions.append(layout.solution)

    def meet_pins(self, reporter: Reporter) -> None:
        """Lay each island with pins onto them. Two pins tell its size and its turn; with one, it keeps those it had."""
        faces = np.flatnonzero(self._has_pins() & ~self._in_patch)
        if not len(faces):
            return
        flat = FlatSurface.of(self.surface.only(faces), self.corners[faces])
        piece = flat.surface.piece
        held = held_by_vertex(flat.surface, self._held[faces])
        fit, is_mirrored = fit_to_pins(flat, held)
        is_told = fit.factor != 0
        told = faces[is_told[flat.surface.face_piece]]
        self.corners[faces] = fit.apply(piece, mirrored(flat.uv, is_mirrored[piece]))[flat.surface.faces]
        scale = self._scale(told)
        fit = replace(fit, factor=np.where(is_told, fit.factor, scale * self._former_places(flat, faces).factor))

        near = mirrored(fit.undo(piece, held), is_mirrored[piece])
        bent = mirrored(bend_to_pins(flat, near, self._settings, reporter), is_mirrored[piece])
        self.corners[faces] = fit.apply(piece, bent)[flat.surface.faces]

    def place_loose_islands(self) -> int:
        """Bring the islands without pins to the density of the rest, and into free room. Counts those left out."""
        has_pins = self._has_pins()
        faces = np.flatnonzero(~has_pins)
        if not len(faces):
            return 0
        flat = FlatSurface.of(self.surface.only(faces), self.corners[faces])
        options = self._settings.options
        former = self._former_places(flat, faces)
        if options.domain == "SQUARE":
            former.factor[:] = 1
        former.factor[:] *= self._scale(np.flatnonzero(has_pins))
        taken = np.concatenate([self._present.corners[self._is_rest], self.corners[has_pins]])
        tiles = tiles_of(np.concatenate([taken, self._present.corners[self._faces]]), options.aspect, options.tiles)
        room = Room(taken, tiles, options.aspect, options.margin * max(options.aspect, 1))
        near = FlatSurface(flat.surface, former.apply(flat.surface.piece, flat.uv))
        uv, is_left_out = find_room(near, room, may_turn=options.domain == "FREE")
        self.corners[faces] = uv[flat.surface.faces]
        return int(is_left_out.sum())

    def _has_pins(self) -> Bools:
        """Tell for each face whether its island has a held corner."""
        piece = self.surface.face_piece
        return mask_of(piece[~np.isnan(self._held).all(1)], self.surface.piece_count)[piece]

    def _former_places(self, flat: FlatSurface, faces: Ints) -> Similarities:
        """Fit the islands of these faces to their present UVs, without scaling. One without UVs stays upright."""
        mapped = np.flatnonzero(self._present.is_mapped[self._faces[faces]])
        label = np.repeat(flat.surface.face_piece[mapped], 3)
        places = self._present.corners[self._faces[faces[mapped]]].ravel()
        fit = Similarities.fit(label, flat.corners[mapped].ravel(), places, flat.surface.piece_count)
        return replace(fit, factor=np.exp(1j * np.angle(fit.factor)))

    def _scale(self, placed: Ints) -> float:
        """Return the length in the map of a unit of the surface.

        It is that of the rest, with the faces that are `placed` already; or else that of the present map.
        """
        present = self._present
        due = _due_areas(present.surface, self._settings.density)
        image = np.abs(present.signed_area)
        settled = np.where(self._is_rest, image, 0)
        settled[self._faces[placed]] = np.abs(PresentMap(self.surface, self.corners).signed_area[placed])
        for area in (settled, image):
            if area.any():
                return float(np.sqrt(area.sum() / (due[area > 0].sum() + TINY)))
        options = self._settings.options
        return float(np.sqrt(UNSCALED_COVERAGE * options.aspect * options.tiles / due.sum()))


def _due_areas(surface: Surface, density: Floats | None) -> Floats:
    """Return each face's (m,) area, times the density of its input vertices."""
    if density is None:
        return surface.area
    return surface.area * np.exp(face_means(np.log(density)[surface.origin], surface.faces))
