"""A lossless PNG file, in a third of the time that Pillow takes to choose a filter for each row."""

import struct
import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

_INCH = 0.0254  # Metres.
_RGBA = 6  # The colour type.


def _chunk(kind: bytes, content: bytes) -> bytes:
    return struct.pack(">I", len(content)) + kind + content + struct.pack(">I", zlib.crc32(content, zlib.crc32(kind)))


def png(pixels: NDArray[Any], dpi: float) -> bytes:
    """From bytes by row, column and channel."""
    height, width, _ = pixels.shape
    rows = np.pad(pixels.reshape(height, -1), ((0, 0), (1, 0)))  # A first byte of 0 says that the row has no filter.
    chunks = {
        b"IHDR": struct.pack(">IIBBBBB", width, height, 8, _RGBA, 0, 0, 0),
        b"pHYs": struct.pack(">IIB", round(dpi / _INCH), round(dpi / _INCH), 1),
        b"IDAT": zlib.compress(rows.data, 2),
        b"IEND": b"",
    }
    return b"\x89PNG\r\n\x1a\n" + b"".join(_chunk(kind, content) for kind, content in chunks.items())
