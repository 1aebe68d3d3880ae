"""A JPEG's content before entropy coding."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

Levels = NDArray[np.int16]
Steps = NDArray[np.int64]
Sampling = tuple[int, int]  # blocks down and across in a minimum coded unit (MCU)

LARGEST_STEP = 255  # baseline tables have eight bits
LARGEST_LEVEL = 1023  # AC size categories end at 10
# The raster index of each coefficient in coding order: along the anti-diagonals, turning at each edge.
ZIGZAG = np.array(sorted(range(64), key=lambda k: (k // 8 + k % 8, k // 8 if (k // 8 + k % 8) % 2 else k % 8)))


@dataclass(frozen=True)
class Component:
    levels: Levels  # (block rows, block columns, 8, 8): quantised coefficients of the level-shifted samples
    steps: Steps  # (8, 8)
    sampling: Sampling = (1, 1)


@dataclass(frozen=True)
class Frame:
    height: int
    width: int
    components: tuple[Component, ...]


@lru_cache(maxsize=8)
def coding_order(rows: int, columns: int, sampling: Sampling) -> NDArray[np.int32]:
    """A component's raster block numbers, one row an MCU. Blocks that only fill up an MCU are -1."""
    down, across = sampling
    numbers = np.arange(rows * columns, dtype=np.int32).reshape(rows, columns)
    padded = np.pad(numbers, ((0, -rows % down), (0, -columns % across)), constant_values=-1)
    units = padded.reshape(padded.shape[0] // down, down, padded.shape[1] // across, across)
    return units.swapaxes(1, 2).reshape(-1, down * across)
