"""Between pixels and coded files."""

import io
from typing import Any

import numpy as np
from PIL import Image

from encoder.catalogue import Coded
from encoder.h264 import decode_picture, is_h264
from encoder.jpeg.checkerboard import decode_checkerboard, is_checkerboard
from encoder.rate import Draft
from metrics.images.files import load_image, read_image
from metrics.picture import Picture, Pixels


def decode_file(data: bytes) -> Pixels:
    """A checkerboard JPEG goes to its own decoder; every other file to the ordinary one."""
    if is_h264(data):
        return decode_picture(data)
    if not is_checkerboard(data):
        return load_image(data)
    read_image(data)  # refuses a truncated file, whose coefficients libjpeg would make up
    return decode_checkerboard(data)


def shaped_like(source: Pixels, pixels: Pixels) -> Pixels:
    """Formats that know no grey give three channels for it; their luma is kept."""
    return np.array(Picture(pixels).luma) if pixels.ndim > source.ndim else pixels


def saved(image: Image.Image, file_format: str, **options: Any) -> bytes:
    file = io.BytesIO()
    image.save(file, file_format, **options)
    return file.getvalue()


def finish(draft: Draft, extension: str, source: Pixels, **settings: Any) -> Coded:
    """Decode an encoder's file."""
    return Coded(shaped_like(source, decode_file(draft.data)), draft.data, extension, {**draft.settings, **settings})
