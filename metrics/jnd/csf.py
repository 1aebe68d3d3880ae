"""Parametric contrast sensitivity functions (eqs. 3.12 to 3.16)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

_NILL_ALPHA = 11.636  # per degree


@dataclass(frozen=True)
class Csf:
    """a (b + c f) exp(-(c f)^d). `weighted` adds Nill's factor, which suits a grating's CSF to the DCT."""

    a: float
    b: float
    c: float
    d: float = 1.0
    weighted: bool = False

    def __call__(self, cycles_per_degree: ArrayLike) -> NDArray[np.float64]:
        f = np.asarray(cycles_per_degree, dtype=np.float64)
        sensitivity = self.a * (self.b + self.c * f) * np.exp(-((self.c * f) ** self.d))
        if self.weighted:
            sensitivity = sensitivity * np.hypot(1 / 2, np.arcsinh(2 * np.pi * f / _NILL_ALPHA) / np.pi)
        return sensitivity


def _linear(intercept: float, slope: float, decay: float) -> Csf:
    """The form in which most were published: (intercept + slope f) exp(-decay f)."""
    return Csf(slope / decay, intercept * decay / slope, decay)


CSFS = {
    "mannos_sakrison": Csf(2.6, 0.0192, 0.114, 1.1),
    "mannos_sakrison_weighted": Csf(2.6, 0.0192, 0.114, 1.1, weighted=True),
    "nill": _linear(0.2, 0.45, 0.18),
    "ngan": _linear(0.31, 0.69, 0.29),
    "chitprasert_rao": Csf(2.46, 0.1, 0.25),
    "wei_ngan": _linear(1.33, 0.11, 0.18),
}
