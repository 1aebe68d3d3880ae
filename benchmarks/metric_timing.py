"""Timing and test pictures for the metrics' benchmarks."""

import io
import statistics
import time
from collections.abc import Callable

import numpy as np
import skimage.data
from PIL import Image

import metrics
from metrics.picture import Pixels


def photograph_pair(width: int, height: int) -> tuple[Pixels, Pixels]:
    """A grey photograph, tiled to the size, and its JPEG at quality 30."""
    tile = metrics.Picture(skimage.data.astronaut()).luma
    reference = np.ascontiguousarray(np.tile(tile, (height // 512 + 1, width // 512 + 1))[:height, :width])
    Image.fromarray(reference).save(file := io.BytesIO(), "JPEG", quality=30)
    return reference, metrics.load_image(file)


def seconds(*calls: Callable[[], object], budget: float = 1.5) -> list[float]:
    """Each call's median time after a warm-up. They take turns, so that a busy machine slows all alike."""
    for call in calls:
        call()
    times: list[list[float]] = [[] for _ in calls]
    deadline = time.perf_counter() + budget
    while not times[0] or time.perf_counter() < deadline:
        for call, own in zip(calls, times, strict=True):
            turn_ends = time.perf_counter() + 0.03
            while (start := time.perf_counter()) < turn_ends:
                call()
                own.append(time.perf_counter() - start)
    return [statistics.median(own) for own in times]
