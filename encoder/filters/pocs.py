"""Projection onto convex sets: smooth, then put each coefficient back into the cell that the file allows it."""

import numpy as np
from numpy.typing import NDArray

from encoder.catalogue import FILTERS, Coded, Filter
from encoder.jpeg.checkerboard import real_steps
from encoder.jpeg.frame import Levels, Steps
from encoder.jpeg.reading import read_frame
from encoder.jpeg.rendering import rewritten, within_range
from metrics.images.files import read_image
from metrics.parameters import Parameter
from metrics.picture import Pixels
from metrics.transforms.block_dct import block_dct, inverse_block_dct

_STRIP_BLOCKS = 16_000
_TAPS = np.exp([-0.5, 0, -0.5]) / (1 + 2 * np.exp(-0.5))  # in both directions, they make Zakhor's 3x3 kernel


def project(levels: Levels, steps: Steps, iterations: int) -> NDArray[np.float64]:
    """A component's deblocked coefficients, before any rounding or clipping."""
    from scipy.ndimage import correlate1d

    coefficients = np.multiply(levels, steps, dtype=np.float64)
    centres = coefficients.astype(np.float32)
    for _ in range(iterations):
        plane = inverse_block_dct(coefficients)
        for axis in (0, 1):
            correlate1d(plane, _TAPS, axis=axis, output=plane, mode="nearest")
        coefficients = block_dct(plane)
        coefficients -= centres
        np.clip(coefficients, -steps / 2, steps / 2, out=coefficients)
        coefficients += centres
    return coefficients


def _deblock(levels: Levels, steps: Steps, iterations: int) -> None:
    """Replace levels by whole coefficients, a strip at a time. A round reaches one row of blocks further."""
    rows = max(_STRIP_BLOCKS // levels.shape[1], 4 * iterations)
    above = levels[:0]
    for top in range(0, len(levels), rows):
        wide = np.concatenate([above, levels[top : top + rows + iterations]])
        own_steps = steps if steps.ndim == 2 else steps[top - len(above) : top + rows + iterations]
        centres = np.multiply(wide, own_steps, dtype=np.int32, casting="unsafe")
        moves = np.rint(project(wide, own_steps, iterations) - centres).astype(np.int32)
        centres += np.clip(moves, -(own_steps // 2), own_steps // 2, out=moves)  # rounding must not leave the cell
        levels[top : top + rows] = within_range(centres[len(above) : len(above) + rows])
        above = wide[len(above) + rows - iterations : len(above) + rows]


def _deblocked_file(data: bytes, iterations: int) -> bytes:
    frame = read_frame(data)
    for component, steps in zip(frame.components, real_steps(data, frame), strict=True):
        _deblock(component.levels, steps, iterations)
    return rewritten(data, frame, [component.levels for component in frame.components])


def pocs(coded: Coded, *, iterations: int) -> Pixels:
    """Each component is deblocked at its own resolution, with its own table."""
    return read_image(_deblocked_file(coded.data or b"", iterations)).pixels


FILTERS.add(
    Filter(
        name="pocs",
        title="Projection onto convex sets",
        citation="as in Yim and Bovik, Quality Assessment of Deblocked Images, IEEE TIP 20(1), 2011",
        parameters=(Parameter("iterations", int, 1, "Rounds of smoothing and projection; more of them blur.", 1, 100),),
        function=pocs,
        needs_jpeg=True,
    )
)
