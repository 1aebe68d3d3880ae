"""Visual information fidelity (Sheikh and Bovik 2006), with the settings of its authors' program."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from metrics.catalogue import LUMA, METRICS, Metric
from metrics.kernels import kernel
from metrics.picture import Picture
from metrics.transforms.block_dct import split_blocks
from metrics.transforms.steerable import Plane
from metrics.transforms.steerable_tiles import Level, tiles

CITATION = "Sheikh and Bovik, Image Information and Visual Quality, IEEE TIP, 2006"
_WINDOWS = (17, 9, 5, 3)  # at each level, from fine to coarse
_NEURAL_NOISE = 0.4
_FLAT = 1e-12  # a window's sum of squared deviations below this counts as none


@dataclass(frozen=True)
class _Source:
    """A reference band as a Gaussian scale mixture of 3x3 blocks."""

    inverse: Plane
    eigenvalues: NDArray[np.float64]


def vif(reference: Picture, distorted: Picture) -> float:
    """The share of the reference's information that survives; above 1 where contrast was raised without noise."""
    totals = np.zeros(2)
    first, second = Level(reference.luma), Level(distorted.luma)
    for depth, window in enumerate(_WINDOWS):
        if depth:
            first, second = first.coarser(), second.coarser()
        sources = reference.derived(("vif sources", depth), partial(_sources, first))
        totals += _received_and_sent(first, second, sources, window)
    return fidelity(float(totals[0]), float(totals[1]), reference, distorted)


def fidelity(received: float, sent: float, reference: Picture, distorted: Picture) -> float:
    """A flat reference has no information to lose: the score is then 1 for a copy, shifted or not, and else 0."""
    if sent > 1e-9:
        return received / sent
    return float(np.ptp(np.subtract(reference.luma, distorted.luma, dtype=np.int16)) == 0)


def _sources(level: Level) -> list[_Source]:
    """From the covariance of all overlapping 3x3 patches within the band's whole blocks."""
    height, width = (side // 3 * 3 - 2 for side in level.plane.shape)
    sums, products = np.zeros((2, 9)), np.zeros((2, 9, 9))
    for rows, columns in tiles(height, width):
        bands = level.bands(range(rows.start, rows.stop + 2), range(columns.start, columns.stop + 2))
        for band, band_sums, band_products in zip(bands, sums, products, strict=True):
            _add_patches(band, band_sums, band_products)
    count = height * width
    covariances = (products - sums[:, :, None] * sums[:, None, :] / count) / count
    return [  # stripes and ramps make a covariance singular
        _Source(np.linalg.pinv(each, rtol=1e-12, hermitian=True), np.maximum(np.linalg.eigvalsh(each), 0))
        for each in covariances
    ]


def _received_and_sent(first: Level, second: Level, sources: list[_Source], window: int) -> tuple[float, float]:
    """Summed over the blocks that a window does not overhang."""
    margin = math.ceil(window // 2 / 3)
    height, width = (side // 3 - 2 * margin for side in first.plane.shape)
    received = sent = 0.0
    for blocks in tiles(height, width, 3):
        area = [range(3 * side.start, 3 * (side.stop + 2 * margin)) for side in blocks]
        for source, band, other in zip(sources, first.bands(*area), second.bands(*area), strict=True):
            vectors = split_blocks(band, 3)[margin:-margin, margin:-margin].reshape(*map(len, blocks), 9)
            multipliers = np.maximum(np.einsum("rck,rck->rc", vectors @ source.inverse, vectors) / 9, 0)
            received += _information(multipliers * _signal_to_noise(band, other, window, margin), source.eigenvalues)
            sent += _information(multipliers / _NEURAL_NOISE, source.eigenvalues)
    return received, sent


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
def _add_patches(band: Plane, sums: NDArray[np.float64], products: Plane) -> None:
    """Add the sums of the nine coefficients of every 3x3 patch, and of their products."""
    rows, columns = band.shape[0] - 2, band.shape[1] - 2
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
                products[j, i] = products[i, j]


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
