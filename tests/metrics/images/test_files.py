import io
import struct

import numpy as np
import pytest
import tifffile
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image, ImageCms, ImageOps

import metrics
from metrics.errors import ImageError, LimitError
from tests.metrics.images.tagged import chunk
from tests.metrics.pictures import photograph, saved

PHOTO = photograph(37, 53)
GREY = np.ascontiguousarray(PHOTO[..., 1])
LOSSLESS = {"PNG": {}, "BMP": {}, "TIFF": {}, "PPM": {}, "WEBP": {"lossless": True}, "JPEG2000": {}}
SRGB = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()


def tiff(samples, **options):
    tifffile.imwrite(file := io.BytesIO(), samples, **options)
    return file.getvalue()


def linear_profile(space):
    """sRGB's profile with its curves made straight."""
    profile = bytearray(SRGB)
    offset = struct.unpack_from(">I", profile, profile.index(b"rTRC") + 4)[0]
    profile[offset : offset + 14] = b"curv" + bytes(4) + struct.pack(">IH", 1, 256)
    return bytes(profile.replace(b"RGB ", b"GRAY", 1).replace(b"rTRC", b"kTRC") if space == "grey" else profile)


@pytest.mark.parametrize("kind", LOSSLESS)
def test_lossless_formats_give_the_pixels_whatever_the_file_is_called(kind, tmp_path):
    (path := tmp_path / "picture.jpg").write_bytes(saved(PHOTO, kind, **LOSSLESS[kind]))
    with path.open("rb") as file:
        for source in (path, str(path), path.read_bytes(), file):
            loaded = metrics.read_image(source)
            assert np.array_equal(loaded.pixels, PHOTO)
            assert loaded.pixels.flags.writeable
            assert not loaded.notices


@pytest.mark.parametrize("kind", ["JPEG", "AVIF"])
def test_lossy_formats_come_close(kind):
    assert metrics.score("psnr", PHOTO, metrics.load_image(saved(PHOTO, kind, quality=95))) > 38


@pytest.mark.parametrize("kind", ["PNG", "TIFF", "PPM"])
def test_sixteen_bit_grey_is_scaled_and_not_clipped(kind):
    deep = np.array([[0, 128, 129, 255, 257 * 100, 65535]], np.uint16)
    assert metrics.load_image(saved(deep, kind)).tolist() == [[0, 0, 1, 1, 100, 255]]


def test_other_deep_files_are_scaled_too():
    assert np.array_equal(metrics.load_image(tiff(PHOTO.astype(np.uint16) * 257, photometric="rgb")), PHOTO)
    assert np.array_equal(metrics.load_image(tiff(GREY.astype(np.uint16) * 257, byteorder=">")), GREY)
    assert np.array_equal(metrics.load_image(tiff(GREY.astype(np.uint16) * 257, photometric="miniswhite")), 255 - GREY)
    assert metrics.load_image(b"P5 2 1 1023 " + struct.pack(">HH", 1023, 512)).tolist() == [[255, 128]]


def test_palette_one_bit_and_cmyk_images_become_their_colours():
    palette = Image.fromarray(PHOTO).quantize(16)
    assert np.array_equal(metrics.load_image(saved(palette)), palette.convert("RGB"))
    assert np.array_equal(metrics.load_image(saved(Image.fromarray(GREY).convert("P"))), GREY)
    assert np.array_equal(metrics.load_image(saved(GREY > 128)), 255 * (GREY > 128))
    for kind in ("TIFF", "JPEG"):
        with pytest.warns(UserWarning, match="CMYK"):
            pixels = metrics.load_image(saved(Image.fromarray(PHOTO).convert("CMYK"), kind))
        assert metrics.score("psnr", PHOTO, pixels) > 30


def test_alpha_is_laid_over_the_grey_with_a_notice():
    layers = np.array([[[255, 0, 0, 0], [255, 0, 0, 255], [255, 0, 0, 128]]], np.uint8)
    loaded = metrics.read_image(saved(layers), "logo")
    assert loaded.pixels.tolist() == [[[128, 128, 128], [255, 0, 0], [192, 64, 64]]]
    assert loaded.notices == ("logo: transparent parts (alpha) were laid over grey 128",)
    assert metrics.read_image(saved(layers[..., ::3].copy()), background=73).pixels.tolist() == [[73, 255, 164]]
    assert not metrics.read_image(saved(layers[:, 1:2])).notices


@pytest.mark.parametrize("mode", ["L", "P", "RGB"])
def test_a_transparent_colour_counts_as_alpha(mode):
    image = Image.fromarray(np.array([[7, 200]], np.uint8)).convert(mode)
    pixels = metrics.read_image(saved(image, transparency=image.getpixel((0, 0)))).pixels
    assert metrics.Picture(pixels).luma.tolist() == [[128, 200]]


