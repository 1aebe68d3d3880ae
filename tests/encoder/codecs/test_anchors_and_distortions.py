import numpy as np
import pytest
from PIL import Image, ImageFilter
from skimage import data
from skimage.metrics import peak_signal_noise_ratio

import encoder
import metrics
from metrics import jnd
from metrics.errors import ImageError, ParameterError
from tests.encoder.pictures import pillow_pixels

CAMERA = data.camera()[::2, ::2]


@pytest.mark.filterwarnings("ignore:.*no setting within")
@pytest.mark.parametrize(
    ("name", "level"),
    [("mozjpeg", "quality"), ("jpegli", "quality"), ("webp", "quality"), ("avif", "quality"), ("h264", "qp")],
)
def test_a_coarse_codec_takes_the_nearest_level_and_reports_the_real_rate(photograph, name, level):
    source = photograph[:96, :128]
    coded = encoder.encode(name, source, bpp=1.2)
    assert coded.bpp == 8 * len(coded.data) / (96 * 128)
    for neighbour in (-1, 1):
        other = encoder.encode(name, source, **{level: coded.settings[level] + neighbour})
        assert abs(coded.bpp - 1.2) <= abs(other.bpp - 1.2)


@pytest.mark.parametrize(
    ("name", "signature"),
    [("webp", b"WEBPVP8 "), ("avif", b"ftypavif"), ("jpeg2000", b"ftypjp2"), ("mozjpeg", b"\xff\xc2")],
)
def test_an_anchor_writes_its_own_lossy_format(photograph, name, signature):
    coded = encoder.encode(name, photograph, quality=50)
    assert signature in coded.data[:300]
    assert np.array_equal(coded.image, pillow_pixels(coded.data))
    assert 28 < metrics.score("psnr", photograph, coded.image) < 42


def test_jpeg2000_lands_on_the_rate(photograph):
    assert encoder.encode("jpeg2000", photograph, bpp=0.5).bpp == pytest.approx(0.5, rel=0.02)


def test_blur_agrees_with_pillows(photograph):
    theirs = np.asarray(Image.fromarray(photograph).filter(ImageFilter.GaussianBlur(2)))
    assert np.abs(encoder.encode("blur", photograph, sigma=2).image.astype(int) - theirs).mean() < 0.4


@pytest.mark.parametrize("kind", ["white", "correlated"])
def test_noise_has_its_psnr_and_is_seen_most_where_masking_is_low(kind):
    images = [
        encoder.encode("noise", CAMERA, psnr=28.6, kind=kind, placement=where).image
        for where in ("high", "even", "low")
    ]
    assert [peak_signal_noise_ratio(CAMERA, image) for image in images] == pytest.approx([28.6] * 3, abs=0.01)
    high, even, low = (metrics.score("psnr_hvs_m", CAMERA, image) for image in images)
    assert high > even > low


def test_correlated_noise_costs_the_psnr_hvs_that_the_papers_table_shows():
    image = encoder.encode("noise", data.camera(), psnr=28.58, kind="correlated").image
    assert metrics.score("psnr_hvs", data.camera(), image) == pytest.approx(23.86, abs=0.3)


@pytest.mark.parametrize("model", jnd.MODELS)
def test_jnd_noise_is_tau_times_the_profile_with_random_signs(photograph, model):
    coded = encoder.encode("jnd_noise", photograph, psnr=33, model=model)
    assert metrics.score("psnr", photograph, coded.image) == pytest.approx(33, abs=0.01)
    added, unclipped = coded.image[..., 1].astype(int) - photograph[..., 1], coded.image[..., 1] % 255 != 0
    assert np.abs(np.abs(added) - coded.settings["tau"] * jnd.profile(model, photograph))[unclipped].max() < 1.01
    assert abs(np.sign(added).mean()) < 0.02


@pytest.mark.parametrize("name", ["noise", "jnd_noise"])
def test_noise_follows_its_seed(name):
    first, again, other = (encoder.encode(name, CAMERA, seed=seed).image for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_an_even_profile_reaches_a_psnr_between_whole_grey_levels():
    flat = np.full((64, 64), 127, np.uint8)
    assert encoder.encode("jnd_noise", flat, model="chou", psnr=37.3).settings["psnr"] == pytest.approx(37.3, abs=0.01)


def test_noise_that_cannot_reach_its_psnr_says_so():
    with pytest.raises(ImageError, match="can change no pixel"):
        encoder.encode("jnd_noise", np.zeros((16, 16), np.uint8), model="watson")
    with pytest.raises(ImageError, match=r"the lowest it can give is 6\.0 dB"):
        encoder.encode("noise", np.full((16, 16), 128, np.uint8), psnr=5)


def test_a_grating_has_its_frequency_and_must_fit_the_display():
    grey = np.full((128, 8, 3), 128, np.uint8)
    image = encoder.encode("grating", grey, frequency=20, pixels_per_degree=64, amplitude=10).image
    assert np.all(image == image[:, :1, :1])
    spectrum = np.abs(np.fft.rfft(image[:, 0, 0] - 128.0)) / 64
    assert (spectrum.argmax(), spectrum.max()) == (40, pytest.approx(10, abs=0.3))
    with pytest.raises(ParameterError, match="at least 40 pixels_per_degree"):
        encoder.check_recipe("grating", {"frequency": 20})
