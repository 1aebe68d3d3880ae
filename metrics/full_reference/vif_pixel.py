"""Visual information fidelity in the pixel domain, the quicker form that Sheikh and Bovik released with VIF."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from metrics.catalogue import LUMA, METRICS, Metric
from metrics.full_reference.vif import CITATION, fidelity
from metrics.kernels import kernel
from metrics.picture import Picture, frozen
from metrics.windows import STRIP, Taps, filter_across, filter_down, gaussian_taps

_WINDOWS = tuple(gaussian_taps(size, size / 5) for size in (17, 9, 5, 3))
_NEURAL_NOISE = 2.0
_FLAT = 1e-10  # a variance below this counts as none


def vif_pixel(reference: Picture, distorted: Picture) -> float:
    """Four scales, with Gaussian windows of 17, 9, 5 and 3 pixels."""
    sums = [_information(*planes) for planes in zip(_scales(reference), _scales(distorted), _WINDOWS, strict=True)]
    return fidelity(*np.sum(sums, axis=0), distorted)


def _scales(picture: Picture) -> list[NDArray[Any]]:
    def compute() -> list[NDArray[Any]]:
        planes: list[NDArray[Any]] = [picture.luma]
        for taps in _WINDOWS[1:]:
            planes.append(frozen(_smooth_and_halve(planes[-1], np.array(taps))))
        return planes

    return picture.derived("vif_pixel scales", compute)


@kernel(fastmath=True)
def _smooth_and_halve(plane: NDArray[Any], taps: NDArray[np.float64]) -> NDArray[np.float64]:
    out = np.zeros(((plane.shape[0] - taps.size) // 2 + 1, (plane.shape[1] - taps.size) // 2 + 1))
    line = np.empty(plane.shape[1])
    for y in range(out.shape[0]):
        line[:] = 0
        for k in range(taps.size):
            row, tap = plane[2 * y + k], taps[k]
            for x in range(line.size):
                line[x] += tap * row[x]
        for k in range(taps.size):
            row_out, tap = out[y], taps[k]
            for x in range(row_out.size):
                row_out[x] += tap * line[2 * x + k]
    return out


@kernel(fastmath=True)
def _sum_of_logs(values: NDArray[np.float64], count: int) -> float:
    """No value exceeds 1e5, so 32 of them multiply without overflow and share one logarithm."""
    total = 0.0
    for start in range(0, count, 32):
        product = 1.0
        for value in values[start : min(start + 32, count)]:
            product *= value
        total += math.log(product)
    return total


@kernel(fastmath=True)
def _information(first: NDArray[Any], second: NDArray[Any], taps: Taps) -> tuple[float, float]:
    """What an observer can learn of the scene from the distorted plane, and from the reference."""
    size = len(taps)
    columns = first.shape[1] - size + 1
    line = np.empty((5, STRIP + 16))
    ring = np.empty((5, size, STRIP + 16))
    received = sent = 0.0
    for left in range(0, columns, STRIP):
        count = min(STRIP, columns - left)
        for y in range(first.shape[0]):
            first_row, second_row = first[y, left:], second[y, left:]
            for x in range(count + size - 1):
                a, b = first_row[x] - 128.0, second_row[x] - 128.0  # centred, so that rounding stays below _FLAT
                line[0, x], line[1, x], line[2, x], line[3, x], line[4, x] = a, b, a * a, b * b, a * b
            for moment in range(5):
                filter_across(line[moment], taps, ring[moment, y % size], count)
            if y < size - 1:
                continue
            for moment in range(5):
                filter_down(ring[moment], y - size + 1, taps, line[moment], count)
            for x in range(count):
                a, b = line[0, x], line[1, x]
                a_variance, b_variance, covariance = line[2, x] - a * a, line[3, x] - b * b, line[4, x] - a * b
                a_variance = a_variance if a_variance >= _FLAT else 0.0
                gain = max(covariance / (a_variance + _FLAT), 0.0) if b_variance >= _FLAT else 0.0
                noise = max(b_variance - gain * covariance, _FLAT)
                line[0, x] = 1 + gain * gain * a_variance / (noise + _NEURAL_NOISE)
                line[1, x] = 1 + a_variance / _NEURAL_NOISE
            received += _sum_of_logs(line[0], count)
            sent += _sum_of_logs(line[1], count)
    return received, sent


METRICS.add(
    Metric(
        name="vif_pixel",
        title="Visual information fidelity, pixel domain",
        citation=CITATION,
        parameters=(LUMA,),
        function=vif_pixel,
        higher_is_better=True,
        min_side=41,
    )
)