@pytest.mark.parametrize("kind", ["JPEG", "PNG", "TIFF", "WEBP", "AVIF"])
def test_exif_orientation_is_applied_once(kind):
    for orientation in range(1, 9):
        (exif := Image.Exif())[0x0112] = orientation
        data = saved(PHOTO, kind, exif=exif)
        pixels = metrics.load_image(data)
        assert pixels.shape[0] == (53 if orientation > 4 else 37)
        assert np.array_equal(pixels, ImageOps.exif_transpose(Image.open(io.BytesIO(data))))


@pytest.mark.parametrize(("space", "pixels"), [("colour", PHOTO), ("grey", GREY)])
def test_a_linear_profile_is_converted_to_srgbs_curve(space, pixels):
    loaded = metrics.read_image(saved(pixels, icc_profile=linear_profile(space)))
    light = pixels / 255
    expected = 255 * np.where(light < 0.0031308, 12.92 * light, 1.055 * light ** (1 / 2.4) - 0.055)
    np.testing.assert_allclose(loaded.pixels, expected, atol=1.5)
    assert "converted to sRGB" in loaded.notices[0]


def test_an_srgb_tag_changes_nothing_and_a_damaged_one_is_ignored_with_a_notice():
    for pixels, profile, notices in ((PHOTO, SRGB, 0), (GREY, SRGB, 0), (PHOTO, SRGB[:99], 1)):
        loaded = metrics.read_image(saved(pixels, icc_profile=profile))
        assert np.array_equal(loaded.pixels, pixels)
        assert len(loaded.notices) == notices


@pytest.mark.parametrize("kind", ["TIFF", "PNG", "WEBP"])
def test_the_first_of_several_pictures_is_used_with_a_notice(kind):
    loaded = metrics.read_image(
        saved(PHOTO, kind, save_all=True, lossless=True, append_images=[Image.fromarray(~PHOTO)])
    )
    assert np.array_equal(loaded.pixels, PHOTO)
    assert "first" in loaded.notices[0]


@pytest.mark.filterwarnings("ignore:Corrupt EXIF")
@pytest.mark.parametrize("kind", [*LOSSLESS, "JPEG", "AVIF"])
def test_a_truncated_file_is_refused_by_name(kind):
    data = saved(PHOTO, kind)
    for share in (0.3, 0.9):
        with pytest.raises(ImageError, match=r"^cut: the .* file is truncated or damaged"):
            metrics.read_image(data[: int(share * len(data))], "cut")


@pytest.mark.filterwarnings("ignore")
@given(st.sampled_from(["PNG", "JPEG", "BMP", "TIFF", "WEBP", "GIF"]), st.integers(0, 200), st.integers(0, 255))
def test_a_damaged_header_gives_pixels_or_our_own_error(kind, at, value):
    data = bytearray(saved(PHOTO, kind))
    data[at] = value
    try:
        assert metrics.load_image(data).dtype == np.uint8
    except metrics.MidgreyError as error:
        assert "\n" not in str(error)


def test_what_is_no_usable_image_is_refused_with_the_cause(tmp_path):
    for source, cause in (
        (b"", "empty"),
        (b"<svg/>", "not an image"),
        (tmp_path, "folder"),
        (tmp_path / "none.png", "no such file"),
        (tiff(GREY.astype(np.float32)), "unknown range"),
        (tiff(GREY.astype(np.int32)), "unknown range"),
    ):
        with pytest.raises(ImageError, match=cause):
            metrics.load_image(source)


@pytest.mark.filterwarnings("error")
def test_the_limits_are_enforced_before_decoding(tmp_path):
    header = chunk(b"IHDR", struct.pack(">IIBBBBB", 10_001, 10_000, 8, 0, 0, 0, 0))
    with pytest.raises(LimitError, match="10001x10000 is larger than the limit of 100 megapixels"):
        metrics.load_image(b"\x89PNG\r\n\x1a\n" + header + chunk(b"IDAT", b""))
    with (tmp_path / "large.png").open("wb") as file:
        file.truncate(200_000_001)
    with pytest.raises(LimitError, match="200 MB"):
        metrics.load_image(tmp_path / "large.png")


@pytest.mark.parametrize("pixels", [PHOTO, GREY, GREY[:1, :1], PHOTO[::-1, ::2]])
def test_a_written_png_is_lossless_and_untagged(pixels):
    image = Image.open(io.BytesIO(metrics.png_bytes(pixels)))
    assert np.array_equal(image, pixels)
    assert not image.info
