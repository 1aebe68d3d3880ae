"""An image together with the work already done on it."""

import threading
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Pixels = NDArray[np.uint8]
T = TypeVar("T")


class Picture:
    """Wrap a reference once and pass it to many calls: what is derived from it is computed once."""

    def __init__(self, pixels: Pixels) -> None:
        self.pixels = pixels
        self._derived: dict[Hashable, Any] = {}
        self._lock = threading.RLock()

    def derived(self, key: Hashable, compute: Callable[[], T]) -> T:
        """The value kept under `key`, computed on first use."""
        with self._lock:
            if key not in self._derived:
                self._derived[key] = compute()
            value: T = self._derived[key]
            return value

    @property
    def luma(self) -> Pixels:
        if self.pixels.ndim == 2:
            return self.pixels
        return self.derived(
            "luma", lambda: np.floor(self.pixels @ (0.298936, 0.587043, 0.114021) + 0.5).astype(np.uint8)
        )
