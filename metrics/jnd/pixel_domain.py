"""Chou and Li's thresholds, Yang's nonlinear additivity model (NAMM), and Chiu and Berger's case of it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from metrics.jnd.edges import canny_edges
from metrics.picture import Pixels

Profile = NDArray[np.float32]  # a threshold in grey levels for each pixel

YANG_OVERLAP = (0.3, 0.25, 0.2)  # for Y, Cb and Cr
_YANG_SLOPE = (0.117, 0.65, 0.45)

_BACKGROUND = np.array([[1, 1, 1, 1, 1], [1, 2, 2, 2, 1], [1, 2, 0, 2, 1], [1, 2, 2, 2, 1], [1, 1, 1, 1, 1]]) / 32
_ACROSS = np.array([[0, 0, 0, 0, 0], [1, 3, 8, 3, 1], [0, 0, 0, 0, 0], [-1, -3, -8, -3, -1], [0, 0, 0, 0, 0]]) / 16
_DIAGONAL = np.array([[0, 0, 1, 0, 0], [0, 8, 3, 0, 0], [1, 3, 0, -3, -1], [0, 0, -3, -8, 0], [0, 0, -1, 0, 0]]) / 16


def _correlate(plane: NDArray[Any], weights: NDArray[np.float64]) -> Profile:
    from scipy.ndimage import correlate

    return correlate(plane, weights, output=np.float32, mode="nearest")


def background(luma: Pixels) -> Profile:
    """Eq. 2.20."""
    return _correlate(luma, _BACKGROUND)


def gradient(plane: NDArray[Any]) -> Profile:
    """Eq. 2.34: the largest weighted change in four directions."""
    largest = np.zeros(plane.shape, dtype=np.float32)
    for weights in (_ACROSS, _DIAGONAL, _DIAGONAL[:, ::-1], _ACROSS.T):
        np.maximum(largest, np.abs(_correlate(plane, weights)), out=largest)
    return largest


def luminance_threshold(level: Profile) -> Profile:
    """Eq. 2.19, from the `background`."""
    return 3 + np.where(level <= 127, 17 * (1 - np.sqrt(level / 127)), 3 / 128 * (level - 127))


def chou_profile(luma: Pixels) -> Profile:
    """Eqs. 2.33 and 3.7."""
    level = background(luma)
    masking = gradient(luma) * (0.0001 * level + 0.115) + 0.5 - 0.01 * level
    return np.maximum(luminance_threshold(level), masking)


def edge_weights(luma: Pixels) -> Profile:
    """Yang's W: errors show at an edge, so its gradient hides a tenth of what a texture's does."""
    from scipy.ndimage import gaussian_filter

    weights = np.where(canny_edges(luma, threshold=0.5), np.float32(0.1), np.float32(1))
    return gaussian_filter(weights, sigma=0.8, radius=3, mode="nearest")


def namm(luminance: Profile, texture: Profile, overlap: float) -> Profile:
    """Eq. 3.6."""
    return luminance + texture - overlap * np.minimum(luminance, texture)


def yang_profile(luma: Pixels, overlap: float = YANG_OVERLAP[0]) -> Profile:
    return namm(luminance_threshold(background(luma)), _texture(luma, 0, edge_weights(luma)), overlap)


def chiu_profile(luma: Pixels, overlap: float = YANG_OVERLAP[0]) -> Profile:
    """Eq. 3.8, with Yang's two terms."""
    return luminance_threshold(background(luma)) + (1 - overlap) * _texture(luma, 0, edge_weights(luma))


def yang_colour_profiles(luma: Pixels, cb: NDArray[Any], cr: NDArray[Any]) -> list[Profile]:
    """For Y, Cb and Cr. The chroma planes may be subsampled; luma's terms are then averaged down to them."""
    from PIL import Image

    terms = [luminance_threshold(background(luma)), edge_weights(luma)]
    factor = 1 if cb.shape == luma.shape else 2
    reduced = [np.asarray(Image.fromarray(term).reduce(factor)) for term in terms]
    return [
        namm(luminance, _texture(plane, channel, weights), YANG_OVERLAP[channel])
        for channel, (plane, (luminance, weights)) in enumerate([(luma, terms), (cb, reduced), (cr, reduced)])
    ]


def _texture(plane: NDArray[Any], channel: int, weights: Profile) -> Profile:
    return _YANG_SLOPE[channel] * gradient(plane) * weights
