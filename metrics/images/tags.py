"""What PNG, HEIF and JPEG files state in their headers and Pillow does not pass on."""

import math
import struct
from collections.abc import Iterator
from dataclasses import replace

from metrics.images.colours import SRGB, VIDEO_CURVES, Colours, power, refuse_hdr

_UNSPECIFIED = 2


def png_chunks(data: bytes) -> dict[bytes, bytes]:
    """The first of each kind, before the pixels."""
    chunks: dict[bytes, bytes] = {}
    at = 8
    while at + 8 <= len(data) and (kind := data[at + 4 : at + 8]) != b"IDAT":
        size = int.from_bytes(data[at : at + 4])
        chunks.setdefault(kind, data[at + 8 : at + 8 + size])
        at += size + 12
    return chunks


def png_colours(chunks: dict[bytes, bytes]) -> Colours | None:
    """In the order of the PNG standard: cICP, then an ICC profile (for which this is None), sRGB, gAMA and cHRM."""
    if len(code := chunks.get(b"cICP", b"")) == 4:
        colours = Colours.coded("cICP", code[0], code[1])
        if colours.curve and _UNSPECIFIED not in code[:2] and code[2:] == b"\0\1":  # RGB, in the full range
            return replace(colours, curve=power(2.4)) if code[1] in VIDEO_CURVES else colours
        if not chunks.keys() & {b"iCCP", b"sRGB", b"gAMA"}:
            return Colours("cICP " + "/".join(map(str, code)), curve=None)
    if b"iCCP" in chunks or b"sRGB" in chunks:
        return None
    gamma = int.from_bytes(chunks.get(b"gAMA", b"")[:4]) / 100_000
    points = struct.unpack(">8I", chunks[b"cHRM"]) if len(chunks.get(b"cHRM", b"")) == 32 else ()
    chromaticities = tuple(value / 100_000 for value in (*points[2:], *points[:2]))
    if not gamma:
        return Colours("cHRM without gAMA", curve=None) if points and math.dist(chromaticities, SRGB) > 0.001 else None
    if not points and abs(gamma * 2.2 - 1) <= 0.05:
        return None
    return Colours(f"gAMA {gamma:g}{' and cHRM' * bool(points)}", chromaticities or SRGB, power(1 / gamma))


def boxes(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    """The kind and the content of each box of an ISO media file, or of a box that holds others."""
    at = 0
    while at + 8 <= len(data):
        size, start = int.from_bytes(data[at : at + 4]), at + 8
        if size == 1:
            size, start = int.from_bytes(data[start : start + 8]), start + 8
        end = at + size if size >= start - at else len(data)
        yield data[at + 4 : at + 8], data[start:end]
        at = end


def heif_colours(data: bytes) -> Colours | None:
    """The `nclx` of the main picture of an AVIF or HEIC file. Others, such as a gain map, have their own."""
    meta = dict(boxes(next((body for kind, body in boxes(data) if kind == b"meta"), b"")[4:]))
    groups = dict(boxes(meta.get(b"iprp", b"")))
    properties = list(boxes(groups.get(b"ipco", b"")))
    owned = _associations(groups.get(b"ipma", b""))
    main = owned.get(int.from_bytes(meta.get(b"pitm", b"")[4:]), [])
    # A picture made of tiles may leave its tag to them.
    for indices in (main, next(iter(owned.values()), [])):
        tags = [body for n, (kind, body) in enumerate(properties, 1) if n in indices and kind == b"colr"]
        codes = [struct.unpack_from(">HH", body, 4) for body in tags if body[:4] == b"nclx" and len(body) >= 8]
        if tags:
            colours = Colours.coded("nclx", *codes[0]) if codes else None
            return colours if len(codes) == len(tags) else None  # an ICC profile goes first
    return None


def _associations(ipma: bytes) -> dict[int, list[int]]:
    """For each item, the numbers of its properties."""
    if len(ipma) < 8:
        return {}
    id_size, size, at = 4 if ipma[0] else 2, 2 if ipma[3] & 1 else 1, 8
    owned = {}
    while at + id_size < len(ipma):
        item, count, at = int.from_bytes(ipma[at : at + id_size]), ipma[at + id_size], at + id_size + 1
        owned[item] = [
            int.from_bytes(ipma[n : n + size]) % (1 << 8 * size - 1) for n in range(at, at + count * size, size)
        ]
        at += count * size
    return owned


def refuse_hdr_profile(profile: bytes) -> None:
    """An ICC profile for HDR names its curve in a tag `cicp`."""
    for at in range(132, min(len(profile), 132 + 12 * int.from_bytes(profile[128:132])), 12):
        if profile[at : at + 4] == b"cicp":
            start = int.from_bytes(profile[at + 4 : at + 8])
            refuse_hdr(int.from_bytes(profile[start + 9 : start + 10]))


def jpeg_precision(data: bytes) -> int | None:
    """The bits of a sample, from the frame's header."""
    at = 2
    while at + 4 < len(data) and data[at] == 0xFF:
        if 0xC0 <= data[at + 1] <= 0xCF and data[at + 1] not in (0xC4, 0xC8, 0xCC):
            return data[at + 4]
        at += 1 if data[at + 1] == 0xFF else 2 + int.from_bytes(data[at + 2 : at + 4])
    return None
