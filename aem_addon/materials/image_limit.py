"""Refuse an image that is too large, by its file's header and so before it is decoded."""

import struct

from ..errors import Unreadable

MAX_IMAGE_PIXELS = 2**29  # twice those of a 16K texture
JPEG_FRAMES = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}  # the markers of the segments that hold the size


def check_pixel_count(name: str, width: int, height: int) -> None:
    """Raise `Unreadable` if an image has too many pixels."""
    if width * height > MAX_IMAGE_PIXELS:
        raise Unreadable(
            f"The image '{name}' has {width:,} by {height:,} pixels, and the limit is {MAX_IMAGE_PIXELS:,}. "
            "Scale it down, or split it into UDIM tiles"
        )


def size_in_header(data: bytes) -> tuple[int, int]:
    """Return the width and the height of a PNG or a JPEG file, or zeros for any other."""
    if data.startswith(b"\x89PNG"):
        return struct.unpack(">II", data[16:24].ljust(8, b"\0"))
    start = 2
    while data.startswith(b"\xff\xd8") and start + 9 <= len(data) and data[start] == 0xFF:
        marker, length, _, height, width = struct.unpack_from(">BHBHH", data, start + 1)
        if marker in JPEG_FRAMES:
            return width, height
        start += 2 + length
    return 0, 0
