"""Between thresholds for pixels and thresholds for DCT coefficients."""

import numpy as np

from metrics.jnd.base import Table
from metrics.jnd.classes import Blocks
from metrics.jnd.csf import CSFS
from metrics.jnd.pixel_domain import Profile
from metrics.transforms.block_dct import inverse_block_dct, pad_to_blocks, split_blocks

CHOU_GEOMETRY = (48.0, 64.0)  # pixels a degree, down and across, that give the weights printed as eq. 3.20


def subband_weights(down: float, across: float) -> Table:
    """Eqs. 3.10 and 3.11: each subband's share of the tolerable error, for so many pixels a degree.

    The shares are inverse to Mannos and Sakrison's sensitivity, summed over a 512x512 grid of frequencies.
    """
    cycles_per_pixel = np.arange(512) / 1024
    frequency = np.hypot(down * cycles_per_pixel[:, None], across * cycles_per_pixel)
    tolerance = 1 / split_blocks(CSFS["mannos_sakrison"](frequency), 64).sum(axis=(2, 3))
    return tolerance / tolerance.sum()


def to_subbands(profile: Profile, weights: Table) -> Blocks:
    """Eq. 3.9: share out each block's energy among its coefficients."""
    energy = np.square(split_blocks(pad_to_blocks(profile))).sum(axis=(2, 3))
    return np.sqrt(energy[..., None, None] * weights.astype(np.float32))


def to_pixels(thresholds: Blocks, coefficients: Blocks) -> Profile:
    """Eqs. 4.1 and 4.2: the inverse DCT of the thresholds that their coefficients reach. The result is signed."""
    reached = np.where(np.abs(coefficients) >= thresholds, np.sign(coefficients) * thresholds, 0)
    return inverse_block_dct(reached).astype(np.float32)
