"""Viewing conditions. Equation numbers in this package are those of Tan and Gan, Perceptual Image Coding with
Discrete Cosine Transform, Springer, 2015."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from metrics.errors import ParameterError
from metrics.parameters import Parameter

PIXELS_PER_DEGREE = Parameter("pixels_per_degree", float, 32.0, "Pixels in one degree of visual angle.", 4, 300)
GEOMETRY = (
    PIXELS_PER_DEGREE,
    Parameter("distance_mm", float, None, "Viewing distance; with pixel_pitch_mm it gives pixels_per_degree.", 1),
    Parameter("pixel_pitch_mm", float, None, "The side of one of the display's pixels.", 0.001),
)
LUMINANCE = Parameter("luminance", float, 65.0, "Mean luminance in cd/m2, half of the display's white.", 0.1, 5000)
VIEWING = (*GEOMETRY, LUMINANCE)


@dataclass(frozen=True)
class Viewing:
    """Square pixels on a display whose luminance rises evenly with the grey level, from 0 to twice `luminance`."""

    pixels_per_degree: float = PIXELS_PER_DEGREE.default
    luminance: float = LUMINANCE.default

    @classmethod
    def at_distance(cls, distance: float, pixel_pitch: float, luminance: float = LUMINANCE.default) -> "Viewing":
        """Eq. 3.14. Both lengths are in one unit."""
        return cls(1 / math.degrees(2 * math.atan(pixel_pitch / (2 * distance))), luminance)

    @classmethod
    def from_options(cls, options: Mapping[str, Any]) -> "Viewing":
        """From the checked values of `GEOMETRY` or `VIEWING`."""
        distance, pitch = options["distance_mm"], options["pixel_pitch_mm"]
        luminance = options.get("luminance", LUMINANCE.default)
        if distance is None and pitch is None:
            return cls(options["pixels_per_degree"], luminance)
        if distance is None or pitch is None:
            raise ParameterError("distance_mm and pixel_pitch_mm go together: give both")
        if options["pixels_per_degree"] != PIXELS_PER_DEGREE.default:
            raise ParameterError("give either pixels_per_degree, or distance_mm and pixel_pitch_mm")
        viewing = cls.at_distance(distance, pitch, luminance)
        PIXELS_PER_DEGREE.parse(round(viewing.pixels_per_degree, 1))
        return viewing

    @property
    def frequencies(self) -> NDArray[np.float64]:
        """Eq. 3.17: each DCT coefficient's frequency in cycles a degree."""
        return np.hypot(*np.indices((8, 8))) * self.pixels_per_degree / 16

    @property
    def fovea(self) -> int:
        """Eq. 2.13: the side, in blocks, of the two degrees that the fovea covers."""
        return max(1, int(2 * self.pixels_per_degree / 8))
