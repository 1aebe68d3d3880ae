"""Encoders and filters by name."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from encoder.catalogue import ENCODERS, FILTERS, Coded
from encoder.files import decode_file, shaped_like
from encoder.jpeg.reading import is_jpeg
from encoder.target import encode_to_score
from metrics.errors import ImageError, LimitError, ParameterError
from metrics.images.arrays import ImageLike, as_picture
from metrics.images.files import MAX_BYTES
from metrics.picture import Pixels


def encode(name: str, image: ImageLike, **options: Any) -> Coded:
    """Code an image at the encoder's level (such as `quality`), to a rate `bpp`, or to a `target` score."""
    entry = ENCODERS[name]
    checked = entry.options(options)
    if target := entry.target(options):
        return encode_to_score(entry, as_picture(image), checked, target)
    return entry.function(as_picture(image).pixels, **checked)


def apply_filter(name: str, coded: Coded, **options: Any) -> Pixels:
    """The decoded pixels after a deblocking filter."""
    entry = FILTERS[name]
    checked = entry.options(options)
    if entry.needs_jpeg and not is_jpeg(coded.data):
        raise ImageError(f"{name} works from a JPEG's tables and coefficients, and this is no JPEG file")
    return shaped_like(coded.image, entry.function(coded, **checked))


def decode(data: bytes | os.PathLike[str], filter: str | None = None, **options: Any) -> Pixels:
    """The pixels of a coded file, ours or another program's. `options` are the filter's."""
    if filter is None and options:
        raise ParameterError(f"{next(iter(options))} is an option for a filter, but no filter was named")
    if isinstance(data, os.PathLike):
        return _decode_path(Path(data), filter, options)
    if not isinstance(data, bytes | bytearray | memoryview):
        raise ImageError(f"expected a coded file's bytes or its Path, not {type(data).__name__}")
    coded = Coded(decode_file(bytes(data)), bytes(data))
    return coded.image if filter is None else apply_filter(filter, coded, **options)


def _decode_path(path: Path, filter_name: str | None, options: Mapping[str, Any]) -> Pixels:
    if path.stat().st_size > MAX_BYTES:
        raise LimitError(f"{path}: the file is larger than the limit of {MAX_BYTES // 10**6} MB")
    try:
        return decode(path.read_bytes(), filter_name, **options)
    except ImageError as error:
        raise ImageError(f"{path}: {str(error).removeprefix('the image: ')}") from error.__cause__


def check_recipe(
    encoder_name: str,
    options: Mapping[str, Any],
    filter_name: str | None = None,
    filter_options: Mapping[str, Any] | None = None,
) -> None:
    """Raise a `MidgreyError` for a recipe that could work on no image."""
    entry = ENCODERS[encoder_name]
    checked = entry.options(options)
    if not filter_name:
        if filter_options:
            raise ParameterError(f"{next(iter(filter_options))} is an option for a filter, but no filter was named")
        return
    FILTERS[filter_name].options(filter_options or {})
    if FILTERS[filter_name].needs_jpeg and not entry.makes_jpeg(checked):
        culprit = f"{encoder_name} with {entry.file_option}=false" if entry.writes_jpeg else encoder_name
        raise ParameterError(f"{filter_name} works from a JPEG file, and {culprit} makes none")
