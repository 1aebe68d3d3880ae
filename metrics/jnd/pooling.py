"""From errors in units of their thresholds to one score. Blocks are averaged, so the image's size has no say."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from metrics.jnd.base import Table
from metrics.jnd.classes import Blocks
from metrics.jnd.foveal import foveal_mean
from metrics.jnd.viewing import Viewing

BETA = 4


@dataclass(frozen=True)
class Pooling:
    lowest_exponent: float  # over blocks, for DC and the two coefficients beside it; the others take BETA
    frequency_exponent: float

    @property
    def exponents(self) -> Table:
        exponents = np.full((8, 8), float(BETA))
        exponents[[0, 0, 1], [0, 1, 0]] = self.lowest_exponent
        return exponents

    def over_blocks(self, errors: Blocks) -> Table:
        """Eq. 2.41: the 8x8 error matrix."""
        means = _fourth_power(errors).mean(axis=(0, 1), dtype=np.float64)
        for row, column in np.argwhere(self.exponents != BETA):
            means[row, column] = np.mean(np.abs(errors[..., row, column], dtype=np.float64) ** self.lowest_exponent)
        return means ** (1 / self.exponents)

    def over_frequencies(self, matrices: NDArray[np.float64]) -> float:
        """Eq. 2.42, or the maximum."""
        return float(np.linalg.norm(matrices.ravel(), self.frequency_exponent))


POOLINGS = {"watson": Pooling(BETA, np.inf), "zhang": Pooling(2.3, BETA), "wei": Pooling(2.3, BETA)}


def block_errors(errors: Blocks) -> NDArray[np.float32]:
    """Eq. 2.36: each block's error, pooled over its frequencies."""
    return _fourth_power(errors).sum(axis=(2, 3)) ** np.float32(1 / BETA)


def worst_fovea(errors: Blocks, viewing: Viewing) -> float:
    """Eqs. 2.38 to 2.40: the largest error of any frequency within any fovea."""
    return float(foveal_mean(_fourth_power(errors), viewing).max()) ** (1 / BETA)


def _fourth_power(errors: Blocks) -> Blocks:
    squares = np.square(errors)
    return np.square(squares, out=squares)
