import io
import json

import av
import numpy as np
import pytest
from skimage import data

import encoder
import metrics
from encoder import video
from metrics.errors import ImageError

FRAMES = 16


@pytest.fixture
def clip(tmp_path):
    """A pan over a photograph, as a Y4M file."""
    scene = data.astronaut()
    with av.open(str(tmp_path / "clip.y4m"), "w") as container:
        stream = container.add_stream("rawvideo", rate=30, width=128, height=96, pix_fmt="yuv420p")
        for n in range(FRAMES):
            container.mux(stream.encode(av.VideoFrame.from_ndarray(scene[60:156, 150 + 3 * n : 278 + 3 * n].copy())))
    return tmp_path / "clip.y4m"


def mean_score(name, first, second):
    return np.mean(
        [metrics.score(name, *pair) for pair in zip(video.read_frames(first), video.read_frames(second), strict=True)]
    )


def test_the_in_loop_filter_removes_blocking_from_a_picture(photograph):
    on, off = (encoder.encode("h264", photograph, qp=42, deblock=switch) for switch in (True, False))
    assert metrics.score("psnr_b", photograph, on.image) > metrics.score("psnr_b", photograph, off.image) + 1
    assert b"x264" not in on.data


def test_a_picture_of_odd_size_comes_back_whole_and_in_its_own_colours(photograph, tmp_path):
    coded = encoder.encode("h264", photograph, qp=4)
    assert np.abs(coded.image.astype(int) - photograph).mean() < 1.5
    (tmp_path / "one.h264").write_bytes(coded.data)
    assert np.array_equal(encoder.decode(coded.data), coded.image)
    assert np.array_equal(list(video.read_frames(tmp_path / "one.h264")), [coded.image])


def test_frames_are_read_in_full_range_rgb(clip):
    assert np.abs(next(video.read_frames(clip)).astype(int) - data.astronaut()[60:156, 150:278]).mean() < 2.5


@pytest.mark.parametrize("extension", [".mp4", ".mkv", ".h264"])
def test_a_video_is_coded_as_in_the_paper_and_always_to_the_same_bytes(clip, extension):
    coded = video.encode_video(clip, extension, qp=10)
    with av.open(io.BytesIO(coded.data)) as container:
        assert [frame.key_frame for frame in container.decode(video=0)] == ([True] + [False] * 7) * 2
        assert container.streams.video[0].guessed_rate == 30
    assert coded == video.encode_video(clip, extension, qp=10)
    clip.with_suffix(extension).write_bytes(coded.data)
    assert mean_score("psnr", clip, clip.with_suffix(extension)) > 46


def test_the_commands_code_filter_and_keep_a_video(cli, clip, tmp_path):
    for name, switch in (("on.mp4", "true"), ("off.mp4", "false")):
        outcome = cli(
            "encode",
            clip,
            tmp_path / name,
            "--encoder",
            "h264",
            "--set",
            "qp=42",
            "--set",
            f"deblock={switch}",
            "--json",
        )
        assert json.loads(outcome.out)["bpp"] == 8 * (tmp_path / name).stat().st_size / (FRAMES * 96 * 128)
    assert mean_score("ssim", clip, tmp_path / "on.mp4") > mean_score("ssim", clip, tmp_path / "off.mp4")
    assert cli("decode", tmp_path / "off.mp4", tmp_path / "smooth.mkv", "--filter", "lowpass3").status == 0
    expected = [
        encoder.apply_filter("lowpass3", encoder.Coded(frame)) for frame in video.read_frames(tmp_path / "off.mp4")
    ]
    assert np.array_equal(list(video.read_frames(tmp_path / "smooth.mkv")), expected)
    assert "only the encoder h264" in cli("encode", clip, tmp_path / "x.jpg", "--encoder", "jpeg").err


def test_a_video_can_be_coded_to_a_rate(clip):
    target = video.encode_video(clip, qp=33).bpp
    assert video.encode_video(clip, bpp=1.01 * target).settings["qp"] == 33


@pytest.mark.parametrize("content", [b"", b"not a video", b"ffconcat version 1.0\nfile clip.y4m\n"])
def test_what_is_no_video_is_refused_by_name(clip, content):
    (path := clip.with_name("bad.mp4")).write_bytes(content)
    with pytest.raises(ImageError, match=r"bad\.mp4: "):
        list(video.read_frames(path))


def test_a_truncated_picture_is_refused(photograph):
    with pytest.raises(ImageError, match="truncated or damaged"):
        encoder.decode(encoder.encode("h264", photograph).data[:-500])
