"""Checks on the images that callers pass from Python."""

import os
import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from metrics.errors import ImageError
from metrics.images.files import load_image
from metrics.images.normalise import (
    MID_GREY,
    LoadedImage,
    check_bits,
    check_size,
    flatten,
    normalise,
    peak_of,
    scale_to_8_bits,
)
from metrics.picture import Picture, Pixels

ImageLike = Picture | NDArray[Any] | Image.Image | str | os.PathLike[str]


def as_picture(image: ImageLike, *, bits: int | None = None) -> Picture:
    """A checked `Picture` from an array, a Pillow image or a path; a `Picture` is returned as it is.

    The peak follows from the type and never from the values: 65535 for uint16, 1 for bool, and 255 for other
    integers. Floats are refused. `bits` gives another depth to 16-bit samples.
    """
    check_bits(bits)
    if isinstance(image, Picture):
        return image
    if isinstance(image, str | os.PathLike):
        return Picture(load_image(image, bits=bits))
    if isinstance(image, Image.Image):
        check_size(*image.size)
        image.load()
        loaded = normalise(image, bits=bits)
    else:
        loaded = _from_array(image, bits)
    for notice in loaded.notices:
        warnings.warn(notice, stacklevel=2)
    return Picture(loaded.pixels)


def _from_array(image: Any, bits: int | None) -> LoadedImage:
    try:
        array = np.asarray(image)
    except ValueError:
        raise ImageError("an image's rows must all be of one length") from None
    if array.dtype.kind not in "buif":
        raise ImageError(f"expected an image as an array of integers, not {type(image).__name__} ({array.dtype})")
    if array.ndim not in (2, 3) or (array.ndim == 3 and not 1 <= array.shape[2] <= 4):
        raise ImageError(f"an image has the shape (height, width) or (height, width, 3), not {array.shape}")
    if not array.size:
        raise ImageError(f"the image is empty: its shape is {array.shape}")
    check_size(array.shape[1], array.shape[0])
    pixels = _to_8_bits(array, bits)
    if pixels.ndim == 2 or pixels.shape[2] == 3:
        return LoadedImage(pixels)
    colour = pixels[..., :3] if pixels.shape[2] == 4 else pixels[..., 0]
    return flatten(colour, pixels[..., -1] if pixels.shape[2] > 1 else None, MID_GREY)


def _to_8_bits(array: NDArray[Any], bits: int | None) -> Pixels:
    if array.dtype == np.uint8:
        return array
    if array.dtype.kind == "f":
        raise ImageError(
            f"the range of a {array.dtype} array is unknown, and is never guessed: pass uint8, "
            "such as np.round(255 * image).astype(np.uint8) for floats from 0 to 1"
        )
    if array.dtype.kind == "b":
        return array.astype(np.uint8) * np.uint8(255)
    if array.dtype.kind == "u" and array.dtype.itemsize == 2:
        return scale_to_8_bits(array, peak_of(array, bits or 16))
    if array.min() < 0 or array.max() > 255:
        raise ImageError(f"an {array.dtype} array must lie in the range 0 to 255, not {array.min()} to {array.max()}")
    return array.astype(np.uint8)
