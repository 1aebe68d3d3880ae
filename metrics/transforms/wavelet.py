"""The separable wavelet transform, with Daubechies' eight-tap filters and periodic borders."""

from typing import Any

from numpy.typing import NDArray

from metrics.transforms.decomposition import Band, Decomposition, padded

_FILTERS = {"wavelet": "db4", "mode": "periodization"}


def wavelet(plane: NDArray[Any], levels: int = 3) -> Decomposition:
    """Each scale's bands hold horizontal, vertical and diagonal detail, in that order."""
    import pywt

    low, scales = padded(plane), []
    for _ in range(levels):
        low, details = pywt.dwt2(low, **_FILTERS)
        scales.append(tuple(details))
    return Decomposition(tuple(scales), low, plane.shape)


def inverse_wavelet(decomposition: Decomposition) -> Band:
    import pywt

    low = decomposition.lowpass
    for details in reversed(decomposition.scales):
        low = pywt.idwt2((low, details), **_FILTERS)
    return decomposition.crop(low)
