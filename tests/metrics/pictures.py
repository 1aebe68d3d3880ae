import io
from functools import cache

import numpy as np
import skimage.data
from hypothesis import strategies as st
from PIL import Image

import metrics


def saved(image, kind="PNG", **options):
    image = Image.fromarray(image) if isinstance(image, np.ndarray) else image
    image.save(file := io.BytesIO(), kind, **options)
    return file.getvalue()


# At quality 50 libjpeg writes the standard's own table.
JPEG_STEPS = np.reshape(
    Image.open(io.BytesIO(saved(Image.new("L", (8, 8)), "JPEG", quality=50))).quantization[0], (8, 8)
)


@cache
def photograph(height=192, width=256):
    return np.ascontiguousarray(skimage.data.astronaut()[20 : 20 + height, 100 : 100 + width])


def compressed(pixels, quality=20):
    return metrics.load_image(saved(pixels, "JPEG", quality=quality))


def noisy_pair(shape, seed=0):
    """A ramp under noise, and a copy with more noise."""
    random = np.random.default_rng(seed)
    ramp = np.linspace(0, 130, np.prod(shape)).reshape(shape)
    first = ramp + random.uniform(0, 125, shape)
    return first.astype(np.uint8), np.clip(first + random.normal(2, 15, shape), 0, 255).astype(np.uint8)


@st.composite
def pairs(draw, side, channels=()):
    """From `side` up; some are wide enough to cross the kernels' strips."""
    width = draw(st.integers(side, side + 150) | st.integers(1000, 1060))
    return noisy_pair((draw(st.integers(side, side + 30)), width, *channels), draw(st.integers(0, 999)))
