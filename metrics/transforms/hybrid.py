"""Eslami and Radha's non-redundant transforms: two wavelet levels, then three of the directional filter bank.

WBCT splits every wavelet band into 8 wedges. HWD does so to the diagonal band, and splits only one half of each
other band: the half of the band's own orientation in HWD1, and the other half in HWD2. A scale's bands are those
of the horizontal, the vertical and the diagonal detail in turn.
"""

from dataclasses import replace
from itertools import islice
from typing import Any, Literal

from numpy.typing import NDArray

from metrics.transforms.decomposition import Band, Decomposition
from metrics.transforms.directional import Half, directional_bands, inverse_directional_bands
from metrics.transforms.wavelet import inverse_wavelet, wavelet

Variant = Literal["wbct", "hwd1", "hwd2"]
_SPLIT: dict[Variant, tuple[Half | None, ...]] = {
    "wbct": (None, None, None),
    "hwd1": ("horizontal", "vertical", None),
    "hwd2": ("vertical", "horizontal", None),
}


def hybrid(plane: NDArray[Any], variant: Variant) -> Decomposition:
    """24 bands a scale for WBCT; 5, 5 and 8 for HWD, counting the two halves that stay whole."""
    wavelets = wavelet(plane, 2)
    scales = tuple(
        tuple(
            band
            for pair in zip(details, _SPLIT[variant], strict=True)
            for band in directional_bands(pair[0], 3, pair[1])
        )
        for details in wavelets.scales
    )
    return replace(wavelets, scales=scales)


def inverse_hybrid(decomposition: Decomposition, variant: Variant) -> Band:
    scales = tuple(
        tuple(inverse_directional_bands([*islice(bands, 5 if half else 8)], 3, half) for half in _SPLIT[variant])
        for bands in map(iter, decomposition.scales)
    )
    return inverse_wavelet(replace(decomposition, scales=scales))
