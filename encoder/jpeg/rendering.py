"""Pixels from coefficients that no longer sit on a file's quantisation steps."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from encoder.jpeg.frame import LARGEST_LEVEL, Frame
from encoder.jpeg.reading import application_segments, component_identifiers
from encoder.jpeg.writing import write_jpeg
from metrics.images.files import read_image
from metrics.picture import Pixels


def render(data: bytes, frame: Frame, coefficients: Sequence[NDArray[np.number]]) -> Pixels:
    """What the JPEG `data`, whose frame is `frame`, would show if it held these whole coefficients."""
    return read_image(rewritten(data, frame, [within_range(values) for values in coefficients])).pixels


def rewritten(data: bytes, frame: Frame, coefficients: Sequence[NDArray[np.int16]]) -> bytes:
    """A JPEG that holds coefficients which are `within_range`.

    They are written with steps of 1 under the file's own segments, for the ordinary decoder. Upsampling,
    colour space, profile and orientation are thus those of the file itself, whatever they are.
    """
    ones = np.ones((8, 8), dtype=np.int64)
    components = tuple(
        replace(component, levels=values, steps=ones)
        for component, values in zip(frame.components, coefficients, strict=True)
    )
    return write_jpeg(replace(frame, components=components), application_segments(data), component_identifiers(data))


def within_range(values: NDArray[np.number]) -> NDArray[np.int16]:
    levels = np.clip(values, -LARGEST_LEVEL, LARGEST_LEVEL).astype(np.int16)
    levels[..., 0, 0] = np.clip(values[..., 0, 0], -2047, 2047)
    return levels
