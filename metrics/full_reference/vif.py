"""Visual information fidelity (Sheikh and Bovik 2006), with the settings of its authors' program."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from metrics.catalogue import LUMA, METRICS, Metric
from metrics.kernels import kernel
from metrics.picture import Picture
from metrics.transforms.block_dct import split_blocks
from metrics.transforms.steerable import Plane, steerable_bands

CITATION = "Sheikh and Bovik, Image Information and Visual Quality, IEEE TIP, 2006"
_WINDOWS = (17, 17, 9, 9, 5, 5, 3, 3)  # two orientations at each level, from fine to coarse
_NEURAL_NOISE = 0.4
_FLAT = 1e-12  # a window's sum of squared deviations below this counts as none


@dataclass(frozen=True)
class _Source:
    """A reference band as a Gaussian scale mixture of 3x3 blocks, without those that a window would overhang."""

    band: Plane
    window: int
    multipliers: Plane
    eigenvalues: NDArray[np.float64]
    information: float


def vif(reference: Picture, distorted: Picture) -> float:
    """The share of the reference's information that survives; above 1 where contrast was raised without noise."""
    sources = reference.derived("vif sources", lambda: list(map(_source, _bands(reference), _WINDOWS)))
    received = 0.0
    for source, band in zip(sources, _bands(distorted), strict=True):
        ratios = _signal_to_noise(source.band, band, source.window, _margin(source.window))
        received += _information(source.multipliers * ratios, source.eigenvalues)
    return fidelity(received, sum(source.information for source in sources), reference, distorted)


def fidelity(received: float, sent: float, reference: Picture, distorted: Picture) -> float:
    """A flat reference has no information to lose: the score is then 1 for a copy, shifted or not, and else 0."""
    if sent > 1e-9:
        return received / sent
    return float(np.ptp(np.subtract(reference.luma, distorted.luma, dtype=np.int16)) == 0)


def _bands(picture: Picture) -> list[Plane]:
    bands = steerable_bands(picture.luma, 6, [(0, 3)] * 4)
    return [np.ascontiguousarray(band[: band.shape[0] // 3 * 3, : band.shape[1] // 3 * 3]) for band in bands]


def _margin(window: int) -> int:
    return math.ceil(window // 2 / 3)


def _source(band: Plane, window: int) -> _Source:
    covariance = _patch_covariance(band)
    margin = _margin(window)
    blocks = split_blocks(band, 3)[margin:-margin, margin:-margin]
    vectors = blocks.reshape(*blocks.shape[:2], 9)
    inverse = np.linalg.pinv(covariance, rtol=1e-12, hermitian=True)  # stripes and ramps make it singular
    multipliers = np.maximum(np.einsum("rck,rck->rc", vectors @ inverse, vectors) / 9, 0)
    eigenvalues = np.maximum(np.linalg.eigvalsh(covariance), 0)
    return _Source(band, window, multipliers, eigenvalues, _information(multipliers / _NEURAL_NOISE, eigenvalues))


@kernel(fastmath=True)
def _information(ratios: Plane, eigenvalues: NDArray[np.float64]) -> float:
    total = 0.0
    for ratio in ratios.ravel():
        product = 1.0
        for eigenvalue in eigenvalues:
            product *= 1 + ratio * eigenvalue
        total += math.log(product)
    return total


@kernel(fastmath=True)
def _patch_covariance(band: Plane) -> Plane:
    """Of the nine coefficients of a 3x3 patch, over all overlapping patches."""
    rows, columns = band.shape[0] - 2, band.shape[1] - 2
    sums, products = np.zeros(9), np.zeros((9, 9))
    for y in range(rows):
        for i in range(9):
            first = band[y + i // 3, i % 3 :]
            total = 0.0
            for x in range(columns):
                total += first[x]
            sums[i] += total
            for j in range(i + 1):
                second = band[y + j // 3, j % 3 :]
                total = 0.0
                for x in range(columns):
                    total += first[x] * second[x]
                products[i, j] += total
    count = rows * columns
    for i in range(9):
        for j in range(i + 1):
            products[i, j] = products[j, i] = (products[i, j] - sums[i] * sums[j] / count) / count
    return products


@kernel(fastmath=True)
def _signal_to_noise(first: Plane, second: Plane, window: int, margin: int) -> Plane:
    """For each block, gain^2 / (noise + neural noise), from a regression in the window around its centre."""
    ratios = np.zeros((first.shape[0] // 3 - 2 * margin, first.shape[1] // 3 - 2 * margin))
    start, area = 3 * margin + 1 - window // 2, window * window
    moments = np.empty((5, first.shape[1]))
    for row in range(ratios.shape[0]):
        moments[:] = 0
        for y in range(start + 3 * row, start + 3 * row + window):
            first_row, second_row = first[y], second[y]
            for x in range(first_row.size):
                a, b = first_row[x], second_row[x]
                moments[0, x] += a
                moments[1, x] += b
                moments[2, x] += a * a
                moments[3, x] += b * b
                moments[4, x] += a * b
        for column in range(ratios.shape[1]):
            a = b = aa = bb = ab = 0.0
            for x in range(start + 3 * column, start + 3 * column + window):
                a, b = a + moments[0, x], b + moments[1, x]
                aa, bb, ab = aa + moments[2, x], bb + moments[3, x], ab + moments[4, x]
            aa, bb, ab = aa - a * a / area, bb - b * b / area, ab - a * b / area
            if aa >= _FLAT and bb >= _FLAT and ab > 0:
                gain = ab / aa
                ratios[row, column] = gain * gain / (max(bb - gain * ab, 0.0) / area + _NEURAL_NOISE)
    return ratios


METRICS.add(
    Metric(
        name="vif",
        title="Visual information fidelity",
        citation=CITATION,
        parameters=(LUMA,),
        function=vif,
        higher_is_better=True,
        min_side=72,
    )
)
