"""The codecs that people use, each with its library's own defaults."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from PIL import Image

from encoder.catalogue import ENCODERS, QUALITY, Coded, Encoder
from encoder.files import finish, saved
from encoder.jpeg.analysis import SUBSAMPLING, check_fits
from encoder.jpeg.reading import jpeglib_as
from encoder.jpeg.tables import EXAMPLE_QUALITIES, coarseness
from encoder.rate import BPP, Budget, Draft, Scale
from metrics.parameters import Parameter
from metrics.picture import Picture, Pixels
from metrics.registry import Extra

_QUALITY = replace(QUALITY, kind=int, default=75, help="Quality, on the library's own scale.")
_MOST_RATIO = 100_000


def _at_quality(name: str, pixels: Pixels, quality: int, bpp: float | None, code: Callable[[int], bytes]) -> Draft:
    def draft(quality: float) -> Draft:
        return Draft(code(int(quality)), {"quality": int(quality)})

    if bpp is None:
        return draft(quality)
    scale = Scale(coarsest=1, finest=100, start=60 + 35 * math.log(bpp), slope=0.025, whole=True)
    return Budget(name, bpp, pixels.shape[0] * pixels.shape[1]).fit(draft, scale)


def encode_mozjpeg(pixels: Pixels, *, quality: int, bpp: float | None, subsampling: str) -> Coded:
    check_fits("mozjpeg", pixels)

    def code(quality: int) -> bytes:
        with jpeglib_as("mozjpeg403") as (jpeglib, path):
            picture = jpeglib.from_spatial(np.atleast_3d(pixels))
            if pixels.ndim == 3 and subsampling == "444":
                picture.samp_factor = np.ones((3, 2), dtype=np.int32)
            picture.write_spatial(str(path), qt=quality)
            return path.read_bytes()

    return finish(_at_quality("mozjpeg", pixels, quality, bpp, code), ".jpg", pixels, subsampling=subsampling)


def encode_jpegli(pixels: Pixels, *, quality: int, bpp: float | None) -> Coded:
    """Its Python package writes 4:2:0 colour only, so a grey image gets two empty components."""
    import pyjpegli

    check_fits("jpegli", pixels)
    rgb = Picture(pixels).rgb.tobytes()
    draft = _at_quality("jpegli", pixels, quality, bpp, lambda q: pyjpegli.encode(rgb, *pixels.shape[1::-1], q))
    return finish(draft, ".jpg", pixels)


def encode_webp(pixels: Pixels, *, quality: int, bpp: float | None, effort: int) -> Coded:
    check_fits("webp", pixels, 16383)
    image = Image.fromarray(pixels)
    draft = _at_quality("webp", pixels, quality, bpp, lambda q: saved(image, "WEBP", quality=q, method=effort))
    return finish(draft, ".webp", pixels, effort=effort)


def encode_avif(pixels: Pixels, *, quality: int, bpp: float | None, subsampling: str, speed: int) -> Coded:
    check_fits("avif", pixels, 32768)
    image = Image.fromarray(pixels)
    # The bytes depend on whether several threads code them.
    options = {"subsampling": ":".join(subsampling if pixels.ndim == 3 else "400"), "speed": speed, "max_threads": 1}
    draft = _at_quality("avif", pixels, quality, bpp, lambda q: saved(image, "AVIF", quality=q, **options))
    return finish(draft, ".avif", pixels, subsampling=subsampling, speed=speed)


def encode_jpeg2000(pixels: Pixels, *, ratio: float, bpp: float | None) -> Coded:
    image = Image.fromarray(pixels)

    def code(ratio: float) -> Draft:
        options = {"irreversible": True, "mct": int(pixels.ndim == 3), "quality_mode": "rates"}
        return Draft(saved(image, "JPEG2000", quality_layers=[ratio], **options), {"ratio": ratio})

    if bpp is None:
        draft = code(ratio)
    else:
        scale = Scale(math.log(_MOST_RATIO), 0, math.log(8 * len(image.mode) / bpp), slope=-1, resolution=2e-3)
        budget = Budget("jpeg2000", bpp, image.width * image.height)
        draft = budget.fit(lambda level: code(round(math.exp(level), 3)), scale)
    return finish(draft, ".jp2", pixels)


for _encoder in (
    Encoder(
        name="mozjpeg",
        title="mozjpeg: progressive JPEG with a trellis",
        citation="Mozilla's mozjpeg 4.0.3, through jpeglib",
        parameters=(_QUALITY, BPP, SUBSAMPLING),
        extra=Extra("mozjpeg", "jpeglib"),  # installed by itself, except where it needs a compiler
        function=encode_mozjpeg,
        level="quality",
        example_levels=EXAMPLE_QUALITIES,
        writes_jpeg=True,
    ),
    Encoder(
        name="jpegli",
        title="jpegli: JPEG with adaptive dead zones",
        citation="Google's jpegli, through pyjpegli",
        parameters=(_QUALITY, BPP),
        extra=Extra("jpegli", "pyjpegli"),
        function=encode_jpegli,
        level="quality",
        example_levels=EXAMPLE_QUALITIES,
        writes_jpeg=True,
    ),
    Encoder(
        name="webp",
        title="Lossy WebP",
        citation="Google's libwebp, through Pillow",
        parameters=(_QUALITY, BPP, Parameter("effort", int, 4, "From 0, the fastest, to 6, the best.", 0, 6)),
        function=encode_webp,
        level="quality",
        example_levels=(80, 50, 20, 5),
    ),
    Encoder(
        name="avif",
        title="AVIF",
        citation="The Alliance for Open Media's libavif, through Pillow",
        parameters=(
            _QUALITY,
            BPP,
            SUBSAMPLING,
            Parameter("speed", int, 6, "From 0, the best, to 10, the fastest.", 0, 10),
        ),
        function=encode_avif,
        level="quality",
        example_levels=(65, 45, 30, 15),
    ),
    Encoder(
        name="jpeg2000",
        title="JPEG 2000 with the 9-7 wavelet",
        citation="ITU-T T.800; OpenJPEG, through Pillow",
        parameters=(Parameter("ratio", float, 24.0, "The raw size over the coded size.", 1, _MOST_RATIO), BPP),
        function=encode_jpeg2000,
        level="ratio",
        example_levels=(16, 32, 64, 128),
        from_quality=lambda quality: round(max(25 * coarseness(quality) ** 0.65, 1), 1),
    ),
):
    ENCODERS.add(_encoder)
