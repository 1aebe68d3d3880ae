"""Which format a file is in, told from its first bytes."""

import re

HEAD = 64
_SIGNATURES = {
    "PNG": rb"\x89PNG\r\n\x1a\n",
    "JPEG": rb"\xff\xd8\xff",
    "BMP": rb"BM",
    "PPM": rb"P[1-6fy][\s#]",
    "TIFF": rb"II[*+]\0|MM\0[*+]|MM\*\0|II\0\*",
    "WebP": rb"RIFF....WEBP",
    "JPEG 2000": rb"\xff\x4f\xff\x51|\0\0\0\x0cjP  \r\n\x87\n",
    "GIF": rb"GIF8[79]a",
    "JPEG XL": rb"\xff\x0a|\0\0\0\x0cJXL \r\n\x87\n",
}
# Both are HEIF containers, whose first box lists brands.
_BRANDS = {"AVIF": {b"avif", b"avis"}, "HEIC": {b"heic", b"heix", b"heim", b"heis", b"hevc", b"hevx"}}
FORMATS = (*_SIGNATURES, *_BRANDS)


def format_of(data: bytes) -> str | None:
    """The format's name, such as "PNG" or "JPEG XL", from a file's first 64 bytes; None if Midgrey reads no such."""
    head = bytes(data[:HEAD])
    if head[4:8] == b"ftyp":
        end = min(int.from_bytes(head[:4]), len(head))
        brands = [head[at : at + 4] for at in range(8, end, 4)]
        return next((title for brand in brands for title, known in _BRANDS.items() if brand in known), None)
    return next((title for title, signature in _SIGNATURES.items() if re.match(signature, head, re.DOTALL)), None)
