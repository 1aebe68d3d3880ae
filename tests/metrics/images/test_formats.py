import importlib.util

import numpy as np
import pylibjxl
import pytest

import metrics
from metrics.errors import ImageError, MissingExtraError
from metrics.images.files import format_of, is_image
from tests.metrics.pictures import photograph, saved

PHOTO = photograph(37, 53)
HEIC_HEAD = b"\0\0\0\x18ftypmif1\0\0\0\0mif1heic"


@pytest.mark.parametrize("title", ["PNG", "JPEG", "BMP", "PPM", "TIFF", "WebP", "AVIF", "JPEG 2000", "GIF"])
def test_a_format_is_told_from_the_first_bytes(title):
    assert format_of(saved(PHOTO, title.upper().replace(" ", ""))[:64]) == title


def test_heif_brands_tell_a_picture_from_a_video():
    assert format_of(HEIC_HEAD) == "HEIC"
    assert format_of(b"\0\0\0\x14ftypisom\0\0\0\0mp41heic") is None
    assert format_of(b"") is None


@pytest.mark.parametrize("boxes", [{}, {"xmp": b"<x/>"}], ids=["codestream", "container"])
def test_jpeg_xl_is_read(boxes, tmp_path):
    data = pylibjxl.encode(PHOTO, lossless=True, **boxes)
    (path := tmp_path / "picture").write_bytes(data)
    assert is_image(path)
    assert format_of(data) == "JPEG XL"
    assert np.array_equal(metrics.load_image(path), PHOTO)
    with pytest.raises(ImageError, match="JPEG XL file is truncated"):
        metrics.load_image(data[: len(data) // 2])


@pytest.mark.parametrize(("head", "title", "extra"), [(b"\xff\x0a", "JPEG XL", "jxl"), (HEIC_HEAD, "HEIC", "heic")])
def test_without_its_extra_a_format_is_named_with_the_install_line(head, title, extra, monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(MissingExtraError, match=rf'^a: a {title} file needs .* pip install "\.\[{extra}\]"'):
        metrics.read_image(head, "a")
