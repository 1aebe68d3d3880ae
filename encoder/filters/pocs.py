"""Projection onto convex sets: smooth, then put each coefficient back into the cell that the file allows it."""

import numpy as np
from numpy.typing import NDArray

from encoder.catalogue import FILTERS, Coded, Filter
from encoder.jpeg.checkerboard import real_steps
from encoder.jpeg.frame import Levels, Steps
from encoder.jpeg.reading import read_frame
from encoder.jpeg.rendering import render
from metrics.parameters import Parameter
from metrics.picture import Pixels
from metrics.transforms.block_dct import block_dct, inverse_block_dct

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


def pocs(coded: Coded, *, iterations: int) -> Pixels:
    """Each component is deblocked at its own resolution, with its own table."""
    data = coded.data or b""
    frame = read_frame(data)
    whole = []
    for component, steps in zip(frame.components, real_steps(data, frame), strict=True):
        centres = np.multiply(component.levels, steps, dtype=np.int32, casting="unsafe")
        moves = np.rint(project(component.levels, steps, iterations) - centres).astype(np.int32)
        whole.append(centres + np.clip(moves, -(steps // 2), steps // 2, out=moves))  # rounding must not leave the cell
    return render(data, frame, whole)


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
