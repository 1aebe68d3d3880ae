"""VMAF, through an FFmpeg that has libvmaf: the one on the PATH, or else the extra's."""

import json
import shutil
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from metrics.catalogue import METRICS, Metric
from metrics.errors import MissingExtraError, ToolError
from metrics.picture import Picture
from metrics.registry import Extra
from metrics.tools.commands import SECONDS, Command, workplace

MODELS = {"vmaf": "vmaf_v0.6.1", "vmaf_neg": "vmaf_v0.6.1neg"}
_LEAST_SIDE = 33  # its coarsest scale is a sixteenth of this, and needs more than two samples


def vmaf(reference: Picture, distorted: Picture, model: str = MODELS["vmaf"]) -> float:
    """Of one frame of BT.601 studio-range luma. With no motion, identical pictures score about 97.4."""
    if (program := ffmpeg()) is None:
        raise MissingExtraError("VMAF needs an FFmpeg with libvmaf on the PATH, or the optional extra vmaf")
    return _run(program, reference, distorted, model, SECONDS)


@cache
def ffmpeg() -> str | None:
    """The first that really scores a picture: many builds lack libvmaf, and some lack its models."""
    trial = Picture(np.arange(64 * 64).astype(np.uint8).reshape(64, 64))
    for program in _candidates():
        with suppress(ToolError):
            _run(program, trial, trial, MODELS["vmaf_neg"], 60)
            return program
    return None


def _candidates() -> Iterator[str]:
    if own := shutil.which("ffmpeg"):
        yield own
    with suppress(ImportError, RuntimeError):
        from imageio_ffmpeg import get_ffmpeg_exe

        yield get_ffmpeg_exe()


def _run(program: str, reference: Picture, distorted: Picture, model: str, seconds: float) -> float:
    words = [program, "-nostdin", "-loglevel", "error"]
    with workplace() as place:
        for name, picture in (("distorted", distorted), ("reference", reference)):
            luma = picture.studio.luma
            (place / name).write_bytes(luma.tobytes() + b"\x80" * (2 * luma.size))
            words += ["-f", "rawvideo", "-pix_fmt", "yuv444p", "-s", f"{picture.width}x{picture.height}", "-i", name]
        words += ["-lavfi", f"libvmaf=model=version={model}:log_fmt=json:log_path=log", "-f", "null", "-"]
        output = Command(tuple(words), place, seconds).run(place, {})
        try:
            return float(json.loads((place / "log").read_bytes())["frames"][0]["metrics"]["vmaf"])
        except (OSError, ValueError, LookupError, TypeError):
            raise ToolError(f"FFmpeg gave no VMAF score{output.complaint}") from None


@dataclass(frozen=True, kw_only=True)
class _ThroughFFmpeg(Metric):
    @property
    def available(self) -> bool:
        return ffmpeg() is not None


for _name, _title in (("vmaf", "VMAF"), ("vmaf_neg", "VMAF with no enhancement gain")):
    METRICS.add(
        _ThroughFFmpeg(
            name=_name,
            gives_way=True,
            title=_title,
            citation="Li, Aaron, Katsavounidis, Moorthy and Manohara, Toward a Practical Perceptual Video Quality "
            "Metric, Netflix, 2016",
            extra=Extra("vmaf", "imageio_ffmpeg"),
            function=partial(vmaf, model=MODELS[_name]),
            higher_is_better=True,
            min_side=_LEAST_SIDE,
        )
    )
