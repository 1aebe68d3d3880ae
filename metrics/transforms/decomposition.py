"""What the multiscale transforms have in common."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from metrics.errors import ImageError

Band = NDArray[Any]
MULTIPLE = 32


@dataclass(frozen=True)
class Decomposition:
    """`scales` holds each scale's bands, from fine to coarse. `shape` is the plane's, before it was padded."""

    scales: tuple[tuple[Band, ...], ...]
    lowpass: Band
    shape: tuple[int, ...]

    def crop(self, restored: Band) -> Band:
        return restored[: self.shape[0], : self.shape[1]]


def padded(plane: NDArray[Any]) -> Band:
    """Mirrored out to a multiple of 32 a side, as floats. float32 stays so, for speed; all else becomes float64."""
    if plane.ndim != 2 or not plane.size:
        raise ImageError(f"a transform takes one plane of shape (height, width), not {plane.shape}")
    plane = plane if plane.dtype == np.float32 else plane.astype(np.float64)
    return np.pad(plane, [(0, -side % MULTIPLE) for side in plane.shape], mode="symmetric")
