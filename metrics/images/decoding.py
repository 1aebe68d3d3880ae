"""From a file's bytes to its samples, with what its format says about them."""

import importlib.util
import io
import sys
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np
from PIL import ExifTags, Image

from metrics.errors import ImageError, MissingExtraError
from metrics.images import tags
from metrics.images.jxl import decode_jxl
from metrics.images.normalise import XMP, Decoded, Samples, check_size

_EXTRAS = {"JPEG XL": ("jxl", "pylibjxl"), "HEIC": ("heic", "pi_heif")}
_OTHER_ORDER = {"B": "L", "L": "B", "N": "B" if sys.byteorder == "little" else "L"}


def decode(data: bytes, title: str) -> Decoded:
    """`title` is the format's name. A damaged file raises whatever its reader does."""
    if title in _EXTRAS and not importlib.util.find_spec(_EXTRAS[title][1]):
        install = f'pip install ".[{_EXTRAS[title][0]}]"'
        raise MissingExtraError(f"a {title} file needs an optional extra: in Midgrey's folder, run {install}")
    if title == "JPEG XL":
        return decode_jxl(data)
    if title == "JPEG" and (precision := tags.jpeg_precision(data)) in range(9, 17):
        raise ImageError(f"this is a {precision}-bit JPEG, which browsers cannot show; convert it to a 16-bit PNG")
    image = _open(data, title)
    check_size(*image.size)
    if title == "PPM" and (image.tile[0].codec_name == "ppm" and image.mode in ("L", "I", "RGB")):
        return _netpbm(data, image)
    several = image.format != "MPO" and getattr(image, "is_animated", False)  # a camera's MPO adds previews
    deep = cache(partial(_both_bytes, data, title, image)) if _has_deep_colour(image) else None
    chunks = tags.png_chunks(data) if title == "PNG" else {}
    colours = tags.heif_colours(data) if title in ("AVIF", "HEIC") else tags.png_colours(chunks)
    if title == "TIFF" and ExifTags.Base.Orientation not in image.tag_v2:
        for key in XMP:  # or Pillow would turn it by that as it loads
            image.info.pop(key, None)
        image.getexif().pop(ExifTags.Base.Orientation, None)
    image.load()
    return _with_key(Decoded(image, several, colours, deep), chunks)


def _open(data: bytes, title: str) -> Any:
    """`Image.open` would warn below our limit, and try readers that start programs."""
    if title == "HEIC":
        import pi_heif

        return pi_heif.HeifImageFile(io.BytesIO(data), "")
    key = title.upper().replace(" ", "")
    Image.preinit()
    if key not in Image.OPEN:
        Image.init()
    return Image.OPEN[key][0](io.BytesIO(data), "")


def _netpbm(data: bytes, header: Any) -> Decoded:
    """Pillow scales each sample in Python, unless the largest value is 255."""
    peak, shape = header.tile[0].args[-1], (header.height, header.width, *[3] * (header.mode == "RGB"))
    samples = np.frombuffer(data, ">u2" if peak > 255 else "u1", int(np.prod(shape)), header.tile[0].offset)
    top, kind = (65535, np.uint16) if header.mode == "I" else (255, np.uint8)
    table = np.minimum(np.rint(np.arange(65536) / peak * top), top).astype(kind)
    deep = (lambda: samples.reshape(shape).astype(np.uint16)) if peak == 65535 else None
    return Decoded(Image.fromarray(table[samples].reshape(shape)), deep=deep)


def _raw_mode(tile: Any) -> str:
    mode = tile.args[0] if isinstance(tile.args, tuple) and tile.args else tile.args
    return mode if isinstance(mode, str) else ""


def _has_deep_colour(image: Any) -> bool:
    planar = getattr(image, "tag_v2", {}).get(ExifTags.Base.PlanarConfiguration, 1) != 1
    modes = {_raw_mode(tile)[:-1] for tile in image.tile}
    return image.format in ("PNG", "TIFF") and not planar and bool(modes & {"RGB;16", "RGBA;16", "RGBX;16", "LA;16"})


def _both_bytes(data: bytes, title: str, high: Image.Image) -> Samples:
    """Pillow keeps the high byte of a 16-bit colour sample. Told the opposite byte order, it keeps the low one."""
    low = _open(data, title)
    mode = _raw_mode(low.tile[0])
    other = "RGBA" if mode == "LA;16B" else mode[:-1] + _OTHER_ORDER[mode[-1]]
    low.tile = [
        tile._replace(args=(other, *tile.args[1:]) if isinstance(tile.args, tuple) else other) for tile in low.tile
    ]
    if mode == "LA;16B":  # whose four bytes came as they are
        return np.array(low).view(">u2").astype(np.uint16)
    return np.asarray(high).astype(np.uint16) << 8 | np.asarray(low)


def _with_key(decoded: Decoded, chunks: dict[bytes, bytes]) -> Decoded:
    """A PNG's transparent colour is at the file's own depth, which Pillow has changed."""
    key = np.frombuffer(chunks.get(b"tRNS", b"")[:6].ljust(6, b"\0"), ">u2")
    if b"tRNS" not in chunks or "transparency" not in decoded.image.info:
        return decoded
    depth, kind = chunks[b"IHDR"][8:10]
    if kind == 0 and depth in (2, 4):
        decoded.image.info["transparency"] = int(key[0]) % 2**depth * 255 // (2**depth - 1)
    elif kind == 2 and decoded.deep:
        samples = decoded.deep()
        opaque = (samples != key).any(axis=2)
        del decoded.image.info["transparency"]
        decoded.image.putalpha(Image.fromarray(opaque * np.uint8(255)))
        return replace(decoded, deep=lambda: np.dstack([samples, opaque * np.uint16(65535)]))
    return decoded
