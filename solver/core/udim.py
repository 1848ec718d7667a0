"""The numbering of UDIM tiles: 1001 is the unit square, and each row has ten."""

from typing import TypeVar

import numpy as np

from .arrays import Floats, Ints

FIRST_TILE = 1001
COLUMNS = 10
ROWS = 100

Numbers = TypeVar("Numbers", int, Ints)


def number_at(u: Floats, v: Floats) -> Ints:
    """Return the numbers of the UDIM tiles that hold these (k,) coordinates."""
    return (FIRST_TILE + np.floor(u) + COLUMNS * np.floor(v)).astype(int)


def corner_of(number: Numbers) -> tuple[Numbers, Numbers]:
    """Return the u and v of a tile's lower left corner."""
    index = number - FIRST_TILE
    return index % COLUMNS, index // COLUMNS


def is_in_grid(u: Floats, v: Floats) -> bool:
    """Tell whether all these coordinates lie on tiles that have a number."""
    return bool(0 <= u.min() <= u.max() <= COLUMNS and 0 <= v.min() <= v.max() <= ROWS)
