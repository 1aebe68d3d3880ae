"""Gradient magnitude similarity deviation (Xue, Zhang, Mou and Bovik 2014)."""

import math

from metrics.catalogue import LUMA, METRICS, Metric
from metrics.elementary import LANES
from metrics.gradients import PREWITT, Plane, Reduced, reduce_planes, similarity, slopes, steepness
from metrics.kernels import kernel
from metrics.picture import Picture
from metrics.simd import store


def gmsd(reference: Picture, distorted: Picture) -> float:
    """The deviation, with n - 1, of the similarity of Prewitt's gradients at half the size."""
    return _deviation(_local(reference, distorted).ravel())


def gmsd_map(reference: Picture, distorted: Picture) -> Plane:
    return _halved(reference).spread(_local(reference, distorted), reference)


def _halved(picture: Picture) -> Reduced:
    return picture.derived("gmsd luma", lambda: reduce_planes(picture.luma, 2, ((1, 0, 0),)))


def _local(reference: Picture, distorted: Picture) -> Plane:
    local = _halved(reference).blank()
    _compare(_halved(reference).padded, _halved(distorted).padded, local)
    return local


@kernel
def _compare(first: Plane, second: Plane, local: Plane) -> None:
    height, width = local.shape
    for y in range(height):
        for x in range(0, width, LANES):
            a, b = steepness(slopes(first, y, x, PREWITT)), steepness(slopes(second, y, x, PREWITT))
            store(local, y * width + x, similarity(a, b, 170.0))


@kernel(fastmath=True)
def _deviation(values: Plane) -> float:
    total = squares = 0.0
    for index in range(values.size):
        loss = 1.0 - values[index]
        total += loss
        squares += loss * loss
    return math.sqrt(max(squares - total * total / values.size, 0.0) / (values.size - 1))


METRICS.add(
    Metric(
        name="gmsd",
        title="Gradient magnitude similarity deviation",
        citation="Xue, Zhang, Mou and Bovik, Gradient Magnitude Similarity Deviation, IEEE TIP, 2014",
        parameters=(LUMA,),
        function=gmsd,
        higher_is_better=False,
        map=gmsd_map,
        map_shows="similarity",
        min_side=3,
    )
)
