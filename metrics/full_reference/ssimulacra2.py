"""SSIMULACRA 2, through the package of that name."""

import io

from PIL import Image

from metrics.catalogue import METRICS, Metric
from metrics.picture import Picture
from metrics.registry import Extra


def ssimulacra2(reference: Picture, distorted: Picture) -> float:
    """In colour; 100 for identical pictures, and below 0 for very poor ones."""
    from ssimulacra2 import compute_ssimulacra2

    return float(compute_ssimulacra2(_as_file(reference), _as_file(distorted)))


def _as_file(picture: Picture) -> io.BytesIO:
    """The package reads files only."""
    file = io.BytesIO()
    Image.fromarray(picture.pixels).save(file, "PPM")
    file.seek(0)
    return file


METRICS.add(
    Metric(
        name="ssimulacra2",
        title="SSIMULACRA 2",
        citation="Sneyers, SSIMULACRA 2, Cloudinary, 2022",
        extra=Extra("ssimulacra2", "ssimulacra2"),
        function=ssimulacra2,
        higher_is_better=True,
        min_side=8,
    )
)
