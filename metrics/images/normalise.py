"""From a decoded image of any mode to upright, opaque, 8-bit sRGB or grey."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import ExifTags, Image

from metrics.errors import ImageError, LimitError
from metrics.images.profiles import to_srgb
from metrics.picture import Pixels

MID_GREY = 128
MAX_PIXELS = 100_000_000

# EXIF orientation: swap the axes, then step along the rows and the columns.
_TURNS = {
    2: (False, 1, -1),
    3: (False, -1, -1),
    4: (False, -1, 1),
    5: (True, 1, 1),
    6: (True, 1, -1),
    7: (True, -1, -1),
    8: (True, -1, 1),
}


@dataclass(frozen=True)
class LoadedImage:
    """Pixels, and a sentence for each change to them that their owner may not expect."""

    pixels: Pixels
    notices: tuple[str, ...] = ()


def check_size(width: int, height: int) -> None:
    if width * height > MAX_PIXELS:
        raise LimitError(f"{width}x{height} is larger than the limit of {MAX_PIXELS // 10**6} megapixels")


def scale_to_8_bits(samples: NDArray[Any], peak: int = 65535) -> Pixels:
    table = np.floor(np.arange(peak + 1) * (255 / peak) + 0.5).astype(np.uint8)
    return table[samples]


def flatten(colour: Pixels, alpha: Pixels | None, background: int) -> LoadedImage:
    """Lay the picture over a grey, mixing coded values as a browser does."""
    if alpha is None or alpha.min() == 255:
        return LoadedImage(np.require(colour, requirements=["C", "W"]))
    cover = (alpha if colour.ndim == 2 else alpha[..., None]).astype(np.uint16)
    mixed = (colour * cover + (255 - cover) * background + 127) // 255
    notice = f"transparent parts (alpha) were laid over grey {background}"
    return LoadedImage(np.ascontiguousarray(mixed, np.uint8), (notice,))


def normalise(image: Image.Image, background: int = MID_GREY) -> LoadedImage:
    colour, alpha = _separate(image)
    pixels, notices = to_srgb(colour, image.info.get("icc_profile"))
    flat = flatten(pixels, alpha, background)
    return LoadedImage(_upright(flat.pixels, image), notices + flat.notices)


def _separate(image: Image.Image) -> tuple[Image.Image, Pixels | None]:
    """The colours in mode L, RGB, CMYK or LAB, and the alpha if there is any."""
    if image.mode == "F":
        raise ImageError("its samples are floats of unknown range; save it with 8 or 16 bits a sample")
    if image.mode.startswith("I"):
        return _separate_deep_grey(image)
    if image.mode in ("CMYK", "LAB"):
        return image, None
    mode = "L" if image.mode in ("1", "L", "LA", "La") or _has_grey_palette(image) else "RGB"
    if not image.has_transparency_data:
        return image if image.mode == mode else image.convert(mode), None
    layered = image.convert("LA" if image.mode == "La" else "RGBA")
    return layered.convert(mode), np.asarray(layered.getchannel("A"))


def _has_grey_palette(image: Image.Image) -> bool:
    palette = image.getpalette() if image.mode in ("P", "PA") else None
    return palette is not None and palette[0::3] == palette[1::3] == palette[2::3]


def _separate_deep_grey(image: Image.Image) -> tuple[Image.Image, Pixels | None]:
    """Pillow's own conversion clips such samples at 255."""
    if image.mode == "I" and image.format not in ("PPM", "PNG"):
        raise ImageError("its samples are signed or 32-bit, of unknown range; save it with 8 or 16 bits a sample")
    tags = getattr(image, "tag_v2", {})
    samples = np.asarray(image)
    grey = scale_to_8_bits(samples, 2 ** tags.get(ExifTags.Base.BitsPerSample, (16,))[0] - 1)
    if tags.get(ExifTags.Base.PhotometricInterpretation) == 0:  # white is zero
        grey = 255 - grey
    key = image.info.get("transparency")
    return Image.fromarray(grey), None if key is None else (samples != key) * np.uint8(255)


def _upright(pixels: Pixels, image: Image.Image) -> Pixels:
    try:
        turn = _TURNS.get(image.getexif().get(ExifTags.Base.Orientation, 1))
    except Exception:  # damaged EXIF data: viewers show such a picture as it is stored
        turn = None
    if turn is None:
        return pixels
    swap, rows, columns = turn
    return np.ascontiguousarray((pixels.swapaxes(0, 1) if swap else pixels)[::rows, ::columns])
