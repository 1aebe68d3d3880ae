"""JPEG XL, from libjxl."""

import math

from encoder.catalogue import ENCODERS, Coded, Encoder
from encoder.files import finish
from encoder.rate import BPP, Budget, Draft, Scale
from metrics.parameters import Parameter
from metrics.picture import Pixels
from metrics.registry import Extra

_FINEST, _COARSEST = 0.05, 25.0


def distance_of(quality: float) -> float:
    """As libjxl's JxlEncoderDistanceFromQuality, but that 100 stays lossy."""
    if quality >= 30:
        return round(0.1 + (100 - quality) * 0.09, 3)
    return round(53 / 3000 * quality**2 - 23 / 20 * quality + 25, 3)


def encode_jxl(pixels: Pixels, *, distance: float, bpp: float | None, effort: int) -> Coded:
    """Not through pylibjxl, which reads the files: it codes in RGB rather than XYB, and takes 2.5 times the bits."""
    from imagecodecs import jpegxl_encode

    def code(distance: float) -> Draft:
        data = jpegxl_encode(pixels, effort=effort, distance=distance, lossless=False, numthreads=1)
        return Draft(bytes(data), {"distance": distance})

    if bpp is None:
        draft = code(distance)
    else:
        scale = Scale(math.log(_COARSEST), math.log(_FINEST), math.log(1.8 / bpp), slope=-0.8, resolution=1e-3)
        budget = Budget("jxl", bpp, pixels.shape[0] * pixels.shape[1])
        draft = budget.fit(lambda level: code(round(math.exp(level), 4)), scale)
    return finish(draft, ".jxl", pixels, effort=effort)


ENCODERS.add(
    Encoder(
        name="jxl",
        gives_way=True,
        title="Lossy JPEG XL",
        citation="ISO/IEC 18181; libjxl, through imagecodecs",
        parameters=(
            Parameter("distance", float, 1.0, "The Butteraugli distance: 1 is hardly visible.", _FINEST, _COARSEST),
            BPP,
            Parameter("effort", int, 7, "From 1, the fastest, to 9, the best.", 1, 9),
        ),
        extra=Extra("jxl", "imagecodecs"),
        function=encode_jxl,
        level="distance",
        example_levels=(1.5, 3, 6, 12),
        from_quality=distance_of,
    )
)
