"""A JPEG's segments, tables and coefficients, whoever wrote it."""

import importlib.util
import io
import os
import struct
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from PIL.JpegImagePlugin import JpegImageFile

from encoder.jpeg.entropy import decode_frame
from encoder.jpeg.frame import Component, Frame, Steps
from encoder.jpeg.writing import Segment
from metrics.errors import ImageError, MidgreyError

_JPEGLIB = threading.Lock()


def is_jpeg(data: bytes | None) -> bool:
    return data is not None and data.startswith(b"\xff\xd8\xff")


@contextmanager
def jpeglib_as(version: str) -> Iterator[tuple[Any, Path]]:
    """jpeglib with one back end, and a path for its file. The back end is global, so callers take turns."""
    import jpeglib

    with (
        _JPEGLIB,
        jpeglib.version(version),
        tempfile.TemporaryDirectory(prefix="midgrey-", dir=_plain_folder()) as folder,
    ):
        yield jpeglib, Path(folder) / "picture.jpg"


def _plain_folder() -> str:
    """jpeglib opens no path with a letter beyond ASCII, which a user's temporary folder has if their name does."""
    usual = tempfile.gettempdir()
    for folder in (usual, os.environ.get("PUBLIC"), os.environ.get("PROGRAMDATA"), "/tmp"):
        if folder and folder.isascii() and os.access(folder, os.W_OK):
            return folder
    raise MidgreyError(f"jpeglib cannot work in {usual}; set TMPDIR to a folder whose path has only ASCII letters")


def application_segments(data: bytes) -> list[Segment]:
    """JFIF, EXIF, ICC and the like: what tells a decoder how to take the samples."""
    return [(0xE0 + int(name[3:]), body) for name, body in _header(data).applist if name.startswith("APP")]


def component_identifiers(data: bytes) -> list[int]:
    return [identifier for identifier, *_ in _header(data).layer]


def quantisation_tables(data: bytes) -> list[Steps]:
    """Each component's 8x8 steps, in the order of the rows and columns of the DCT."""
    header = _header(data)
    return [np.array(header.quantization[table], dtype=np.int64).reshape(8, 8) for *_, table in header.layer]


def read_frame(data: bytes) -> Frame:
    header = _header(data)
    try:
        return decode_frame(data)
    except ImageError:  # libjpeg also reads arithmetic coding, and makes the best of small damage
        if not importlib.util.find_spec("jpeglib"):
            raise
    with jpeglib_as("turbo210") as (jpeglib, path):
        path.write_bytes(_without_metadata(data))
        try:
            read = jpeglib.read_dct(str(path))
            planes = [plane for plane in (read.Y, read.Cb, read.Cr, read.K) if plane is not None]
        except (OSError, ValueError) as error:
            raise ImageError("the JPEG's coefficients cannot be read: it is damaged, or not DCT-based") from error
    # A lone component's sampling factors mean nothing.
    samplings = [(down, across) if len(planes) > 1 else (1, 1) for _, across, down, _ in header.layer]
    components = (
        Component(np.array(plane, dtype=np.int16), read.qt[table].astype(np.int64), sampling)
        for plane, table, sampling in zip(planes, read.quant_tbl_no, samplings, strict=False)
    )
    return Frame(header.height, header.width, tuple(components))


def _without_metadata(data: bytes) -> bytes:
    """jpeglib fails past 50 application and comment segments, which a phone's depth map can fill."""
    kept, start = [data[:2]], 2
    while data[start : start + 1] == b"\xff" and data[start + 1 : start + 2] not in (b"\xda", b"\xff"):
        end = start + 2 + int.from_bytes(data[start + 2 : start + 4], "big")
        if data[start + 1 : start + 2] < b"\xe0":
            kept.append(data[start:end])
        start = end
    return b"".join([*kept, data[start:]])


def _header(data: bytes) -> JpegImageFile:
    try:
        return JpegImageFile(io.BytesIO(data))
    except (SyntaxError, OSError, struct.error) as error:
        raise ImageError(f"not a readable JPEG file ({error})") from error
