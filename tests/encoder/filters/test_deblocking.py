import numpy as np
import pytest
from PIL import Image
from scipy.fft import dctn
from skimage import data

import encoder
import metrics
from encoder.files import saved
from encoder.filters.pocs import project
from encoder.jpeg.reading import read_frame
from encoder.jpeg.rendering import render
from metrics.errors import ImageError
from tests.encoder.pictures import libjpeg_tool


@pytest.mark.parametrize("side", [3, 7])
def test_a_lowpass_is_the_mean_of_a_square_in_each_channel(photograph, side):
    padded = np.pad(photograph, [(side // 2, side // 2)] * 2 + [(0, 0)], mode="edge")
    means = np.lib.stride_tricks.sliding_window_view(padded, (side, side), axis=(0, 1)).mean(axis=(3, 4))
    assert np.array_equal(encoder.apply_filter(f"lowpass{side}", encoder.Coded(photograph)), np.rint(means))


@pytest.mark.parametrize(("iterations", "expected"), [(1, (28.92, 28.78)), (2, (28.73, 28.64)), (20, (28.25, 28.21))])
def test_pocs_gives_the_figures_of_an_independent_trial(iterations, expected):
    camera = data.camera()
    filtered = encoder.apply_filter("pocs", encoder.encode("uniform", camera, step=80), iterations=iterations)
    # That trial had no level shift, which moves the DC cells.
    assert (metrics.score("psnr", camera, filtered), metrics.score("psnr_b", camera, filtered)) == pytest.approx(
        expected, abs=0.15
    )


def test_at_step_80_pocs_raises_psnr_b_on_every_live_reference_within_the_cells(references):
    for reference in references:
        coded = encoder.encode("uniform", reference, step=80)
        before, after = (
            metrics.score("psnr_b", reference, image) for image in (coded.image, encoder.apply_filter("pocs", coded))
        )
        assert after > before
        for part in read_frame(coded.data).components:
            assert np.abs(project(part.levels, part.steps, 1) - 80.0 * part.levels).max() <= 40


def test_the_pixels_that_pocs_returns_lie_in_the_cells_but_for_rounding():
    coded = encoder.encode("jpeg", data.camera() // 2 + 64, quality=20)
    (luma,) = read_frame(coded.data).components
    blocks = encoder.apply_filter("pocs", coded, iterations=5).reshape(64, 8, 64, 8).swapaxes(1, 2) - 128.0
    assert np.all(np.abs(dctn(blocks, axes=(2, 3), norm="ortho") - luma.levels * luma.steps) <= luma.steps / 2 + 4)


@pytest.mark.parametrize(
    "arguments",
    [
        "-sample 1x1",
        "-sample 2x1",
        "-sample 1x2",
        "-sample 4x1",
        "-sample 2x2 -progressive",
        "-sample 2x2,2x1,1x1",
        "-rgb",
        "-grayscale -sample 2x2",
        "-restart 1",
        "-arithmetic",
    ],
)
def test_pocs_deblocks_the_files_of_cjpeg(photograph, arguments):
    file = libjpeg_tool(
        "cjpeg", saved(Image.fromarray(photograph), "PPM"), "-quality", "10", "-baseline", *arguments.split()
    )
    plain, filtered = encoder.decode(file), encoder.decode(file, "pocs")
    frame = read_frame(file)
    assert np.array_equal(render(file, frame, [part.levels * part.steps for part in frame.components]), plain)
    assert metrics.score("psnr_b", photograph, filtered) > metrics.score("psnr_b", photograph, plain) + 1
    if plain.ndim == 3:
        assert np.mean((filtered - photograph.astype(float)) ** 2) < np.mean((plain - photograph.astype(float)) ** 2)


@pytest.mark.filterwarnings("ignore:.*CMYK")
@pytest.mark.parametrize("mode", ["RGB", "CMYK"])
def test_pocs_keeps_a_files_orientation_and_colour_space(photograph, mode):
    exif = Image.Exif()
    exif[0x0112] = 6
    file = saved(Image.fromarray(photograph).convert(mode), "JPEG", quality=10, exif=exif)
    upright = np.rot90(photograph, -1)
    assert metrics.score("psnr", upright, encoder.decode(file, "pocs")) > metrics.score(
        "psnr", upright, encoder.decode(file)
    )


def test_pocs_is_the_same_whatever_else_the_file_carries(photograph):
    image = Image.fromarray(photograph)
    clean = saved(image, "JPEG", quality=15)
    for file in (
        saved(image, "MPO", quality=15, save_all=True, append_images=[image]),
        saved(image, "JPEG", quality=15, progressive=True, comment="a cat"),
        clean[:2] + 70 * b"\xff\xe9\x00\x06none" + clean[2:] + b"trailing bytes",
    ):
        assert np.array_equal(encoder.decode(file, "pocs"), encoder.decode(clean, "pocs"))


def test_pocs_takes_steps_above_255(photograph):
    file = saved(Image.fromarray(photograph), "JPEG", qtables=[[40] * 8 + [400] * 56] * 2)
    assert encoder.quantisation_tables(file)[0].max() == read_frame(file).components[0].steps.max() == 400
    assert metrics.score("psnr_b", photograph, encoder.decode(file, "pocs")) > metrics.score(
        "psnr_b", photograph, encoder.decode(file)
    )


def test_pocs_refuses_what_is_no_jpeg(photograph):
    with pytest.raises(ImageError, match="no JPEG file"):
        encoder.apply_filter("pocs", encoder.encode("webp", photograph))
