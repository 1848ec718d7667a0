"""Lines of numbers in text meshes, which may differ in length."""

import warnings
from dataclasses import dataclass

import numpy as np

from ....solver.helpers import Floats, Ints, ranges
from ..text import excerpt


@dataclass(frozen=True)
class NumberRows:
    values: Floats  # of all rows, one after the other
    lengths: Ints  # (rows,)

    @classmethod
    def of(cls, lines: list[bytes]) -> "NumberRows":
        """Parse lines of numbers. Raises `ValueError` with the first word that is no number."""
        try:
            with warnings.catch_warnings(action="ignore"):  # of no rows
                table = np.loadtxt(lines, ndmin=2, comments=None)
            if len(table) == len(lines):
                return cls(table.ravel(), np.full(len(table), table.shape[1]))
        except ValueError:
            pass  # they differ in length, or one has a word
        words = b" ".join(lines).split()
        try:
            values = np.fromiter(map(float, words), float, len(words))
        except ValueError as error:
            raise ValueError(f"{excerpt(str(error).partition(': b')[2])} is no number") from error
        return cls(values, np.fromiter(map(len, map(bytes.split, lines)), np.int64, len(lines)))

    @property
    def starts(self) -> Ints:
        return np.cumsum(self.lengths, dtype=np.int64) - self.lengths

    def take(self, first: Ints | int, counts: Ints | int) -> Floats:
        """Return so many values of each row, from its column `first` on. Raises `ValueError` if a row is too short."""
        if np.any(first + counts > self.lengths):
            raise ValueError("a line has too few numbers")
        return self.values[ranges(self.starts + first, np.broadcast_to(counts, self.lengths.shape))]

    def counts_at(self, column: Ints | int) -> Ints:
        """Return the length of the list that follows this column in each row."""
        counts = self.take(column, 1)
        if not np.all((counts >= 0) & (counts < self.lengths) & (counts == np.floor(counts))):
            raise ValueError("a line has too few numbers for the list in it")
        return counts.astype(np.int64)

    def subset(self, rows: Ints) -> "NumberRows":
        return NumberRows(self.values[ranges(self.starts[rows], self.lengths[rows])], self.lengths[rows])
