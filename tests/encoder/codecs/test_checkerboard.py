import numpy as np
import pytest
from scipy.fft import idctn
from skimage import data

import encoder
import metrics
from encoder.jpeg import checkerboard
from encoder.jpeg.reading import read_frame
from encoder.jpeg.tables import standard_tables
from metrics.errors import ImageError
from tests.encoder.pictures import libjpeg_tool, pillow_pixels

GREY = data.camera()[200:296, 200:328]


@pytest.fixture(scope="module")
def coded():
    return encoder.encode("dctex_checkerboard", GREY, quality=60)


def test_offsets_move_the_54_highest_steps_in_proportion_and_never_below_one():
    table = standard_tables(50)[0]
    by_offset = dict(zip(checkerboard.OFFSETS.tolist(), checkerboard.offset_steps(table), strict=True))
    assert sorted(by_offset) == list(range(-4, 13))
    assert (np.flatnonzero(by_offset[3] == table) + 1).tolist() == sorted([1, 2, 9, 17, 10, 3, 4, 11, 18, 25])
    assert by_offset[3][7, 7] == 99 + 10 * 3
    assert checkerboard.offset_steps(standard_tables(95)[0]).min() == 1


def test_the_decoder_picks_the_offset_with_the_least_bend_at_the_borders(coded):
    luma = read_frame(coded.data).components[0]

    def plane(steps):
        return idctn((luma.levels * steps).astype(float), axes=(2, 3), norm="ortho").swapaxes(1, 2).reshape(GREY.shape)

    (guessed,) = checkerboard.real_steps(coded.data, read_frame(coded.data))
    assert np.abs(np.clip(plane(guessed) + 128, 0, 255) - coded.image).max() < 1.5
    black = np.pad(plane(luma.steps), 8, constant_values=np.nan)

    def bend(row, column, steps):
        patch = black[8 * row + 6 : 8 * row + 18, 8 * column + 6 : 8 * column + 18].copy()
        patch[2:10, 2:10] = idctn((luma.levels[row, column] * steps).astype(float), norm="ortho")
        return sum(np.nansum(np.abs(np.diff(side[:, 2:10], 2, axis=0)[[0, 9]])) for side in (patch, patch.T))

    for row, column in np.argwhere(checkerboard.white_blocks(luma.levels)):
        least = min(bend(row, column, steps) for steps in checkerboard.offset_steps(luma.steps))
        assert bend(row, column, guessed[row, column]) == pytest.approx(least, abs=0.5)


def test_only_a_marked_file_gets_the_special_decoder_and_only_white_blocks_change(coded):
    changed = (coded.image != pillow_pixels(coded.data)).reshape(12, 8, 16, 8).any(axis=(1, 3))
    assert changed.any()
    assert not changed[np.indices(changed.shape).sum(axis=0) % 2 == 0].any()
    assert np.array_equal(encoder.decode(coded.data), coded.image)
    unmarked = libjpeg_tool("jpegtran", coded.data, "-copy", "none")
    assert np.array_equal(encoder.decode(unmarked), pillow_pixels(coded.data))


def test_a_flipped_file_is_decoded_as_an_ordinary_one(coded):
    flipped = libjpeg_tool("jpegtran", coded.data, "-copy", "all", "-flip", "horizontal")
    with pytest.warns(UserWarning, match="edited after coding"):
        assert np.array_equal(encoder.decode(flipped), pillow_pixels(flipped))


def test_a_later_version_and_a_truncated_file_are_refused(coded):
    with pytest.raises(ImageError, match="later version"):
        encoder.decode(coded.data.replace(b"DCTex\0\1", b"DCTex\0\2"))
    with pytest.raises(ImageError, match="truncated"):
        encoder.decode(coded.data[:-200])


def test_the_published_codec_beats_libjpeg_and_the_closed_loop_beats_it(photograph):
    def error(name, **options):
        return metrics.score("dctex", photograph, encoder.encode(name, photograph, bpp=0.8, **options).image)

    assert error("dctex_checkerboard", closed_loop=True) < error("dctex_checkerboard") < error("jpeg")


def test_a_pattern_that_defeats_the_decoders_guess_is_warned_of_and_the_closed_loop_codes_it(photograph, recwarn):
    pattern = (np.indices((64, 64)).sum(axis=0) % 2 * 255).astype(np.uint8)
    with pytest.warns(UserWarning, match="closed_loop=true"):
        published = encoder.encode("dctex_checkerboard", pattern, quality=75)
    own, ordinary = (metrics.score("psnr", pattern, p) for p in (published.image, pillow_pixels(published.data)))
    assert published.settings["lost_db"] == pytest.approx(ordinary - own, abs=0.1)
    closed = encoder.encode("dctex_checkerboard", pattern, quality=75, closed_loop=True)
    assert metrics.score("psnr", pattern, closed.image) > 39
    encoder.encode("dctex_checkerboard", photograph, quality=75)
    assert not recwarn
