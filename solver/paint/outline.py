"""Draw the outlines of a UV map's islands, as a guide for painting in another program."""

import numpy as np

from ..core import udim
from ..core.arrays import Floats, identical_rows, pair_keys, ranges, repeated
from ..mesh.surface import heads
from ..texels.png import encode_png
from ..texels.tiles import tiles_in_use

LINE_COLOR = 0, 0, 0, 255


def outline_pngs(uvs: Floats, shape: tuple[int, int]) -> dict[int, bytes]:
    """Draw (m, 3, 2) UVs on a clear ground of this width and height. Returns PNG files by UDIM number."""
    uvs = np.nan_to_num(uvs, posinf=0, neginf=0)
    flat = uvs.reshape(-1, 2)
    nodes = identical_rows(list(flat.T)).reshape(-1, 3)
    border = np.flatnonzero(~repeated(pair_keys(nodes.ravel(), heads(nodes), len(flat))))
    start = flat[border].astype(float)
    span = flat[heads(nodes)[border]] - start
    counts = np.ceil(1.5 * np.abs(span * shape).max(1, initial=0)).clip(1, 3 * max(shape)).astype(int)
    along = ranges(np.zeros_like(counts), counts) / np.repeat(counts, counts)
    points = np.repeat(start, counts, 0) + along[:, None] * np.repeat(span, counts, 0)
    files = {}
    for number in tiles_in_use(uvs):
        within = points - udim.corner_of(number)
        within = within[(np.abs(within - 0.5) <= 0.5).all(1)]
        column, row = np.minimum(within * shape, np.array(shape) - 1).astype(int).T
        pixels = np.zeros((shape[1], shape[0], 4), np.uint8)
        pixels[row, column] = LINE_COLOR
        files[number] = encode_png([pixels[::-1]])
    return files
