import subprocess

import numpy as np
import pytest

import encoder
import metrics
from tests import making, outside

PHOTOGRAPH = making.photograph(0, 320, 240)


def test_jxl_takes_about_the_bits_of_cjxl_and_djxl_decodes_it_alike(tmp_path):
    outside.need("cjxl", "djxl")
    ours = encoder.encode("jxl", PHOTOGRAPH, distance=2)
    outside.written(tmp_path, {"a.png": outside.png(PHOTOGRAPH), "ours.jxl": ours.data})
    for command in (["cjxl", "a.png", "theirs.jxl", "--distance", "2"], ["djxl", "ours.jxl", "ours.ppm"]):
        subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    assert len(ours.data) == pytest.approx((tmp_path / "theirs.jxl").stat().st_size, rel=0.2)
    assert np.abs(metrics.load_image(tmp_path / "ours.ppm").astype(int) - ours.image).max() <= 2


@pytest.mark.parametrize("pixels", [PHOTOGRAPH, PHOTOGRAPH[..., 1]], ids=["colour", "grey"])
def test_jxl_lands_on_a_rate(pixels):
    coded = encoder.encode("jxl", pixels, bpp=0.8)
    assert (coded.bpp, coded.image.shape) == (pytest.approx(0.8, rel=0.02), pixels.shape)
