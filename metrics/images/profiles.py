"""Conversion to sRGB through an embedded ICC profile."""

import io
import itertools

import numpy as np
from PIL import Image, ImageCms

from metrics.picture import Pixels

_LEVELS = np.arange(256, dtype=np.uint8)
_PROBE = np.array([[*itertools.product(range(0, 256, 51), repeat=3), *((v, v, v) for v in range(256))]], np.uint8)


def to_srgb(image: Image.Image, profile: bytes | None) -> tuple[Pixels, tuple[str, ...]]:
    """The pixels of an L, RGB, CMYK or LAB image, and notices. Grey stays grey."""
    if image.mode == "LAB":
        lab = ImageCms.ImageCmsProfile(ImageCms.createProfile("LAB"))
        return _convert(image, lab), ("converted from CIELAB to sRGB",)
    notices: tuple[str, ...] = ()
    if profile:
        try:
            return _through_profile(image, ImageCms.ImageCmsProfile(io.BytesIO(profile)))
        except (OSError, TypeError, ValueError, ImageCms.PyCMSError):
            notices = ("its ICC profile is damaged or does not suit it, and was ignored",)
    if image.mode == "CMYK":
        return np.array(image.convert("RGB")), (*notices, "CMYK without a profile: the colours are approximate")
    return np.array(image), notices


def _through_profile(image: Image.Image, profile: ImageCms.ImageCmsProfile) -> tuple[Pixels, tuple[str, ...]]:
    title = " ".join((profile.profile.profile_description or "unnamed").split())[:80]
    notices = (f"converted to sRGB from its ICC profile ({title})",)
    if image.mode == "L":
        ramp = Image.fromarray(_LEVELS[None])
        in_colour = profile.profile.xcolor_space.strip() == "RGB"
        curve = _convert(ramp.convert("RGB") if in_colour else ramp, profile)[0, :, 1]
        return (np.array(image), ()) if _alike(curve, _LEVELS) else (curve[np.asarray(image)], notices)
    # The many editions of sRGB differ by rounding. A file tagged with one must equal the untagged file.
    if image.mode == "RGB" and _alike(_convert(Image.fromarray(_PROBE), profile), _PROBE):
        return np.array(image), ()
    return _convert(image, profile), notices


def _alike(first: Pixels, second: Pixels) -> bool:
    return bool(np.abs(first.astype(int) - second).max() <= 1)


def _convert(image: Image.Image, profile: ImageCms.ImageCmsProfile) -> Pixels:
    # LittleCMS's shortcut for grey is off by several levels in the shadows.
    flags = ImageCms.Flags.NOOPTIMIZE if image.mode == "L" else ImageCms.Flags.NONE
    srgb = ImageCms.createProfile("sRGB")
    return np.array(ImageCms.profileToProfile(image, profile, srgb, outputMode="RGB", flags=flags))
