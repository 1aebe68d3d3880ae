"""Between pixels and coded files."""

import io
from typing import Any

import numpy as np
from PIL import Image

from encoder.catalogue import Coded
from encoder.rate import Draft
from metrics.images.files import load_image
from metrics.picture import Picture, Pixels


def decode_file(data: bytes) -> Pixels:
    return load_image(data)


def saved(image: Image.Image, file_format: str, **options: Any) -> bytes:
    file = io.BytesIO()
    image.save(file, file_format, **options)
    return file.getvalue()


def finish(draft: Draft, extension: str, source: Pixels, **settings: Any) -> Coded:
    """Decode an encoder's file. Formats that know no grey give three channels for it; their luma is kept."""
    pixels = decode_file(draft.data)
    if pixels.ndim > source.ndim:
        pixels = np.array(Picture(pixels).luma)
    return Coded(pixels, draft.data, extension, {**settings, **draft.settings})
