"""Plain, edge and texture blocks."""

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from metrics.jnd.edges import canny_edges
from metrics.picture import Pixels
from metrics.transforms.block_dct import split_blocks

Classes = NDArray[np.uint8]
Blocks = NDArray[np.float32]  # (block rows, block columns, 8, 8)


class BlockClass(IntEnum):
    PLAIN = 0
    EDGE = 1
    TEXTURE = 2


# Zhang, Lin and Xue's Fig. 4: low, middle and high frequencies.
BANDS = np.array([list(row) for row in ("-LLMMMMH", "LLMHHHHH", "LMMHHHHH", "MHHMHHHH", *["MHHHHHHH"] * 3, "HHHHHHHH")])


def band_sums(coefficients: Blocks) -> NDArray[np.float32]:
    """Each block's sums of magnitudes in the low, middle and high band: shape (3, block rows, block columns)."""
    members = np.array([BANDS == band for band in "LMH"], dtype=np.float32)  # noqa: SIM300
    return np.einsum("bij,rcij->brc", members, np.abs(coefficients))


def zhang_classes(sums: NDArray[np.float32]) -> Classes:
    """Eq. 2.27 and Table 2.1, from `band_sums`."""
    energy = sums[1] + sums[2]
    low, middle, high = sums[0] / 5, sums[1] / 12, sums[2] / 46
    tiny = np.float32(1e-6)
    coarseness, slope = (low + middle) / np.maximum(high, tiny), low / np.maximum(middle, tiny)
    leniency = np.where(energy > 900, 0.1, 1)
    oriented = (np.maximum(coarseness, slope) >= 7 * leniency) & (np.minimum(coarseness, slope) >= 5 * leniency)
    tests = [energy <= 125, oriented | (coarseness >= 16), energy <= 290]
    return np.select(tests, [BlockClass.PLAIN, BlockClass.EDGE, BlockClass.PLAIN], BlockClass.TEXTURE).astype(np.uint8)


def wei_classes(luma: Pixels) -> Classes:
    """Eq. 2.30, for the whole blocks: by the share of a block's pixels that are Canny edges."""
    density = split_blocks(canny_edges(luma)).mean(axis=(2, 3))
    return np.digitize(density, (0.1, 0.2), right=True).astype(np.uint8)
