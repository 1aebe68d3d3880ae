"""The contourlet transform (Do and Vetterli 2005): a Laplacian pyramid, then the directional filter bank."""

from typing import Any

from numpy.typing import NDArray

from metrics.transforms.decomposition import Band, Decomposition, padded
from metrics.transforms.directional import directional_bands, inverse_directional_bands

_LEVELS = (4, 3, 3)  # 16, 8 and 8 directions, from fine to coarse
_FILTERS = {"wavelet": "bior4.4", "mode": "periodization"}  # the 9-7 pair


def contourlet(plane: NDArray[Any]) -> Decomposition:
    import pywt

    low, scales = padded(plane), []
    for levels in _LEVELS:
        coarse = pywt.dwt(pywt.dwt(low, axis=1, **_FILTERS)[0], axis=0, **_FILTERS)[0]
        scales.append(directional_bands(low - _expand(coarse), levels))
        low = coarse
    return Decomposition(tuple(scales), low, plane.shape)


def inverse_contourlet(decomposition: Decomposition) -> Band:
    low = decomposition.lowpass
    for bands, levels in zip(decomposition.scales[::-1], _LEVELS[::-1], strict=True):
        low = _expand(low) + inverse_directional_bands(bands, levels)
    return decomposition.crop(low)


def _expand(coarse: Band) -> Band:
    import pywt

    return pywt.idwt(pywt.idwt(coarse, None, axis=0, **_FILTERS), None, axis=1, **_FILTERS)
