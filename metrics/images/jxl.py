"""JPEG XL, through the extra `jxl`. Its decoders do not say what their samples mean, so the header is read here."""

import importlib.util
from dataclasses import replace

from PIL import Image

from metrics.images.colours import PRIMARIES, Colours, power
from metrics.images.normalise import Decoded, Samples, check_size
from metrics.images.tags import boxes

Field = tuple[int, int]  # an offset, and the bits of what is added to it
_SIZE = ((1, 9), (1, 13), (1, 18), (1, 30))
_ENUM = ((0, 0), (1, 0), (2, 4), (18, 6))
_GREY, _XYB, _CUSTOM = 1, 2, 2
_WHITES = {1: (0.3127, 0.3290), 10: (1 / 3, 1 / 3), 11: (0.314, 0.351)}


def decode_jxl(data: bytes) -> Decoded:
    """The first frame, already upright."""
    import pylibjxl

    facts = pylibjxl.probe(data)
    check_size(facts["width"], facts["height"])
    colours = _Header(data).colours()
    samples, metadata = pylibjxl.decode(data, metadata=True)
    image = Image.fromarray(samples)
    image.info["icc_profile"] = metadata.get("icc")
    deep = None
    if facts["bits_per_sample"] == 16 and not facts["exponent_bits_per_sample"] and not facts["have_animation"]:
        deep = (lambda: _deep(data)) if importlib.util.find_spec("imagecodecs") else None
    return Decoded(image, facts["have_animation"], colours, deep)


def _deep(data: bytes) -> Samples:
    import imagecodecs

    return imagecodecs.jpegxl_decode(data)


class _Header:
    """The fields of ISO/IEC 18181-1 from the start of the codestream to its colour encoding."""

    def __init__(self, data: bytes) -> None:
        if not data.startswith(b"\xff\x0a"):
            parts = (body[4:] if kind == b"jxlp" else body for kind, body in boxes(data) if kind in (b"jxlc", b"jxlp"))
            data = b"".join(part[: 1 << 16] for part in parts)
        self._rest = int.from_bytes(data[2 : 1 << 16], "little")

    def colours(self) -> Colours | None:
        """None where the samples are sRGB, or follow the file's ICC profile."""
        self._size()
        if self._bits(1):
            return None
        if self._bits(1):
            self._presentation()
        self._depth()
        self._bits(1)
        for _ in range(self._number((0, 0), (1, 0), (2, 4), (1, 12))):
            self._extra_channel()
        lossy, default = self._bits(1), self._bits(1)
        if default:
            return None
        if self._bits(1):  # with no profile to aim at, libjxl decodes a lossy file to linear light
            return Colours("lossy, with an ICC profile; the shadows may be banded", curve=power(1)) if lossy else None
        return self._encoding(self._number(*_ENUM))

    def _encoding(self, space: int) -> Colours:
        if space == _XYB:
            return Colours("XYB", curve=None)
        white_point = self._number(*_ENUM)
        white = self._points(1) if white_point == _CUSTOM else _WHITES[white_point]
        primaries = 1 if space == _GREY else self._number(*_ENUM)
        gamut = self._points(3) if primaries == _CUSTOM else PRIMARIES[primaries][1][:6]
        if self._bits(1):
            gamma = 1e7 / self._bits(24)
            return Colours(f"gamma {gamma:.3g}", (*gamut, *white), power(gamma))
        code = 12 if (primaries, white_point) == (11, 1) else primaries
        colours = Colours.coded("JPEG XL", code, self._number(*_ENUM))
        title = "JPEG XL: primaries of its own" if primaries == _CUSTOM else colours.title
        return replace(colours, title=title, chromaticities=(*gamut, *white))

    def _bits(self, count: int) -> int:
        value, self._rest = self._rest & (1 << count) - 1, self._rest >> count
        return value

    def _number(self, *fields: Field) -> int:
        offset, count = fields[self._bits(2)]
        return offset + self._bits(count)

    def _points(self, count: int) -> tuple[float, ...]:
        packed = [self._number((0, 19), (1 << 19, 19), (1 << 20, 20), (1 << 21, 21)) for _ in range(2 * count)]
        return tuple((-(value + 1) // 2 if value % 2 else value // 2) / 1e6 for value in packed)

    def _sides(self, *fields: Field) -> None:
        """The height, an aspect ratio, and without one the width."""
        side = (lambda: self._number(*fields)) if fields else (lambda: self._bits(5))
        side()
        if not self._bits(3):
            side()

    def _size(self) -> None:
        self._sides(*() if self._bits(1) else _SIZE)

    def _presentation(self) -> None:
        """The orientation, the size to show it at, the preview's size, and the animation's timing."""
        self._bits(3)
        if self._bits(1):
            self._size()
        if self._bits(1):
            eighths, whole = ((16, 0), (32, 0), (1, 5), (33, 9)), ((1, 6), (65, 8), (321, 10), (1345, 12))
            self._sides(*eighths if self._bits(1) else whole)
        if self._bits(1):
            self._number((100, 0), (1000, 0), (1, 10), (1, 30))
            self._number((1, 0), (1001, 0), (1, 8), (1, 10))
            self._number((0, 0), (0, 3), (0, 16), (0, 32))
            self._bits(1)

    def _depth(self) -> None:
        floating = self._bits(1)
        self._number((0, 0), (0, 0), (0, 0), (1, 6))
        self._bits(4 * floating)

    def _extra_channel(self) -> None:
        if self._bits(1):
            return
        kind = self._number(*_ENUM)
        self._depth()
        self._number((0, 0), (3, 0), (4, 0), (1, 3))
        self._bits(8 * self._number((0, 0), (0, 4), (16, 5), (48, 10)))
        self._bits({0: 1, 2: 64}.get(kind, 0))  # alpha's premultiplication; a spot colour
        if kind == 5:
            self._number((1, 0), (0, 2), (3, 4), (19, 8))
