import io
import shutil
import subprocess

import numpy as np
from PIL import Image
from skimage import data

from tests.conftest import absent

CONTENTS = ("photograph", "noise", "extremes", "black", "white", "blocks")
_ASTRONAUT = data.astronaut()


def picture(content, height, width, colour, seed=0):
    random = np.random.default_rng(seed)
    rows, columns = np.indices((height, width))
    pixels = {
        "photograph": lambda: _ASTRONAUT[100 : 100 + height, 150 : 150 + width],
        "noise": lambda: random.integers(0, 256, (height, width, 3)),
        "extremes": lambda: 255 * random.integers(0, 2, (height, width, 3)),
        "black": lambda: np.zeros((height, width, 3)),
        "white": lambda: np.full((height, width, 3), 255),
        "blocks": lambda: np.dstack([(rows // 8 + columns // 8) % 2 * 255] * 3),
    }[content]()
    return np.ascontiguousarray(pixels if colour else pixels[..., 1], dtype=np.uint8)


def pillow_pixels(data):
    return np.asarray(Image.open(io.BytesIO(data)))


def libjpeg_tool(name, data, *arguments):
    """The output of djpeg, cjpeg or jpegtran, which must have had nothing to complain of."""
    program = shutil.which(name) or absent(f"libjpeg's {name} is not installed")
    done = subprocess.run([program, *arguments], input=data, capture_output=True, check=False)
    assert (done.returncode, done.stderr) == (0, b"")
    return done.stdout
