import re

import numpy as np
import pytest

import encoder
import metrics
from metrics.errors import ParameterError
from tests.metrics.pictures import photograph

PICTURE = metrics.Picture(photograph())


@pytest.mark.parametrize(
    ("name", "metric", "value", "tolerance"),
    [
        *((name, "ssimulacra2", 80, 0.5) for name in ("jpeg", "dctex", "blur")),
        ("jpeg", "gmsd", 0.05, 0.001),
        ("chou", "psnr", 33, 0.1),
        ("noise", "ssim", 0.8, 0.002),
        *((name, "psnr", 25, 0.1) for name in ("salt_pepper", "contrast")),
    ],
)
def test_a_target_is_reached_and_its_level_gives_the_same_picture(name, metric, value, tolerance):
    coded = encoder.encode(name, PICTURE, target=f"{metric}={value}")
    assert (
        metrics.score(metric, PICTURE, coded.image) == coded.settings["reached"] == pytest.approx(value, abs=tolerance)
    )
    if name != "noise":  # whose settings have the PSNR that it reached
        level = encoder.ENCODERS[name].level
        assert np.array_equal(encoder.encode(name, PICTURE, **{level: coded.settings[level]}).image, coded.image)


@pytest.mark.filterwarnings("ignore:uniform has no setting")
@pytest.mark.parametrize("value", [31.3, 40, 44.4])
def test_a_codec_with_whole_levels_takes_the_nearest(value):
    scores = [metrics.score("psnr", PICTURE, encoder.encode("uniform", PICTURE, step=n).image) for n in range(1, 70)]
    nearest = 1 + np.argmin(np.abs(np.subtract(scores, value)))
    assert encoder.encode("uniform", PICTURE, target=f"psnr={value}").settings["step"] == nearest


@pytest.mark.parametrize("value", [99.9, -500])
def test_a_target_out_of_reach_gives_the_range(value):
    ends = [metrics.score("ssimulacra2", PICTURE, encoder.encode("jpeg", PICTURE, quality=q).image) for q in (1, 100)]
    with pytest.raises(encoder.TargetError, match=f"cannot reach ssimulacra2={value}") as caught:
        encoder.encode("jpeg", PICTURE, target=f"ssimulacra2={value}")
    assert list(map(float, re.search(r"give (\S+) to (\S+)", str(caught.value)).groups())) == pytest.approx(ends, abs=1)


def test_a_target_that_may_settle_takes_the_best_within_reach_and_no_other_miss():
    image = photograph()
    best = encoder.encode("webp", image, target="psnr=99 OR best")
    assert best.settings["target"] == "psnr=99 or best"
    assert best.settings["reached"] >= metrics.score("psnr", image, encoder.encode("webp", image, quality=100).image)
    reached = encoder.encode("jpeg", image, target="psnr=33 or best")
    assert reached.data == encoder.encode("jpeg", image, target="psnr=33").data
    with pytest.raises(encoder.TargetError):
        encoder.encode("webp", image, target="psnr=3 or best")


def test_a_target_between_two_steps_gives_a_warning():
    with pytest.warns(UserWarning, match="grating has no setting that gives mse=30 for this image; the nearest gives"):
        encoder.encode("grating", PICTURE, target="mse=30")  # its few phases are rounded to whole grey levels


def test_levels_that_an_encoder_refuses_narrow_the_range():
    with pytest.raises(encoder.TargetError, match="noise cannot reach psnr=1 on"):
        encoder.encode("noise", PICTURE, target="psnr=1")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        *(({"target": text}, "such as ssimulacra2=80") for text in (80, "psnr", "psnr=nan", "=3", "psnr=3,5")),
        ({"target": "pnsr=30"}, "no metric 'pnsr'"),
        ({"target": "psnr=30", "bpp": 1}, "either bpp or target"),
        ({"target": "psnr=30", "quality": 50}, "either quality or target"),
    ],
)
def test_a_wrong_target_is_refused_before_any_image(options, cause):
    with pytest.raises(ParameterError, match=cause):
        encoder.check_recipe("jpeg", options)


def test_salt_and_pepper_strike_whole_pixels_at_the_density_in_equal_shares():
    grey = np.full((300, 300, 3), 90, np.uint8)
    light, heavy = (encoder.encode("salt_pepper", grey, density=density).image for density in (0.02, 0.2))
    assert [np.mean((heavy == value).all(axis=2)) for value in (0, 90, 255)] == pytest.approx(
        [0.1, 0.8, 0.1], abs=0.005
    )
    assert np.array_equal(heavy[light != 90], light[light != 90])
    assert not np.array_equal(encoder.encode("salt_pepper", grey, density=0.2, seed=1).image, heavy)


def test_contrast_is_stretched_about_the_mean_and_clipped():
    assert encoder.encode("contrast", np.uint8([[10, 90, 110, 190]]), factor=2).image.tolist() == [[0, 80, 120, 255]]
