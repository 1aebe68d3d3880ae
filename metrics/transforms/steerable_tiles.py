"""The upright bands of the six-orientation steerable pyramid, a tile at a time, so that no band is held whole.

These filters are even or odd along each axis, so a quarter of the taps does the work. `steerable.py` is the twin.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from metrics.kernels import kernel
from metrics.transforms.steerable import Plane, filters

Quarter = tuple[tuple[float, ...], ...]
_TILE = (192, 384)  # rows and columns; a few such tiles stay in a core's own cache


def tiles(rows: int, columns: int, unit: int = 1) -> Iterator[tuple[range, range]]:
    """Cover a grid whose cells are `unit` samples wide."""
    high, wide = (side // unit for side in _TILE)
    for top in range(0, rows, high):
        for left in range(0, columns, wide):
            yield range(top, min(top + high, rows)), range(left, min(left + wide, columns))


@dataclass(frozen=True)
class Level:
    """One scale of a picture. The finest holds the pixels, and filters them as it goes."""

    plane: NDArray[Any]
    finest: bool = True

    def bands(self, rows: range, columns: range) -> list[Plane]:
        """Those that respond to vertical and to horizontal lines."""
        low = self._low(rows.start - 3, columns.start - 3, len(rows) + 6, len(columns) + 6)
        return [_correlate(low, *_folded("bands", orientation), 1) for orientation in (0, 3)]

    def coarser(self) -> "Level":
        plane = np.empty([-(-side // 2) for side in self.plane.shape])
        for rows, columns in tiles(plane.shape[0], plane.shape[1], 2):
            low = self._low(2 * rows.start - 4, 2 * columns.start - 4, 2 * len(rows) + 7, 2 * len(columns) + 7)
            plane[rows.start : rows.stop, columns.start : columns.stop] = _correlate(low, *_folded("lowpass"), 2)[
                :, ::2
            ]
        return Level(plane, finest=False)

    def _low(self, top: int, left: int, height: int, width: int) -> Plane:
        if not self.finest:
            return _reflected(self.plane, top, left, height, width)
        pixels = _reflected(self.plane, top - 2, left - 2, height + 4, width + 4)
        return _correlate(pixels, *_folded("first_lowpass"), 1)


@cache
def _folded(name: str, *orientation: int) -> tuple[Quarter, float, float]:
    """The top left quarter of the taps, and the signs with which it is mirrored downwards and across."""
    taps = filters(6)[name][orientation].copy()
    down, across = (1.0 if np.allclose(taps, np.flip(taps, axis)) else -1.0 for axis in (0, 1))
    reach = len(taps) // 2
    taps[reach] /= 2  # the middle row and column are their own mirror images, and so are counted twice
    taps[:, reach] /= 2
    return tuple(map(tuple, taps[: reach + 1, : reach + 1].tolist())), down, across


@kernel(inline=True)
def _inside(index: int, size: int) -> int:
    return abs(index) if index < size else 2 * size - 2 - index


@kernel
def _reflected(plane: NDArray[Any], top: int, left: int, height: int, width: int) -> Plane:
    tile = np.empty((height, width))
    first, last = max(-left, 0), min(plane.shape[1] - left, width)
    for y in range(height):
        row, out = plane[_inside(top + y, plane.shape[0])], tile[y]
        source, target = row[left + first :], out[first:last]
        for x in range(target.size):
            target[x] = source[x]
        for x in range(first):
            out[x] = row[-left - x]
        for x in range(last, width):
            out[x] = row[_inside(left + x, row.size)]
    return tile


@kernel(fastmath=True)
def _correlate(tile: Plane, quarter: Quarter, down: float, across: float, row_step: int) -> Plane:
    """Where the filter fits whole. The taps are a tuple, so that their loops are unrolled."""
    span = 2 * len(quarter) - 2
    out = np.zeros(((tile.shape[0] - span - 1) // row_step + 1, tile.shape[1] - span))
    folded = np.empty(tile.shape[1])
    for y in range(out.shape[0]):
        sums = out[y]
        for i, taps in enumerate(quarter):
            upper, lower = tile[row_step * y + i], tile[row_step * y + span - i]
            for x in range(folded.size):
                folded[x] = upper[x] + down * lower[x]
            for x in range(sums.size):
                total = sums[x]
                for j in range(len(taps)):
                    total += taps[j] * (folded[np.uint64(x + j)] + across * folded[np.uint64(x + span - j)])
                sums[x] = total
    return out
