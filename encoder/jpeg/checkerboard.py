"""The format of Zhang, Ma, Li and Ngan's section V: in every second luma block, the 54 highest steps are offset.

The offsets are not sent. A decoder guesses each from how well the block's edges continue its four neighbours.
"""

import struct
import warnings
import zlib

import numpy as np
from numpy.typing import NDArray

from encoder.jpeg.frame import Component, Frame, Levels, Steps
from encoder.jpeg.reading import application_segments, is_jpeg, read_frame
from encoder.jpeg.rendering import render
from encoder.jpeg.writing import Segment
from metrics.errors import ImageError
from metrics.picture import Pixels
from metrics.transforms.block_dct import BASIS

OFFSETS = np.array(sorted(range(-4, 13), key=abs))  # in this order, a tie goes to the one nearest to 0
_MARKER, _SIGNATURE, _VERSION = 0xEF, b"Midgrey DCTex\0", 1
_OFFSET_FREQUENCIES = np.indices((8, 8)).sum(axis=0) > 3

# Whole numbers, small enough that float64 sums them exactly: every machine must make the same guess.
_PIXELS = np.rint(np.einsum("iy,jx->ijyx", BASIS, BASIS) * 2**14).reshape(64, 8, 8)
_EDGES = np.hstack([_PIXELS[:, 0], _PIXELS[:, 7], _PIXELS[:, :, 0], _PIXELS[:, :, 7]])  # top, bottom, left, right
_BEYOND = 2 * _EDGES - np.hstack([_PIXELS[:, 1], _PIXELS[:, 6], _PIXELS[:, :, 1], _PIXELS[:, :, 6]])


def white_blocks(levels: Levels) -> NDArray[np.bool_]:
    """The top left block is black."""
    return np.indices(levels.shape[:2]).sum(axis=0) % 2 == 1


def offset_steps(steps: Steps) -> Steps:
    """Eq. 19 for each of `OFFSETS`: (17, 8, 8). Halves round up, and no step falls below 1."""
    unit = (2 * steps + steps.min()) // (2 * steps.min()) * _OFFSET_FREQUENCIES
    return np.maximum(steps + OFFSETS[:, None, None] * unit, 1)


class Guesser:
    """Eq. 20. It needs only the black blocks of `luma`. Pixels are not clipped, and the image's border is free."""

    def __init__(self, luma: Component) -> None:
        self._steps = offset_steps(luma.steps).reshape(-1, 64).astype(np.float64)
        beyond = (luma.levels * luma.steps).reshape(*luma.levels.shape[:2], 64).astype(np.float64) @ _BEYOND
        beyond = np.pad(beyond, ((1, 1), (1, 1), (0, 0)), constant_values=np.nan)
        sides = [beyond[:-2, 1:-1, 8:16], beyond[2:, 1:-1, :8], beyond[1:-1, :-2, 24:], beyond[1:-1, 2:, 16:24]]
        expected = np.concatenate(sides, axis=2)[white_blocks(luma.levels)]
        self._known, self._expected = ~np.isnan(expected), np.nan_to_num(expected)

    def guess(self, white_levels: Levels) -> NDArray[np.intp]:
        """For each white block, an index into `OFFSETS`."""
        levels = white_levels.reshape(-1, 64).astype(np.float64)
        bends = [
            np.abs(levels @ (steps[:, None] * _EDGES) - self._expected).sum(axis=1, where=self._known)
            for steps in self._steps
        ]
        return np.argmin(bends, axis=0)


def marker(luma: Component) -> Segment:
    return _MARKER, _SIGNATURE + struct.pack(">BI", _VERSION, _checksum(luma))


def is_checkerboard(data: bytes) -> bool:
    return is_jpeg(data) and _SIGNATURE in data and _marker_of(data) is not None


def decode_checkerboard(data: bytes) -> Pixels:
    frame = read_frame(data)
    steps = real_steps(data, frame)
    return render(data, frame, [component.levels * steps[n] for n, component in enumerate(frame.components)])


def real_steps(data: bytes, frame: Frame) -> list[Steps]:
    """Each component's table; but for the luma of a checkerboard file, the guessed steps of every block."""
    steps, luma, found = [component.steps for component in frame.components], frame.components[0], _marker_of(data)
    if found is None:
        return steps
    if not found.startswith(_SIGNATURE + bytes([_VERSION])):
        raise ImageError("this checkerboard JPEG is of a later version; update Midgrey")
    if found != marker(luma)[1]:  # a lossless turn or crop keeps the marker, but can swap black and white
        warnings.warn("this checkerboard JPEG was edited after coding, and is decoded as an ordinary one", stacklevel=2)
        return steps
    white = white_blocks(luma.levels)
    choices = np.zeros(white.shape, dtype=np.intp)
    choices[white] = Guesser(luma).guess(luma.levels[white])
    return [offset_steps(luma.steps)[choices], *steps[1:]]


def _marker_of(data: bytes) -> bytes | None:
    segments = application_segments(data)
    return next((body for kind, body in segments if kind == _MARKER and body.startswith(_SIGNATURE)), None)


def _checksum(luma: Component) -> int:
    return zlib.crc32(luma.levels.astype("<i2").tobytes())
