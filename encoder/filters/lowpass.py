"""The mean of a square of pixels."""

from functools import partial

import numpy as np

from encoder.catalogue import FILTERS, Coded, Filter
from encoder.jpeg.analysis import to_pixels
from metrics.picture import Pixels


def lowpass(side: int, coded: Coded) -> Pixels:
    """Yim and Bovik's eq. 18 with equal weights, on each channel. The border's pixels are repeated."""
    from scipy.ndimage import uniform_filter

    return to_pixels(uniform_filter(coded.image, side, output=np.float32, mode="nearest", axes=(0, 1)))


for _side in (3, 7):
    FILTERS.add(
        Filter(
            name=f"lowpass{_side}",
            title=f"{_side}x{_side} low-pass filter",
            citation="Yim and Bovik, Quality Assessment of Deblocked Images, IEEE TIP 20(1), 2011",
            function=partial(lowpass, _side),
        )
    )
