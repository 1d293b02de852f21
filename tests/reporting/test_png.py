"""Our PNG files, as Pillow reads them."""

import io

import numpy as np
from PIL import Image
from pytest import approx

from estimation.reporting.png import png


def test_a_png_gives_back_its_pixels_and_its_size_on_paper():
    pixels = np.random.default_rng(1).integers(256, size=(5, 7, 4), dtype=np.uint8)
    Image.open(io.BytesIO(png(pixels, 200))).verify()
    image = Image.open(io.BytesIO(png(pixels, 200)))
    assert np.array_equal(image, pixels) and image.info["dpi"] == approx((200, 200), abs=0.01)
