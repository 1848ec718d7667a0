"""A tile as a grid of cells. One FFT finds, for all places at once, whether an outline fits and how snugly."""

import copy
from dataclasses import dataclass

import numpy as np
import scipy

from ..core.arrays import Bools, Plane
from .tuning import CONTACT_DISTANCE, SAMPLE_SPACING, TOP_PENALTY, WALL_WIDTH


@dataclass(frozen=True)
class Stencil:
    """The cells that an outline takes."""

    cells: Bools
    corner: complex  # of the first cell, in the outline's coordinates

    @classmethod
    def of(cls, outline: Plane, padding: float) -> "Stencil":
        """Return every cell inside the outline or within `padding` of it; both are in cells."""
        closed = np.append(outline, outline[0])
        distance = np.concatenate([[0], np.cumsum(np.abs(np.diff(closed)))])
        samples = np.interp(np.arange(0, distance[-1] + SAMPLE_SPACING, SAMPLE_SPACING), distance, closed)
        spokes = max(8, int(2 * np.pi * padding / SAMPLE_SPACING))
        radius = (padding + SAMPLE_SPACING / 2) / np.cos(np.pi / spokes)
        corner = complex(samples.real.min() - radius, samples.imag.min() - radius)
        points = (samples - corner + radius * np.exp(2j * np.pi * np.arange(spokes) / spokes)[:, None]).ravel()
        rows = points.imag.astype(int)
        columns = points.real.astype(int)
        empty = np.ones((rows.max() + 3, columns.max() + 3), bool)
        empty[rows + 1, columns + 1] = False
        regions = scipy.ndimage.label(empty)[0]
        return cls(regions[1:-1, 1:-1] != regions[0, 0], corner)


@dataclass(frozen=True)
class Spot:
    """A free place for the first cell of a stencil."""

    stencil: Stencil
    contact: float
    row: int
    column: int
    spectrum: Plane  # of the stencil


class Canvas:
    """The cells of one tile that are taken, and their spectrum."""

    def __init__(self, rows: int, columns: int) -> None:
        self._size = np.array([rows, columns])
        self._shape = [scipy.fft.next_fast_len(length + WALL_WIDTH, real=True) for length in (rows, columns)]
        self._taken = np.ones(self._shape, np.float32)  # as the FFT wraps round, one wall serves all four sides
        self._taken[:rows, :columns] = 0
        down = scipy.fft.fftfreq(self._shape[0])
        along = scipy.fft.rfftfreq(self._shape[1])
        self._frequencies = down, along
        self._blur = np.exp(-2 * (np.pi * CONTACT_DISTANCE) ** 2 * (down[:, None] ** 2 + along**2)).astype(np.float32)
        self._spectrum = scipy.fft.rfft2(self._taken)

    def copy(self) -> "Canvas":
        """Copy the canvas, for a trial."""
        other = copy.copy(self)
        other._taken = self._taken.copy()
        other._spectrum = self._spectrum.copy()
        return other

    def best_spot(self, stencil: Stencil) -> Spot | None:
        """Return the free place where the stencil touches most."""
        cells = stencil.cells
        rows, columns = self._size - cells.shape + 1
        if min(rows, columns) < 1:
            return None
        # A clash costs more than any contact makes up for.
        clash = np.float32(2 * min(cells.size, 4 * CONTACT_DISTANCE * sum(cells.shape)))
        own = scipy.fft.fft(scipy.fft.rfft(cells.astype(np.float32), self._shape[1]), self._shape[0], axis=0)
        score = own.conj()
        score *= self._spectrum
        score *= self._blur - clash
        score = scipy.fft.ifft(score, axis=0, overwrite_x=True)[:rows]
        score = scipy.fft.irfft(score, self._shape[1])[:, :columns]
        score *= (1 - TOP_PENALTY / self._size[0] * np.arange(rows, dtype=np.float32))[:, None]
        row, column = divmod(int(score.argmax()), columns)
        is_free = not (self._window(cells, row, column) * cells).any()
        return Spot(stencil, float(score[row, column]), row, column, own) if is_free else None

    def take(self, spot: Spot) -> None:
        cells = spot.stencil.cells
        self._window(cells, spot.row, spot.column)[...] += cells
        down, along = (
            np.exp(-2j * np.pi * place * each).astype(np.complex64)
            for place, each in zip((spot.row, spot.column), self._frequencies, strict=True)
        )
        self._spectrum += spot.spectrum * down[:, None] * along

    def _window(self, cells: Bools, row: int, column: int) -> np.ndarray:
        return self._taken[row : row + cells.shape[0], column : column + cells.shape[1]]
