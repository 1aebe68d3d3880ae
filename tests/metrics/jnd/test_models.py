import numpy as np
import pytest
from scipy.fft import idctn
from skimage import data

from metrics import jnd
from metrics.errors import ParameterError
from metrics.jnd.base import ahumada_peterson
from metrics.jnd.classes import BANDS
from metrics.jnd.pixel_domain import gradient, yang_colour_profiles
from tests.metrics.jnd import plain

CAMERA = data.camera()[96:352, 192:384]


def flat(level, side=32):
    return np.full((side, side), level, np.uint8)


@pytest.mark.parametrize("model", ["watson", "zhang", "wei"])
@pytest.mark.parametrize("viewing", [jnd.Viewing(), jnd.Viewing(60, 10)])
def test_dct_thresholds_follow_the_equations(model, viewing):
    expected = plain.thresholds(model, CAMERA, viewing)
    np.testing.assert_allclose(jnd.thresholds(model, CAMERA, **vars(viewing)), expected, rtol=2e-4)


def test_zhangs_bands_have_5_12_and_46_members_and_his_classes_follow_the_table():
    assert [np.count_nonzero(band == BANDS) for band in "LMH"] == [5, 12, 46]
    expected = [[plain.zhang_class(block)[0] for block in row] for row in plain.transform(CAMERA)]
    found = [[jnd.BlockClass(kind).name.lower() for kind in row] for row in jnd.block_classes("zhang", CAMERA)]
    assert found == expected
    assert set(np.ravel(found)) == {"plain", "edge", "texture"}


def test_wei_calls_a_step_an_edge_and_grass_a_texture():
    step = np.tile(np.repeat(np.uint8([40, 120, 200]), [19, 1, 20]), (40, 1))
    assert jnd.block_classes("wei", step)[2].tolist() == [0, 0, jnd.BlockClass.EDGE, 0, 0]
    assert np.mean(jnd.block_classes("wei", data.grass()) == jnd.BlockClass.TEXTURE) > 0.6


@pytest.mark.parametrize("model", ["chou", "yang", "chiu"])
@pytest.mark.parametrize(("level", "threshold"), [(0, 20), (127, 3), (255, 6)])
def test_a_flat_field_has_chou_and_lis_measured_threshold(model, level, threshold):
    assert jnd.profile(model, flat(level)) == pytest.approx(threshold, abs=1e-3)


def test_the_gradient_of_a_step_is_its_height_in_all_four_directions():
    rows, columns = np.indices((16, 16))
    for side in (rows > 8, columns > 8, rows > columns, rows + columns > 15):
        assert gradient(100 * side.astype(np.uint8))[4:12, 4:12].max() == pytest.approx(100)


def test_an_edge_masks_fully_for_chou_and_less_for_yang():
    step = np.tile(np.repeat(np.uint8([30, 230]), 16), (32, 1))
    level = (19 * 230 + 13 * 30) / 32
    assert jnd.profile("chou", step)[16, 16] == pytest.approx(200 * (0.0001 * level + 0.115) + 0.5 - 0.01 * level)
    assert 6 < jnd.profile("yang", step)[16, 15:17].min() < 0.117 * 200 * 0.8


def test_yang_and_chiu_add_the_two_effects_less_their_overlap():
    ramp = np.tile(np.arange(7, 248, 4, dtype=np.uint8), (16, 1))
    ramp[:, :4] = 255  # a far stronger edge, so that the ramp is none
    texture = 0.117 * 4 * 2
    assert ramp[8, 30] == 127
    assert jnd.profile("yang", ramp)[8, 30] == pytest.approx(3 + texture - 0.3 * texture)
    assert jnd.profile("chiu", ramp, overlap=0.5)[8, 30] == pytest.approx(3 + 0.5 * texture)
    _, cb, cr = yang_colour_profiles(ramp, ramp, ramp)
    assert (cb[8, 30], cr[8, 30]) == pytest.approx((3 + 0.65 * 8 - 0.25 * 3, 3 + 0.45 * 8 - 0.2 * 3))


def test_going_to_subbands_keeps_each_blocks_energy():
    energy = np.square(jnd.profile("chou", CAMERA)).reshape(32, 8, 24, 8).sum(axis=(1, 3))
    assert np.square(jnd.thresholds("chou", CAMERA, pixels_per_degree=50)).sum(axis=(2, 3)) == pytest.approx(
        energy, rel=1e-4
    )


def test_going_to_pixels_is_the_inverse_dct_of_the_thresholds_that_are_reached():
    blocks, limits = plain.transform(CAMERA), plain.thresholds("zhang", CAMERA)
    signed = idctn(np.sign(blocks) * limits * (np.abs(blocks) >= limits), axes=(2, 3), norm="ortho")
    np.testing.assert_allclose(
        jnd.profile("zhang", CAMERA), np.abs(signed).swapaxes(1, 2).reshape(CAMERA.shape), atol=1e-2
    )


def test_foveal_masking_spreads_over_two_degrees_and_no_further():
    image = flat(128, 160)
    image[80:88, 80:84], image[80:88, 84:88] = 28, 228
    base = jnd.base_thresholds("ahumada_peterson", jnd.Viewing())[0, 1]
    raised = jnd.thresholds("watson", image, foveal_masking=True)[..., 0, 1] / base
    assert np.count_nonzero(raised > 1.001) == 8 * 8
    assert raised.max() == pytest.approx((abs(plain.transform(image)[10, 10, 0, 1]) / 64 / base) ** 0.6, rel=1e-4)


def test_foveal_luminance_puts_the_local_luminance_into_the_formula():
    limits = jnd.thresholds("watson", flat(32), foveal_luminance=True)
    assert limits[1, 1] == pytest.approx(ahumada_peterson(jnd.Viewing(), 130 * 32 / 256), rel=1e-5)


def test_dc_masking_can_be_left_out_as_in_zhangs_program():
    base = jnd.base_thresholds("ahumada_peterson", jnd.Viewing())
    assert jnd.thresholds("zhang", flat(128), mask_dc=False)[0, 0] == pytest.approx(base, rel=1e-5)


@pytest.mark.parametrize("model", jnd.MODELS)
@pytest.mark.parametrize("shape", [(1, 1), (9, 23, 3)])
def test_every_model_takes_any_size_and_black(model, shape):
    for image in (np.zeros(shape, np.uint8), np.random.default_rng(0).integers(0, 256, shape, dtype=np.uint8)):
        profile, limits = jnd.profile(model, image), jnd.thresholds(model, image)
        assert (profile.shape, profile.dtype, limits.dtype) == (shape[:2], np.float32, np.float32)
        assert np.all(profile >= 0)
        assert np.all(np.isfinite(limits) & (limits > 0))


def test_an_unknown_model_and_one_without_classes_are_named():
    with pytest.raises(ParameterError, match="no JND model 'lubin'"):
        jnd.profile("lubin", CAMERA)
    with pytest.raises(ParameterError, match="zhang and wei have"):
        jnd.block_classes("chou", CAMERA)
