"""The directional filter bank of Bamberger and Smith, as the critically sampled tree of Do and Vetterli.

Every node is a two-channel fan filter bank: the 9-7 pair under McClellan's substitution
cos w -> (cos(w.u) - cos(w.v)) / 2, for a basis u, v of the node's lattice. We run it as the pair's four lifting
steps between the lattice's two cosets. That gives the same filters and an exact inverse, and the choice of u and v
takes the place of the shears, so that every band is a rectangle. Borders are periodic.

Bands are in the order of their frequencies' angle, atan2(down, across), from -45 to 135 degrees. The first half
holds mostly vertical lines and the second half mostly horizontal ones. Within a half, slopes are evenly spaced.
"""

from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np

from metrics.transforms.decomposition import Band

Half = Literal["vertical", "horizontal"]
Offset = tuple[int, int]

LIFTS_9_7 = (-1.586134342059924, -0.052980118572961, 0.882911075530934, 0.443506852043971)
GAIN_9_7 = 1.149604398860241
# The first two levels work on the four cosets of every second row and column.
_VERTICAL, _HORIZONTAL = [(0, 0), (1, 1)], [(0, 1), (1, 0)]
_HALVES: dict[Half, list[Offset]] = {"vertical": _VERTICAL, "horizontal": _HORIZONTAL}


def directional_bands(plane: Band, levels: int, only: Half | None = None) -> tuple[Band, ...]:
    """2**levels wedges, for `levels` of 2 or more. With `only`, the other half stays one band, in its place."""
    if levels < 2 or any(side % 2 ** (levels - 1) for side in plane.shape):
        raise ValueError(f"a filter bank of {levels} levels cannot split a plane of shape {plane.shape}")
    cosets = {(y, x): plane[y::2, x::2].copy() for y in (0, 1) for x in (0, 1)}
    _fan(cosets, (2, 2), _VERTICAL, _HORIZONTAL, (1, 0), (0, 1))
    bands: list[Band] = []
    for half, (first, second) in _HALVES.items():
        if only not in (None, half):
            bands.append(_interleave(cosets[first], cosets[second]))
            continue
        _fan(cosets, (2, 2), [first], [second], (1, 1), (1, -1))
        falling, rising = (cosets[at] if half == "vertical" else cosets[at].T for at in (first, second))
        wedges = [*_split(falling, -1, levels - 2), *_split(rising, 0, levels - 2)]
        bands += wedges if half == "vertical" else [wedge.T for wedge in reversed(wedges)]
    return tuple(bands)


def inverse_directional_bands(bands: Sequence[Band], levels: int, only: Half | None = None) -> Band:
    cosets: dict[Offset, Band] = {}
    remaining = iter(bands)
    for half, (first, second) in _HALVES.items():
        if only not in (None, half):
            whole = next(remaining)
            cosets[first], cosets[second] = whole[0::2].copy(), whole[1::2].copy()
            continue
        own = [next(remaining) for _ in range(2 ** (levels - 1))]
        wedges = iter(own if half == "vertical" else [wedge.T for wedge in reversed(own)])
        for at, slope in zip((first, second), (-1, 0), strict=True):
            merged = _merge(wedges, slope, levels - 2)
            cosets[at] = merged if half == "vertical" else merged.T
        _fan(cosets, (2, 2), [first], [second], (1, 1), (1, -1), undo=True)
    _fan(cosets, (2, 2), _VERTICAL, _HORIZONTAL, (1, 0), (0, 1), undo=True)
    return _interleave(*(_interleave(cosets[y, 0].T, cosets[y, 1].T).T for y in (0, 1)))


def _split(wedge: Band, slope: int, levels: int) -> list[Band]:
    """Halve, `levels` times, the wedge that is number `slope` of its level, counted from the slope 0."""
    if not levels:
        return [wedge]
    rows = {(0, 0): wedge[0::2].copy(), (1, 0): wedge[1::2].copy()}
    _fan(rows, (2, 1), [(0, 0)], [(1, 0)], (1, -slope), (1, -slope - 1))
    return [*_split(rows[0, 0], 2 * slope, levels - 1), *_split(rows[1, 0], 2 * slope + 1, levels - 1)]


def _merge(wedges: Iterator[Band], slope: int, levels: int) -> Band:
    if not levels:
        return next(wedges).copy()
    rows = {(y, 0): _merge(wedges, 2 * slope + y, levels - 1) for y in (0, 1)}
    _fan(rows, (2, 1), [(0, 0)], [(1, 0)], (1, -slope), (1, -slope - 1), undo=True)
    return _interleave(rows[0, 0], rows[1, 0])


def _interleave(even: Band, odd: Band) -> Band:
    return np.stack([even, odd], axis=1).reshape(-1, even.shape[1])


def _fan(
    cosets: dict[Offset, Band],
    period: Offset,
    low: Sequence[Offset],
    high: Sequence[Offset],
    u: Offset,
    v: Offset,
    undo: bool = False,
) -> None:
    """In place: the cosets `low` take the frequencies with cos(w.u) > cos(w.v), and `high` the others."""

    def neighbours(at: Offset, way: Offset) -> Band:
        pair = []
        for sign in (1, -1):
            (rows, y), (columns, x) = (divmod(at[axis] + sign * way[axis], period[axis]) for axis in (0, 1))
            pair.append(np.roll(cosets[y, x], (-rows, -columns), (0, 1)))
        return np.asarray(pair[0] + pair[1])

    def scale(gain: float) -> None:
        for at in (*low, *high):
            cosets[at] *= gain if at in low else 1 / gain

    steps = list(zip(LIFTS_9_7, (high, low, high, low), strict=True))
    if undo:
        scale(1 / GAIN_9_7)
    for weight, targets in reversed(steps) if undo else steps:
        for at in targets:
            cosets[at] += (-weight if undo else weight) / 2 * (neighbours(at, u) - neighbours(at, v))
    if not undo:
        scale(GAIN_9_7)
