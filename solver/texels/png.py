"""Write PNG files. Blender can too, but only on its main thread."""

import struct
import zlib
from collections.abc import Iterable

import numpy as np

from . import tuning

SIGNATURE = b"\x89PNG\r\n\x1a\n"
COLOR_TYPES = {1: 0, 3: 2, 4: 6}  # by the number of components
UP_FILTER = 2  # PNG's number for storing each row as its difference from the one above


def encode_png(strips: Iterable[np.ndarray]) -> bytes:
    """Encode strips of (rows, width, components) uint8 or uint16 pixels, from the top down, as a PNG file."""
    compressor = zlib.compressobj(tuning.ZLIB_LEVEL)
    chunks = []
    height = 0
    above: np.ndarray | int = 0
    for strip in strips:
        rows = strip.astype(strip.dtype.newbyteorder(">"), order="C").view(np.uint8).reshape(len(strip), -1)
        lines = np.full((len(rows), rows.shape[1] + 1), UP_FILTER, np.uint8)
        lines[0, 1:] = rows[0] - above
        lines[1:, 1:] = rows[1:] - rows[:-1]
        chunks.append(_chunk(b"IDAT", compressor.compress(lines.data)))
        above = rows[-1]
        height = height + len(rows)
    _, width, components = strip.shape
    header = struct.pack(">IIBBxxx", width, height, 8 * strip.itemsize, COLOR_TYPES[components])
    return b"".join(
        [SIGNATURE, _chunk(b"IHDR", header), *chunks, _chunk(b"IDAT", compressor.flush()), _chunk(b"IEND", b"")]
    )


def _chunk(kind: bytes, data: bytes) -> bytes:
    return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(data, zlib.crc32(kind)))
