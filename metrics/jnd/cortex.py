"""Daly's cortex filters, and Tran and Safranek's mapping of them to DCT coefficients (eqs. 2.1 to 2.7).

Radial frequencies are shares of the Nyquist frequency. Angles are in degrees, 0 for a wave that varies along a row.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Response = NDArray[np.float64]


def mesa(frequency: ArrayLike, half: float) -> Response:
    """Eq. 2.1: a low-pass that falls, as a raised cosine, through one half at `half`."""
    width = 2 * half / 3
    return (1 + np.cos(np.pi * np.clip((np.asarray(frequency) - half) / width + 1 / 2, 0, 1))) / 2


def base(frequency: ArrayLike, levels: int = 6) -> Response:
    """Eq. 2.6: the lowest band, a Gaussian cut off at three sigma."""
    edge = 2.0**-levels * 4 / 3
    radius = np.asarray(frequency) / edge
    return np.where(radius < 1, np.exp(-((3 * radius) ** 2) / 2), 0)


def ring(level: int, frequency: ArrayLike, levels: int = 6) -> Response:
    """Eq. 2.2, for a level from 1 (finest) to `levels` - 1. The last ring lies on the base, so that all add up."""
    inner = base(frequency, levels) if level == levels - 1 else mesa(frequency, 2.0**-level)
    return mesa(frequency, 2.0 ** (1 - level)) - inner


def fan(index: int, angle: ArrayLike, orientations: int = 6) -> Response:
    """Eqs. 2.3 and 2.4, for an index from 0, which is centred on -90 degrees."""
    width = 180 / orientations
    distance = np.abs((np.asarray(angle) - index * width + 180) % 180 - 90)
    return (1 + np.cos(np.pi * np.minimum(distance / width, 1))) / 2


def cortex_filters(vertical: ArrayLike, horizontal: ArrayLike, levels: int = 6, orientations: int = 6) -> Response:
    """Eq. 2.5 at these frequencies. The first axis holds each ring's fans, finest ring first, and then the base."""
    frequency, angle = np.hypot(vertical, horizontal), np.degrees(np.arctan2(vertical, horizontal))
    fans = [fan(index, angle, orientations) for index in range(orientations)]
    oriented = [ring(level, frequency, levels) * wedge for level in range(1, levels) for wedge in fans]
    return np.array([*oriented, base(frequency, levels)])


def dct_overlap(sub_bins: int = 8, levels: int = 6, orientations: int = 6) -> Response:
    """Eq. 2.7: each filter's response summed over each coefficient's sub-bins. The shape is (filters, 8, 8).

    As printed it covers one quadrant. A DCT basis function also has the mirrored orientation.
    """
    frequency = np.arange(8 * sub_bins) / (8 * sub_bins)
    responses = cortex_filters(frequency[:, None], frequency[None, :], levels, orientations)
    return responses.reshape(-1, 8, sub_bins, 8, sub_bins).sum(axis=(2, 4))
