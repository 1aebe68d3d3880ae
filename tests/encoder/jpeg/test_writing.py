import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from scipy.fft import dctn

import encoder
from encoder.files import saved
from encoder.jpeg.analysis import analyse, quantise
from encoder.jpeg.frame import Component, Frame
from encoder.jpeg.huffman import HuffmanTable
from encoder.jpeg.reading import read_frame
from encoder.jpeg.writing import write_jpeg
from tests.encoder.pictures import picture, pillow_pixels


@given(
    height=st.integers(1, 60),
    width=st.integers(1, 60),
    sampling=st.sampled_from([None, (1, 1), (2, 2), (1, 2), (2, 1), (1, 4)]),
    density=st.sampled_from([0, 0.01, 0.3, 1]),
    seed=st.integers(0, 99),
)
def test_libjpeg_reads_back_every_level_and_step(height, width, sampling, density, seed):
    random = np.random.default_rng(seed)
    components = []
    for n in range(3 if sampling else 1):
        down, across = sampling if n else (1, 1)
        shape = (-(-height // (8 * down)), -(-width // (8 * across)), 8, 8)
        levels = (random.integers(-1023, 1024, shape) >> random.integers(0, 10, shape)) * (
            random.random(shape) < density
        )
        components.append(
            Component(levels.astype(np.int16), random.integers(1, 256, (8, 8)), (1, 1) if n else sampling or (1, 1))
        )
    back = read_frame(write_jpeg(Frame(height, width, tuple(components))))
    assert (back.height, back.width) == (height, width)
    for written, read in zip(components, back.components, strict=True):
        assert np.array_equal(written.levels, read.levels)
        assert np.array_equal(written.steps, read.steps)


def test_our_file_is_no_larger_than_libjpegs_optimised_one(photograph):
    theirs = saved(Image.fromarray(photograph), "JPEG", quality=60, optimize=True)
    ours = write_jpeg(read_frame(theirs))
    assert np.array_equal(pillow_pixels(ours), pillow_pixels(theirs))
    assert 0.99 * len(theirs) < len(ours) <= len(theirs)


def test_huffman_codes_stop_at_sixteen_bits_and_spare_the_code_of_all_ones():
    counts = np.zeros(256, np.int64)
    counts[:40] = 2 ** np.arange(40)
    table = HuffmanTable.for_counts(counts)
    words = [format(table.codes[symbol], f"0{table.lengths[symbol]}b") for symbol in range(40)]
    assert max(map(len, words)) == 16
    assert all("0" in word for word in words)
    assert not any(a.startswith(b) for i, a in enumerate(words) for j, b in enumerate(words) if i != j)


@given(height=st.integers(1, 50), width=st.integers(1, 50), factor=st.sampled_from([1, 2]), step=st.integers(1, 255))
def test_analysis_and_quantisation_agree_with_jfif_and_scipy(height, width, factor, step):
    rgb = picture("noise", height, width, colour=True)
    matrix = np.array([[0.299, 0.587, 0.114], [-0.168736, -0.331264, 0.5], [0.5, -0.418688, -0.081312]])
    planes = np.moveaxis(rgb @ matrix.T + [-128, 0, 0], 2, 0)
    spectrum = analyse(rgb, "420" if factor == 2 else "444")
    for n, plane in enumerate(planes):
        if n and factor == 2:
            plane = np.pad(plane, ((0, height % 2), (0, width % 2)), mode="edge")
            plane = (plane[::2, ::2] + plane[1::2, ::2] + plane[::2, 1::2] + plane[1::2, 1::2]) / 4
        plane = np.pad(plane, [(0, -side % 8) for side in plane.shape], mode="edge")
        blocks = plane.reshape(plane.shape[0] // 8, 8, -1, 8).swapaxes(1, 2)
        levels = quantise(spectrum.coefficients[n], np.full((8, 8), step)).astype(float)
        assert np.abs(levels * step - dctn(blocks, axes=(2, 3), norm="ortho")).max() <= step / 2 + 2e-3


def test_a_tall_image_is_analysed_in_strips_without_a_seam():
    rgb = picture("noise", 77, 8200, colour=True)
    whole, narrow = analyse(rgb, "420"), analyse(rgb[:, :32], "420")
    for wide_part, narrow_part in zip(whole.coefficients, narrow.coefficients, strict=True):
        assert np.array_equal(wide_part[:, : narrow_part.shape[1]], narrow_part)


def test_a_side_that_jpeg_cannot_hold_is_refused():
    with pytest.raises(ValueError, match="at most 65500 pixels a side"):
        encoder.encode("dctex", np.zeros((1, 65501), np.uint8))
