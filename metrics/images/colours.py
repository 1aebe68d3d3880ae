"""Colours that a file describes by code points (ITU-T H.273) or by numbers, and their conversion to sRGB."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from metrics.errors import ImageError
from metrics.picture import Pixels

Floats = NDArray[np.float64]
Curve = Callable[[Floats], Floats]
Chromaticities = tuple[float, ...]  # x and y of red, green, blue and white

_D65, _C = (0.3127, 0.3290), (0.310, 0.316)
_P3, _SMPTE = (0.680, 0.320, 0.265, 0.690, 0.150, 0.060), (0.630, 0.340, 0.310, 0.595, 0.155, 0.070, *_D65)
SRGB = (0.640, 0.330, 0.300, 0.600, 0.150, 0.060, *_D65)
PRIMARIES: dict[int, tuple[str, Chromaticities]] = {
    1: ("sRGB", SRGB),
    2: ("sRGB", SRGB),  # unspecified
    4: ("BT.470 M", (0.67, 0.33, 0.21, 0.71, 0.14, 0.08, *_C)),
    5: ("BT.601", (0.64, 0.33, 0.29, 0.60, 0.15, 0.06, *_D65)),
    6: ("BT.601", _SMPTE),
    7: ("SMPTE 240", _SMPTE),
    8: ("film", (0.681, 0.319, 0.243, 0.692, 0.145, 0.049, *_C)),
    9: ("BT.2020", (0.708, 0.292, 0.170, 0.797, 0.131, 0.046, *_D65)),
    11: ("DCI-P3", (*_P3, 0.314, 0.351)),
    12: ("Display P3", (*_P3, *_D65)),
    22: ("EBU 3213", (0.630, 0.340, 0.295, 0.605, 0.155, 0.077, *_D65)),
}
_HDR = {16: "PQ", 18: "HLG"}
_BRADFORD = np.array([[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]])
_STEPS = 1 << 16  # of the table from light to sRGB
_BAND = 1 << 18  # pixels converted at a time


def srgb_curve(coded: Floats) -> Floats:
    return np.where(coded <= 0.04045, coded / 12.92, ((coded + 0.055) / 1.055) ** 2.4)


def power(gamma: float) -> Curve:
    return lambda coded: coded**gamma


VIDEO_CURVES = (1, 6, 11, 14, 15)  # browsers show these as sRGB in AVIF, and with gamma 2.4 in PNG
_CURVES: dict[int, tuple[str, Curve]] = {
    **dict.fromkeys((2, 13), ("the sRGB curve", srgb_curve)),
    **dict.fromkeys(VIDEO_CURVES, ("a video curve", srgb_curve)),
    4: ("gamma 2.2", power(2.2)),
    5: ("gamma 2.8", power(2.8)),
    7: (
        "the SMPTE 240 curve",
        lambda coded: np.where(coded < 0.0913, coded / 4, ((coded + 0.1115) / 1.1115) ** (1 / 0.45)),
    ),
    8: ("linear", power(1)),
    17: ("gamma 2.6", lambda coded: 52.37 / 48 * coded**2.6),
}


@dataclass(frozen=True)
class Colours:
    """`title` says what the file's tag states. Without a `curve`, the tag is one that cannot be obeyed."""

    title: str
    chromaticities: Chromaticities = SRGB
    curve: Curve | None = srgb_curve

    @classmethod
    def coded(cls, tag: str, primaries: int, transfer: int) -> "Colours":
        refuse_hdr(transfer)
        if primaries not in PRIMARIES or transfer not in _CURVES:
            return cls(f"{tag}: primaries {primaries}, transfer {transfer}", curve=None)
        (gamut, chromaticities), (name, curve) = PRIMARIES[primaries], _CURVES[transfer]
        return cls(f"{tag}: {gamut} primaries, {name}", chromaticities, curve)


def refuse_hdr(transfer: int) -> None:
    if transfer in _HDR:
        raise ImageError(
            f"this is an HDR image ({_HDR[transfer]}), which Midgrey cannot show or measure; export it as sRGB"
        )


def converted(samples: Pixels, colours: Colours) -> tuple[Pixels | None, tuple[str, ...]]:
    """The samples in sRGB, or None if they are to stay as they are; and notices. Grey stays grey."""
    matrix = _to_srgb_primaries(colours.chromaticities)
    if colours.curve is None or matrix is None:
        return None, (f"its colour tag ({colours.title}) cannot be obeyed, and was ignored",)
    probe = np.array([[*itertools.product(range(0, 256, 51), repeat=3), *((v, v, v) for v in range(256))]])
    probe = probe if samples.ndim == 3 else probe[..., 0]
    if np.abs(_apply(probe, colours.curve, matrix) - probe).max() <= 1:
        return None, ()
    return _apply(samples, colours.curve, matrix), (f"converted to sRGB from its colour tag ({colours.title})",)


def _to_srgb_primaries(chromaticities: Chromaticities) -> Floats | None:
    def to_cones(points: Chromaticities) -> Floats:
        """From RGB to Bradford's cone responses, in which white is 1, 1, 1."""
        x, y = np.reshape(points, (4, 2)).T
        xyz = np.array([x, y, 1 - x - y])
        cones = _BRADFORD @ xyz[:, :3] * np.linalg.solve(xyz[:, :3], xyz[:, 3])
        return cones / cones.sum(axis=1, keepdims=True)

    try:
        with np.errstate(all="raise"):
            return np.linalg.solve(to_cones(SRGB), to_cones(chromaticities)).astype(np.float64)
    except (np.linalg.LinAlgError, FloatingPointError):
        return None


def _apply(samples: NDArray[Any], curve: Curve, matrix: Floats) -> Pixels:
    """Colours outside sRGB are clipped, channel by channel."""
    light = curve(np.arange(256) / 255).astype(np.float32) * np.float32(_STEPS)
    thresholds = srgb_curve((np.arange(255) + 0.5) / 255) * _STEPS
    if samples.ndim == 2:
        return np.searchsorted(thresholds, light).astype(np.uint8)[samples]
    table = np.searchsorted(thresholds, np.arange(_STEPS + 1) + 0.5).astype(np.uint8)
    flat, mixing = samples.reshape(-1, 3), matrix.T.astype(np.float32)
    pixels = np.empty(flat.shape, np.uint8)
    for start in range(0, len(flat), _BAND):
        mixed = np.clip(light[flat[start : start + _BAND]] @ mixing, 0, _STEPS)
        pixels[start : start + _BAND] = table[mixed.astype(np.int32)]
    return pixels.reshape(samples.shape)
