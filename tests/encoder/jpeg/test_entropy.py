"""Our reader of coefficients against libjpeg's, and what works on a machine without jpeglib."""

import ctypes
import subprocess
import sys
import tempfile

import jpeglib
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

import encoder
import metrics
from encoder.files import saved
from encoder.filters import pocs
from encoder.jpeg.entropy import decode_frame
from metrics.errors import ImageError
from metrics.full_reference import jnd_scores
from tests import making, outside

PHOTOGRAPH = making.photograph(0, 200, 150)


def assert_as_libjpeg(data):
    with tempfile.TemporaryDirectory() as folder, jpeglib.version("turbo210"):
        with open(path := f"{folder}/a.jpg", "wb") as file:  # noqa: PTH123
            file.write(data)
        theirs = jpeglib.read_dct(path)
        planes = [plane for plane in (theirs.Y, theirs.Cb, theirs.Cr, theirs.K) if plane is not None]
    for ours, plane, table in zip(decode_frame(data).components, planes, theirs.quant_tbl_no, strict=True):
        assert np.array_equal(ours.levels, plane)
        assert np.array_equal(ours.steps, theirs.qt[table])


@given(
    st.tuples(st.integers(1, 200), st.integers(1, 150)),
    st.sampled_from(["RGB", "L", "CMYK"]),
    st.fixed_dictionaries(
        {
            "quality": st.integers(1, 100),
            "subsampling": st.integers(0, 2),
            "progressive": st.booleans(),
            "restart_marker_blocks": st.sampled_from([0, 1, 7]),
        }
    ),
)
def test_the_coefficients_are_those_that_libjpeg_reads(size, mode, options):
    assert_as_libjpeg(saved(Image.fromarray(PHOTOGRAPH).crop((0, 0, *size)).convert(mode), "JPEG", **options))


@pytest.mark.parametrize("name", ["mozjpeg", "jpegli", "dctex"])
def test_so_are_those_of_other_encoders(name):
    assert_as_libjpeg(encoder.encode(name, PHOTOGRAPH, quality=80).data)


@pytest.mark.parametrize("flags", ["-sample 4x1 -progressive", "-sample 1x2,2x1,1x1 -quality 3", "-rgb -restart 1"])
def test_so_are_those_of_odd_files(flags):
    outside.need("cjpeg")
    source = saved(Image.fromarray(PHOTOGRAPH), "PPM")
    assert_as_libjpeg(subprocess.run(["cjpeg", *flags.split()], input=source, capture_output=True, check=True).stdout)


@pytest.mark.parametrize("progressive", [False, True])
def test_a_damaged_file_is_read_or_refused_and_never_read_past(progressive):
    data, random = (
        saved(Image.fromarray(PHOTOGRAPH[:40, :50]), "JPEG", progressive=progressive),
        np.random.default_rng(0),
    )
    refused = 0
    for _ in range(300):
        damaged = np.frombuffer(data, np.uint8).copy()
        damaged[random.integers(2, len(data), 3)] = random.integers(0, 256, 3)
        try:
            decode_frame(damaged.tobytes())
        except metrics.MidgreyError:
            refused += 1
    assert 50 < refused < 300
    with pytest.raises(ImageError, match="damaged"):
        decode_frame(data[:-40])


def test_without_jpeglib_only_mozjpeg_is_missing_and_says_so():
    script = """
import sys; sys.modules["jpeglib"] = None
import encoder, numpy as np
picture = np.random.default_rng(0).integers(0, 256, (32, 32, 3), np.uint8)
encoder.apply_filter("pocs", encoder.encode("jpeg", picture, quality=100))
print([entry.name for entry in encoder.ENCODERS if not entry.available])
encoder.encode("mozjpeg", picture)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False)
    assert (done.stdout, 'pip install ".[mozjpeg]"' in done.stderr) == ("['mozjpeg']\n", True)


def test_a_temporary_folder_may_have_any_name(tmp_path, monkeypatch):
    (folder := tmp_path / "Пользователь").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    # As on Windows, whose fopen takes jpeglib's UTF-8 for the local code page.
    misread = staticmethod(lambda path: path and ctypes.c_char_p(path.encode().decode("latin-1").encode()))
    monkeypatch.setattr(jpeglib._bind.CJpegLib, "cstr", misread)
    assert encoder.apply_filter("pocs", encoder.encode("mozjpeg", PHOTOGRAPH)).shape == PHOTOGRAPH.shape


@pytest.mark.parametrize(("name", "iterations"), [("jpeg", 1), ("jpeg", 3), ("dctex_checkerboard", 1)])
def test_pocs_gives_the_same_pixels_in_strips(monkeypatch, name, iterations):
    coded = encoder.encode(name, making.photograph(0, 100, 300), quality=20)
    whole = encoder.apply_filter("pocs", coded, iterations=iterations)
    monkeypatch.setattr(pocs, "_STRIP_BLOCKS", 1)
    assert np.array_equal(encoder.apply_filter("pocs", coded, iterations=iterations), whole)


@pytest.mark.parametrize("name", ["dctune", "jnd_zhang"])
def test_pooled_errors_are_the_same_in_strips(monkeypatch, name):
    coded = encoder.encode("jpeg", PHOTOGRAPH, quality=20).image
    whole = metrics.score(name, PHOTOGRAPH, coded)
    monkeypatch.setattr(jnd_scores, "MOST_KEPT", 0)
    monkeypatch.setattr(jnd_scores, "_STRIP", 200 * 40)
    assert metrics.score(name, PHOTOGRAPH, coded) == pytest.approx(whole, rel=1e-9)
