"""Storing the pixels that metrics read and browsers get."""

import hashlib
import io
import threading
from collections import OrderedDict

import numpy as np
from PIL import Image

import metrics
from experiments.services import files
from metrics.picture import Picture, Pixels

THUMBNAIL = (192, 128)
_CACHED_PIXELS = 12_000_000  # derived arrays take tens of bytes a pixel
_sources: OrderedDict[str, Picture] = OrderedDict()
_sources_lock = threading.Lock()


def store_image(pixels: Pixels) -> dict[str, str]:
    data = metrics.png_bytes(pixels)
    return {"image": files.store(data, "png"), "sha256": hashlib.sha256(data).hexdigest()}


def store_overview(pixels: Pixels) -> str:
    """The whole picture, small."""
    image, file = Image.fromarray(pixels), io.BytesIO()
    image.thumbnail((2 * THUMBNAIL[0], 2 * THUMBNAIL[1]))
    image.save(file, "JPEG", quality=85)
    return files.store(file.getvalue(), "jpg")


def store_detail(pixels: Pixels) -> str:
    """The picture's centre, unscaled: shrinking it would hide the artefacts."""
    return files.store(metrics.png_bytes(centre(pixels, *THUMBNAIL)), "png")


def centre(pixels: Pixels, width: int, height: int) -> Pixels:
    top, left = max(0, pixels.shape[0] - height) // 2, max(0, pixels.shape[1] - width) // 2
    return np.ascontiguousarray(pixels[top : top + height, left : left + width])


def source_picture(name: str) -> Picture:
    """A source by its file's name. Recent ones are kept, so that the work on one serves all of its stimuli."""
    with _sources_lock:
        picture = _sources.pop(name, None) or Picture(files.read_pixels(name))
        _sources[name] = picture
        while len(_sources) > 1 and sum(kept.width * kept.height for kept in _sources.values()) > _CACHED_PIXELS:
            _sources.popitem(last=False)
        return picture
