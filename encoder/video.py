"""Short videos: their frames, H.264 coding, and lossless copies after a filter. Needs the extra `h264`."""

import io
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Any

from encoder import h264
from encoder.catalogue import ENCODERS
from encoder.codecs.avc import at_qp_or_rate
from metrics.errors import ImageError, ParameterError
from metrics.images.normalise import check_size
from metrics.picture import Pixels

VIDEO_SUFFIXES = (".y4m", ".mp4", ".m4v", ".mov", ".mkv", ".webm", ".avi", ".h264", ".264")
_CONTAINERS = {".mp4": "mp4", ".mkv": "matroska", ".h264": None, ".264": None}
# FFmpeg also reads playlists, which would have it open other files and addresses.
_READERS = {"format_whitelist": "yuv4mpegpipe,mov,mp4,matroska,webm,avi,h264"}
_SAME_BYTES = {"fflags": "+bitexact"}

FilePath = str | os.PathLike[str]


@dataclass(frozen=True)
class CodedVideo:
    data: bytes = field(repr=False)
    frames: int
    bpp: float  # of the whole file, over the pixels of all frames
    settings: Mapping[str, Any]


def is_video(path: FilePath) -> bool:
    """Told from the name, so that it needs no extra."""
    return Path(path).suffix.lower() in VIDEO_SUFFIXES


def read_frames(path: FilePath) -> Iterator[Pixels]:
    """Each frame as uint8, (H, W) or (H, W, 3), with black at 0 and white at 255."""
    with _opened(path) as stream:
        with Path(path).open("rb") as file:
            head = file.read(64)
        for frame in _frames(path, stream):
            yield h264.without_padding(h264.frame_pixels(frame), head)


def frame_rate(path: FilePath) -> Fraction:
    with _opened(path) as stream:
        return Fraction(stream.guessed_rate or 25)


def encode_video(path: FilePath, extension: str = ".mp4", **options: Any) -> CodedVideo:
    """Code a video with the encoder `h264` and its options. A source in Y, Cb and Cr is never turned into RGB."""
    checked = ENCODERS["h264"].options(options)
    if options.get("target") is not None:
        raise ParameterError("a video cannot be coded to a score; give its qp or bpp")
    if extension.lower() not in _CONTAINERS:
        raise ParameterError(f"a coded video's name must end in one of {', '.join(_CONTAINERS)}, not {extension!r}")
    with _opened(path) as stream:
        sizes = [(frame.width, frame.height) for frame in _frames(path, stream)]
    (width, height), rate = sizes[0], frame_rate(path)
    if (width % 2 or height % 2) and checked["subsampling"] == "420":
        raise ImageError(f"{path}: a video of {width}x{height} cannot be 4:2:0; set subsampling=444")

    def code(chosen: Mapping[str, Any]) -> bytes:
        with _opened(path) as stream:
            frames = (_for_x264(frame, chosen["subsampling"]) for frame in _frames(path, stream))
            raw = b"".join(h264.code_frames(frames, chosen, rate))
        container = _CONTAINERS[extension.lower()]
        return _wrapped(raw, container, rate) if container else raw

    pixels = len(sizes) * width * height
    draft = at_qp_or_rate(code, checked, pixels)
    settings = {**draft.settings, "subsampling": checked["subsampling"], "gop": checked["gop"]}
    return CodedVideo(draft.data, len(sizes), 8 * len(draft.data) / pixels, settings)


def lossless_video(frames: Iterable[Pixels], rate: Fraction = Fraction(25)) -> bytes:
    """A Matroska file (FFV1) from which `read_frames` gives these very pixels."""
    av = h264.require_av("a video")
    file = io.BytesIO()
    with av.open(file, "w", format="matroska", options=_SAME_BYTES) as container:
        stream = container.add_stream("ffv1", rate=rate)
        for number, pixels in enumerate(frames):
            if number == 0:
                stream.height, stream.width = pixels.shape[:2]
                stream.pix_fmt = "gray" if pixels.ndim == 2 else "bgr0"
                stream.codec_context.color_range = h264.FULL_RANGE
            frame = av.VideoFrame.from_ndarray(pixels, "gray" if pixels.ndim == 2 else "rgb24")
            frame.color_range = h264.FULL_RANGE
            container.mux(stream.encode(frame))
        container.mux(stream.encode(None))
    return file.getvalue()


@contextmanager
def _opened(path: FilePath) -> Iterator[Any]:
    av = h264.require_av("a video")
    if not Path(path).is_file():
        raise ImageError(f"{path}: there is no such file")
    if not Path(path).stat().st_size:
        raise ImageError(f"{path}: the file is empty")
    try:
        with Path(path).open("rb") as file, av.open(file, "r", container_options=_READERS) as container:
            if not container.streams.video:
                raise ImageError(f"{path}: the file holds no video")
            stream = container.streams.video[0]
            if stream.codec_context is None:
                raise ImageError(f"{path}: the video's codec is not one that FFmpeg knows")
            stream.codec_context.options = {"err_detect": "explode"}
            yield stream
    except av.FFmpegError as error:
        raise ImageError(f"{path}: not a video that Midgrey reads, or a damaged one ({error.strerror})") from error


def _frames(path: FilePath, stream: Any) -> Iterator[Any]:
    size = None
    for frame in stream.container.decode(stream):
        check_size(frame.width, frame.height)
        size = size or (frame.width, frame.height)
        if size != (frame.width, frame.height):
            raise ImageError(f"{path}: the video changes its size midway")
        yield frame
    if size is None:
        raise ImageError(f"{path}: the video has no frames")


def _for_x264(frame: Any, subsampling: str) -> Any:
    name = frame.format.name
    full = frame.format.is_rgb or name.startswith(("gray", "yuvj")) or frame.color_range == h264.FULL_RANGE
    target = "gray" if name.startswith("gray") else f"yuv{subsampling}p"
    if name == target:
        return frame
    return h264.converted(frame, target, h264.FULL_RANGE if full else h264.STUDIO_RANGE)


def _wrapped(raw: bytes, container_format: str, rate: Fraction) -> bytes:
    av = h264.require_av("a video")
    file = io.BytesIO()
    with (
        av.open(io.BytesIO(raw), format="h264") as source,
        av.open(file, "w", format=container_format, options=_SAME_BYTES) as container,
    ):
        stream = container.add_stream_from_template(source.streams.video[0])
        for number, packet in enumerate(packet for packet in source.demux() if packet.size):
            packet.stream = stream
            packet.time_base, packet.pts, packet.dts, packet.duration = 1 / rate, number, number, 1
            container.mux(packet)
    return file.getvalue()
