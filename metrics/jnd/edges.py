"""Canny edges, with thresholds chosen as MATLAB's `edge` chooses them, which the models' authors used."""

import math

import numpy as np
from numpy.typing import NDArray

from metrics.picture import Pixels

_SIGMA = math.sqrt(2)
_WEAK = 0.4  # the low threshold over the high one
_NOT_EDGES = 0.7  # the share of pixels under an automatic high threshold
_BINS = 64


def canny_edges(luma: Pixels, threshold: float | None = None) -> NDArray[np.bool_]:
    """`threshold` is the high one, as a share of the largest gradient; by default it follows from the image."""
    from scipy import ndimage
    from skimage.feature import canny

    smooth = ndimage.gaussian_filter(luma.astype(np.float32), _SIGMA, mode="nearest")
    gradient = np.hypot(ndimage.sobel(smooth, axis=0), ndimage.sobel(smooth, axis=1))
    largest = float(gradient.max())
    if largest < 1e-2:  # only rounding noise
        return np.zeros(luma.shape, dtype=np.bool_)
    if threshold is None:
        threshold = min(math.floor(float(np.quantile(gradient, _NOT_EDGES)) / largest * _BINS) + 1, _BINS) / _BINS
    high = threshold * largest
    edges: NDArray[np.bool_] = canny(smooth, sigma=0, low_threshold=_WEAK * high, high_threshold=high, mode="nearest")
    return edges
