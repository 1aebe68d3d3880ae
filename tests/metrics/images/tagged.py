"""Files with every kind of colour tag, and what a browser makes of them."""

import base64
import io
import struct
import zlib

import numpy as np
from PIL import Image

import metrics
from tests.metrics.pictures import photograph, saved

ON_AN_SRGB_SCREEN = ["--force-color-profile=srgb"]
_RAMPS = (
    np.arange(256, dtype=np.uint8).reshape(4, 64, 1)
    * np.array([[1, 1, 1], [1, 0, 0], [0, 1, 1]], np.uint8)[:, None, None]
)
CHART = np.concatenate([photograph(52, 64), _RAMPS.reshape(12, 64, 3)])
DEEP = CHART.astype(np.uint16) * 256 + np.random.default_rng(0).integers(0, 256, CHART.shape, np.uint16)
SRGB, P3 = (
    (31270, 32900, 64000, 33000, 30000, 60000, 15000, 6000),
    (31270, 32900, 68000, 32000, 26500, 69000, 15000, 6000),
)
PROPHOTO = (34570, 35850, 73470, 26530, 15960, 84040, 3660, 10)


def chunk(kind, data):
    return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))


def png(samples, depth=None, **chunks):
    """Of any depth, which Pillow cannot write. A chunk is given as bytes, or as numbers of four bytes."""
    planes = np.atleast_3d(samples)
    depth = depth or 8 * planes.itemsize
    rows = planes.astype(planes.dtype.newbyteorder(">")).reshape(len(planes), -1)
    if depth < 8:
        rows = np.packbits(np.unpackbits(rows[..., None], axis=2)[..., -depth:].reshape(len(rows), -1), axis=1)
    header = struct.pack(">IIBB3x", planes.shape[1], len(planes), depth, {1: 0, 2: 4, 3: 2, 4: 6}[planes.shape[2]])
    tags = {k.encode(): v if isinstance(v, bytes) else np.array(v, ">u4").tobytes() for k, v in chunks.items()}
    parts = {
        b"IHDR": header,
        **tags,
        b"IDAT": zlib.compress(b"".join(b"\0" + row.tobytes() for row in rows)),
        b"IEND": b"",
    }
    return b"\x89PNG\r\n\x1a\n" + b"".join(chunk(*part) for part in parts.items())


def cicp(primaries, transfer, full=1, **chunks):
    return png(CHART, cICP=bytes([primaries, transfer, 0, full]), **chunks)


def avif(primaries, transfer):
    data = saved(CHART, "AVIF", quality=100, subsampling="4:4:4", speed=10)
    at = data.index(b"nclx") + 4
    return data[:at] + struct.pack(">HH", primaries, transfer) + data[at + 4 :]


def turned(kind, **options):
    (exif := Image.Exif())[0x0112] = 6
    return saved(CHART, kind, exif=exif, **options)


XMP = b'<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:Description tiff:Orientation="6"/></x:xmpmeta>'
AS_A_BROWSER = {
    "untagged": png(CHART),
    **{f"gAMA {gamma}": png(CHART, gAMA=gamma) for gamma in (100000, 55556, 47000, 45455, 44000, 40000, 220000)},
    "gAMA, grey": png(CHART[..., 1], gAMA=100000),
    "gAMA, 16 bits": png(DEEP, gAMA=100000),
    "gAMA, 16 bits, grey": png(DEEP[..., 1], gAMA=100000),
    "gAMA, alpha": png(np.dstack([CHART, CHART[::-1, :, 0]]), gAMA=55556),
    "gAMA under sRGB": png(CHART, sRGB=b"\0", gAMA=100000),
    "gAMA and cHRM of sRGB": png(CHART, gAMA=45455, cHRM=SRGB),
    "gAMA and cHRM of P3": png(CHART, gAMA=45455, cHRM=P3),
    "gAMA and cHRM, grey": png(CHART[..., 1], gAMA=45455, cHRM=P3),
    "gAMA and cHRM of ProPhoto": png(CHART, gAMA=55556, cHRM=PROPHOTO),
    "cHRM alone": png(CHART, cHRM=P3),
    "cHRM of zeros": png(CHART, gAMA=100000, cHRM=[0] * 8),
    **{f"cICP primaries {n}": cicp(n, 13) for n in (1, 2, 4, 5, 6, 7, 8, 9, 11, 12, 22)},
    **{f"cICP transfer {n}": cicp(1, n) for n in (1, 2, 4, 5, 6, 7, 8, 11, 12, 14, 15, 17)},
    "cICP over gAMA": cicp(12, 13, gAMA=100000),
    "cICP, narrow": cicp(12, 13, 0),
    "cICP 12/2": cicp(12, 2),
    "cICP 2/8": cicp(2, 8),
    **{
        f"nclx {p}/{t}": avif(p, t)
        for p, t in (
            (1, 13),
            (2, 2),
            (1, 1),
            (6, 6),
            (5, 6),
            (9, 1),
            (9, 14),
            (12, 13),
            (12, 2),
            (1, 4),
            (1, 8),
            (2, 8),
            (1, 5),
            (1, 7),
            (11, 17),
        )
    },
    "tRNS, 4 bits": png(CHART[..., 1] // 16, 4, tRNS=b"\0\7"),
    "tRNS, 2 bits": png(CHART[..., 1] // 64, 2, tRNS=b"\0\1"),
    "tRNS, 1 bit": png(CHART[..., 1] // 128, 1, tRNS=b"\0\1"),
    "tRNS, 16 bits": png(CHART.astype(np.uint16) * 257, tRNS=(CHART[5, 5].astype(np.uint16) * 257).tobytes()),
    "EXIF, JPEG": turned("JPEG"),
    "EXIF, PNG": turned("PNG"),
    "XMP, JPEG": saved(CHART, "JPEG", xmp=XMP),
    "XMP, PNG": png(CHART, iTXt=b"XML:com.adobe.xmp\0\0\0\0\0" + XMP),
    "XMP, WebP": saved(CHART, "WEBP", xmp=XMP, lossless=True),
}
UNLIKE_A_BROWSER = {"EXIF, WebP": turned("WEBP", lossless=True)}


def distance(page, data):
    """The largest difference between the loader's pixels and a screenshot of the file over the same grey."""
    ours = np.atleast_3d(metrics.read_image(data).pixels).astype(int)
    source = f"data:image/png;base64,{base64.b64encode(data).decode()}"
    page.set_content(f'<body style="margin:0;background:#808080"><img style="display:block" src="{source}">')
    shown = np.asarray(Image.open(io.BytesIO(page.locator("img").screenshot())).convert("RGB"))
    return int(np.abs(ours - shown).max()) if shown.shape[:2] == ours.shape[:2] else 255
