"""Höntsch and Karam's variants, which look at the two degrees around a block and not at the block alone."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from metrics.jnd.base import ahumada_peterson
from metrics.jnd.classes import Blocks
from metrics.jnd.viewing import Viewing


def foveal_mean(values: NDArray[Any], viewing: Viewing) -> NDArray[Any]:
    """The mean over the fovea about each block, mirrored at the borders. The first two axes are the blocks'."""
    from scipy.ndimage import uniform_filter

    size = (viewing.fovea, viewing.fovea) + (1,) * (values.ndim - 2)
    return np.maximum(uniform_filter(values, size, mode="reflect"), 0)  # a running sum can leave -1e-9


def foveal_adaptation(dc: NDArray[np.floating], viewing: Viewing) -> Blocks:
    """Eq. 2.12: how far the base thresholds move when the eye adapts to the fovea's luminance, not the display's."""
    grey = np.maximum(foveal_mean(dc, viewing) / 8, 1)
    local = ahumada_peterson(viewing, grey * 2 * viewing.luminance / 256)
    return (local / ahumada_peterson(viewing, viewing.luminance)).astype(np.float32)


def foveal_masking(coefficients: Blocks, unmasked: Blocks, viewing: Viewing) -> Blocks:
    """Eq. 2.26: masking by the mean magnitude of the same coefficient over the fovea."""
    elevation = np.maximum(foveal_mean(np.abs(coefficients), viewing) / unmasked, 1) ** np.float32(0.6)
    elevation[..., 0, 0] = 1
    return elevation
