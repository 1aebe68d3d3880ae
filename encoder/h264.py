"""H.264 byte streams from libx264, set up as in section VII of the PSNR-B paper. Needs the extra `h264`."""

import re
import struct
from collections.abc import Iterable, Mapping
from fractions import Fraction
from itertools import chain
from typing import Any

import numpy as np

from metrics.errors import ImageError
from metrics.images.normalise import check_size
from metrics.picture import Pixels
from metrics.registry import Entry, Extra

EXTRA = Extra("h264", "av")
FULL_RANGE, STUDIO_RANGE, BT601 = 2, 1, 6  # FFmpeg's numbers

_START = b"\0\0\0\1"
_SEI = 6
# 4:2:0 has no odd sizes. An SEI message of the type "user data", version 1, tells of the row or column added.
_PADDING_NOTE = _START + bytes([_SEI, 5, 17]) + b"Midgrey padding1"
_UNITS = re.compile(rb"\x00?\x00\x00\x01.+?(?=\x00?\x00\x00\x01|\Z)", re.DOTALL)


def require_av(purpose: str) -> Any:
    """PyAV, or the error that says how to install it."""
    Entry(name=purpose, title="", citation="", extra=EXTRA).options({})
    import av

    return av


def is_h264(data: bytes) -> bool:
    return data.startswith((_START, _START[1:]))


def converted(frame: Any, pixel_format: str, color_range: int) -> Any:
    """The frame in another format, with careful rounding and the same result on every processor."""
    from av.video.reformatter import Interpolation as Flag

    flags: Any = Flag.BILINEAR | Flag.ACCURATE_RND | Flag.BITEXACT | Flag.FULL_CHR_H_INT | Flag.FULL_CHR_H_INP
    matrix = {"dst_colorspace": "ITU601"} if frame.format.is_rgb else {}
    ranges = {"src_color_range": frame.color_range, "dst_color_range": color_range}
    return frame.reformat(format=pixel_format, interpolation=flags, **ranges, **matrix)


def frame_pixels(frame: Any) -> Pixels:
    check_size(frame.width, frame.height)
    return np.array(
        converted(frame, "gray" if frame.format.name.startswith("gray") else "rgb24", FULL_RANGE).to_ndarray()
    )


def code_frames(frames: Iterable[Any], options: Mapping[str, Any], rate: Fraction = Fraction(25)) -> list[bytes]:
    """One coded picture for each frame, all at one QP, without x264's half kilobyte of notes on itself."""
    av = require_av("h264")
    frames = iter(frames)
    first = next(frames)
    context = av.CodecContext.create("libx264", "w")
    context.width, context.height, context.pix_fmt = first.width, first.height, first.format.name
    context.color_range, context.colorspace = first.color_range, first.colorspace or BT601
    context.time_base, context.framerate, context.thread_count = 1 / rate, rate, 1
    gop = options["gop"]
    # Without ipratio=1, I frames would get a finer QP.
    settings = (
        f"qp={options['qp']}:keyint={gop}:min-keyint={gop}:scenecut=0:bframes=0:8x8dct=0:psy=0:aq-mode=0:ipratio=1"
    )
    context.options = {"x264-params": settings + ("" if options["deblock"] else ":no-deblock=1")}
    packets = []
    for number, frame in enumerate(chain([first], frames)):
        frame.pts, frame.time_base, frame.pict_type = number, 1 / rate, 0  # the source's own frame types must not rule
        packets += context.encode(frame)
    packets += context.encode(None)
    return [b"".join(unit for unit in _UNITS.findall(bytes(packet)) if _kind(unit) != _SEI) for packet in packets]


def code_picture(pixels: Pixels, options: Mapping[str, Any]) -> bytes:
    av = require_av("h264")
    pixel_format = "gray" if pixels.ndim == 2 else f"yuv{options['subsampling']}p"
    rows, columns = (pixels.shape[0] % 2, pixels.shape[1] % 2) if pixel_format == "yuv420p" else (0, 0)
    padded = np.pad(pixels, [(0, rows), (0, columns), (0, 0)][: pixels.ndim], mode="edge")
    frame = av.VideoFrame.from_ndarray(padded, "gray" if pixels.ndim == 2 else "rgb24")
    frame.color_range = FULL_RANGE
    (picture,) = code_frames([converted(frame, pixel_format, FULL_RANGE)], options)
    note = _PADDING_NOTE + struct.pack("BB", 4 | rows << 1 | columns, 0x80) if rows or columns else b""
    return note + picture


def without_padding(pixels: Pixels, head: bytes) -> Pixels:
    """Take off what `code_picture` added. `head` is the start of the file."""
    if not head.startswith(_PADDING_NOTE) or len(head) <= len(_PADDING_NOTE):
        return pixels
    flags = head[len(_PADDING_NOTE)]
    return np.ascontiguousarray(pixels[: pixels.shape[0] - (flags >> 1 & 1), : pixels.shape[1] - (flags & 1)])


def decode_picture(data: bytes) -> Pixels:
    av = require_av("an H.264 file")
    context = av.CodecContext.create("h264", "r")
    context.options = {"err_detect": "explode"}
    frames: list[Any] = []
    try:
        for packet in [*context.parse(data), *context.parse(None), None]:
            frames += context.decode(packet)
            if len(frames) > 1:
                raise ImageError("this H.264 file is a video, not one picture")
    except av.FFmpegError as error:
        raise ImageError(f"the H.264 file is truncated or damaged ({error.strerror})") from error
    if not frames:
        raise ImageError("the H.264 file holds no picture")
    return without_padding(frame_pixels(frames[0]), data)


def _kind(unit: bytes) -> int:
    return unit[unit.index(1) + 1] & 31
