"""Base thresholds: the smallest visible amplitude of each DCT basis function on a plain mid-grey field."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from metrics.jnd.csf import CSFS
from metrics.jnd.viewing import Viewing

Table = NDArray[np.float64]

BASES = ("ahumada_peterson", "watson_table", *CSFS)
_SUMMATION = 0.25  # s: errors in many coefficients are seen sooner than one alone
_OBLIQUE = 0.6  # r, as Zhang, Lin and Xue have it
_TABLES_PIXELS_PER_DEGREE = 32  # at which we take the published tables to hold

_ROW, _COLUMN = np.indices((8, 8))
_RADIUS = np.maximum(np.hypot(_ROW, _COLUMN), 1)  # DC has no frequency; each model treats it apart
_COS_SQUARED = 1 - (2 * _ROW * _COLUMN / _RADIUS**2) ** 2
_PHI = np.sqrt(np.where(_ROW, 2, 1) * np.where(_COLUMN, 2, 1)) / 8  # the peak of each orthonormal basis function


def _symmetric(*rows: tuple[float, ...]) -> Table:
    """From rows that each start at the diagonal."""
    table = np.zeros((8, 8))
    table[np.triu_indices(8)] = np.concatenate(rows)
    return np.maximum(table, table.T)


# Watson's thresholds, as Cox, Miller and Bloom print them.
_WATSON = _symmetric(
    (1.40, 1.01, 1.16, 1.66, 2.40, 3.43, 4.79, 6.56),
    (1.45, 1.32, 1.52, 2.00, 2.71, 3.67, 4.93),
    (2.24, 2.59, 2.98, 3.64, 4.60, 5.88),
    (3.77, 4.55, 5.30, 6.28, 7.60),
    (6.15, 7.46, 8.71, 10.17),
    (9.62, 11.58, 13.51),
    (14.50, 17.29),
    (21.15,),
)
# The steps (twice the thresholds) for Cb and Cr that are credited to Peterson, Ahumada and Watson, 1993.
_PETERSON_CHROMA = (
    _symmetric(
        (29, 49, 101, 132, 179, 243, 325, 428),
        (110, 101, 114, 144, 188, 245, 319),
        (148, 170, 197, 237, 294, 367),
        (227, 272, 318, 376, 451),
        (347, 415, 486, 569),
        (514, 611, 713),
        (741, 873),
        (1040,),
    ),
    _symmetric(
        (20, 34, 39, 52, 70, 95, 127, 168),
        (43, 40, 45, 57, 74, 96, 125),
        (58, 67, 77, 93, 115, 144),
        (89, 107, 125, 147, 177),
        (136, 163, 191, 223),
        (202, 240, 280),
        (291, 342),
        (408,),
    ),
)


def base_thresholds(base: str, viewing: Viewing) -> Table:
    """The 8x8 thresholds for luma, in units of the orthonormal DCT of 8-bit pixels. `base` is one of `BASES`."""
    if base == "ahumada_peterson":
        return ahumada_peterson(viewing, viewing.luminance)
    if base == "watson_table":
        return _watson_table(viewing)
    # Eq. 3.18. Like Wei and Ngan's, the result is taken as it is, without eq. 3.19's factor for the display.
    return _SUMMATION / (_PHI * CSFS[base](viewing.frequencies) * (_OBLIQUE + (1 - _OBLIQUE) * _COS_SQUARED))


def ahumada_peterson(viewing: Viewing, adaptation: ArrayLike) -> Table:
    """Eqs. 2.8 to 2.14, for an eye adapted to each luminance in `adaptation`; the shape is its own, then (8, 8)."""
    level = np.asarray(adaptation, dtype=np.float64)[..., None, None]
    least = np.where(level > 13.45, level, 13.45 * (level / 13.45) ** 0.649) / 94.7
    brightness = np.minimum(level, 300) / 300
    best_frequency, steepness = 6.78 * brightness**0.182, 3.125 * brightness**0.0706
    frequency = _RADIUS * viewing.pixels_per_degree / 16
    parabola = 10 ** (steepness * np.log10(frequency / best_frequency) ** 2)
    in_luminance = _SUMMATION * least * parabola / (_OBLIQUE + (1 - _OBLIQUE) * _COS_SQUARED)
    table = 256 * in_luminance / (_PHI * 2 * viewing.luminance)
    table[..., 0, 0] = table[..., 0, 1]
    return table


def _watson_table(viewing: Viewing) -> Table:
    """The printed table, moved along the parabola that fits it (to 0.5 %) for other resolutions."""

    def parabola(radius: Table) -> Table:
        return 10 ** (1.3839 * np.log10(radius / 1.1886) ** 2)

    table = _WATSON * parabola(_RADIUS * viewing.pixels_per_degree / _TABLES_PIXELS_PER_DEGREE) / parabola(_RADIUS)
    table[0, 0] = _WATSON[0, 0]
    return table


def chroma_thresholds(channel: int, base: str, viewing: Viewing, subsampling: int = 1) -> Table:
    """Peterson's thresholds for Cb (0) or Cr (1), to go with the luma thresholds of `base`.

    The tables are read at each coefficient's real frequency, interpolating the logarithm of the amplitude. With
    another base than the formula, each is scaled by that base's ratio to the formula.
    """
    position = np.arange(8) * viewing.pixels_per_degree / (_TABLES_PIXELS_PER_DEGREE * subsampling)
    below = np.minimum(position.astype(int), 6)
    blend = np.zeros((8, 8))
    blend[np.arange(8), below] = below + 1 - position
    blend[np.arange(8), below + 1] = position - below
    ratio = base_thresholds(base, Viewing()) / base_thresholds("ahumada_peterson", Viewing())
    amplitude = blend @ np.log(_PETERSON_CHROMA[channel] / 2 * ratio * _PHI) @ blend.T
    return np.exp(amplitude) / _PHI
