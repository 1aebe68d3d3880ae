"""The one loader, for the library, the command line and uploads; and the PNG writer."""

import io
import os
import warnings
from pathlib import Path
from typing import IO

from PIL import Image

from metrics.errors import ImageError, LimitError, MidgreyError
from metrics.images.decoding import decode
from metrics.images.formats import FORMATS, HEAD, format_of
from metrics.images.normalise import MID_GREY, LoadedImage, check_bits, normalise
from metrics.picture import Picture, Pixels

ImageSource = str | os.PathLike[str] | bytes | bytearray | memoryview | IO[bytes]

MAX_BYTES = 200_000_000
# Pillow's remarks on a damaged TIFF would only precede our error, and its limit on size is below ours.
warnings.filterwarnings("ignore", "Corrupt EXIF|Truncated File Read", module="PIL.TiffImagePlugin")
warnings.filterwarnings("ignore", r"Image size \(\d{8} pixels", Image.DecompressionBombWarning)


def load_image(source: ImageSource, *, background: int = MID_GREY, bits: int | None = None) -> Pixels:
    """An upright sRGB image as uint8, (H, W) or (H, W, 3). What had to be changed is told in warnings."""
    loaded = read_image(source, background=background, bits=bits)
    for notice in loaded.notices:
        warnings.warn(notice, stacklevel=2)
    return loaded.pixels


def read_image(
    source: ImageSource, name: str | None = None, *, background: int = MID_GREY, bits: int | None = None
) -> LoadedImage:
    """Like `load_image`, but returns the notices. They and any error begin with `name`, by default the path.

    The format is told from the content, and the limits are checked before any pixel is decoded. `bits` is the
    depth of the samples in a 16-bit file, such as 10; it leaves other files as they are.
    """
    check_bits(bits)
    name = name or _name_of(source)
    try:
        loaded = _decode(_contents(source), background, bits)
    except MidgreyError as error:
        raise type(error)(f"{name}: {error}") from error.__cause__
    return LoadedImage(loaded.pixels, tuple(f"{name}: {notice}" for notice in loaded.notices))


def is_image(path: str | os.PathLike[str]) -> bool:
    """Whether the file begins as one of our formats does."""
    try:
        with Path(path).open("rb") as file:
            return format_of(file.read(HEAD)) is not None
    except OSError:
        return False


def png_bytes(pixels: Pixels) -> bytes:
    """A lossless PNG with no colour tag, so that a browser shows the values as they are."""
    file = io.BytesIO()
    # Run-length matching is several times quicker than zlib's default, and as small on photographs.
    Image.fromarray(Picture(pixels).pixels).save(file, "PNG", compress_level=1, compress_type=3)
    return file.getvalue()


def _name_of(source: ImageSource) -> str:
    if isinstance(source, str | os.PathLike):
        return os.fspath(source)
    name = getattr(source, "name", None)
    return name if isinstance(name, str) and name else "the image"


def _contents(source: ImageSource) -> bytes:
    if isinstance(source, bytes | bytearray | memoryview):
        _check_length(len(source))
        return bytes(source)
    if not isinstance(source, str | os.PathLike):
        if not hasattr(source, "read") or isinstance(source, io.TextIOBase):
            raise ImageError(f"expected a path, bytes or a binary file, not {type(source).__name__}")
        return _read_within_limit(source)
    path = Path(source)
    try:
        if path.is_dir():
            raise ImageError("this is a folder, not an image")
        with path.open("rb") as file:
            return _read_within_limit(file)
    except FileNotFoundError:
        raise ImageError("there is no such file") from None
    except OSError as error:
        raise ImageError(f"cannot be read: {error.strerror}") from None


def _read_within_limit(file: IO[bytes]) -> bytes:
    if getattr(file, "seekable", bool)():
        file.seek(0, os.SEEK_END)
        _check_length(file.tell())
        file.seek(0)
    chunks, length = [], 0
    while chunk := file.read(1 << 22):
        chunks.append(chunk)
        _check_length(length := length + len(chunk))
    return b"".join(chunks)


def _check_length(length: int) -> None:
    if length > MAX_BYTES:
        raise LimitError(f"the file is larger than the limit of {MAX_BYTES // 10**6} MB")


def _decode(data: bytes, background: int, bits: int | None) -> LoadedImage:
    if not data:
        raise ImageError("the file is empty")
    title = format_of(data)
    if title is None:
        raise ImageError(f"not an image in a format that Midgrey reads ({', '.join(FORMATS)})")
    try:
        decoded = decode(data, title)
    except MidgreyError:
        raise
    except Image.DecompressionBombError:
        raise LimitError("the image is larger than the limit of 100 megapixels") from None
    except MemoryError:
        raise
    except Exception as error:  # Pillow's readers raise a dozen kinds
        raise ImageError(f"the {title} file is truncated or damaged ({error})") from error
    loaded = normalise(decoded, background, bits)
    if decoded.several:
        return LoadedImage(loaded.pixels, ("the file holds several pictures; the first was used", *loaded.notices))
    return loaded
