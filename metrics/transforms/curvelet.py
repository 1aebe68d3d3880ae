"""The uniform discrete curvelet transform (Nguyen and Chauris 2010), through the package `curvelets`."""

import threading
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from metrics.transforms.decomposition import Band, Decomposition, padded

_building = threading.Lock()


def curvelet(plane: NDArray[Any]) -> Decomposition:
    """24, 12 and 6 complex bands from fine to coarse: mostly horizontal lines, then vertical, by falling slope."""
    whole = padded(plane)  # the package is silently wrong on sides that its decimation does not divide
    lowpass, *scales = _transform(whole.shape).forward(whole)
    bands = tuple(tuple(band for half in scale for band in half) for scale in reversed(scales))
    return Decomposition(bands, lowpass[0][0], plane.shape)


def inverse_curvelet(decomposition: Decomposition) -> Band:
    scales = [[[*bands[: len(bands) // 2]], [*bands[len(bands) // 2 :]]] for bands in reversed(decomposition.scales)]
    shape = tuple(4 * side for side in decomposition.lowpass.shape)
    return decomposition.crop(np.asarray(_transform(shape).backward([[[decomposition.lowpass]], *scales])))


def _transform(shape: tuple[int, ...]) -> Any:
    with _building:  # windows take a second or two to build; a second thread had better wait for them
        return _windows(shape)


@lru_cache(maxsize=8)
def _windows(shape: tuple[int, ...]) -> Any:
    from curvelets.numpy import UDCT

    return UDCT(shape=shape, num_scales=4, wedges_per_direction=3)
