"""A user's own study: her codec's files, and her tools."""

import io
import shutil
import zipfile

import numpy as np
from PIL import Image

from tests import making
from tests.conftest import absent

TOOLS = r"""
format = 1

[encoders.cjpeg]
encode = ["cjpeg", "-quality", "{level}", "-outfile", "{coded}", "{source.ppm}"]
decode = ["djpeg", "-outfile", "{decoded.ppm}", "{coded}"]
extension = "jpg"
level = { name = "quality", coarsest = 1, finest = 100, whole = true }

[metrics.butteraugli]
command = ["butteraugli_main", "{reference.png}", "{distorted.png}", "--pnorm", "3"]
pattern = '3-norm: (\S+)'
better = "lower"

[metrics.peak]
function = "mine.py:peak"
better = "lower"
"""


def need(*programs):
    for program in programs:
        if not shutil.which(program):
            absent(f"{program} is not on PATH")


def write_tools(folder):
    need("cjpeg", "djpeg", "butteraugli_main")
    (folder / "mine.py").write_text("def peak(a, b):\n    return abs(a.astype(int) - b).max()\n")
    (folder / "tools.toml").write_text(TOOLS)
    return folder / "tools.toml"


def png(pixels):
    return making.file_of(pixels).read()


def coded(pixels, quality):
    """The bitstream and the decoded pixels of her codec, which is WebP in disguise."""
    data = making.file_of(pixels, "WEBP", quality=quality).read()
    return b"MINE" + data, np.asarray(Image.open(io.BytesIO(data)))


def study(sources=("beach", "city"), levels=(10, 60), size=(96, 64), codec="mine", bitstreams=True):
    """Her files by their paths."""
    files = {}
    for number, source in enumerate(sources):
        pixels = making.photograph(number, *size)
        files[f"originals/{source}.png"] = png(pixels)
        for level in levels:
            data, decoded = coded(pixels, level)
            files[f"{codec}/q{level}/{source}.png"] = png(decoded)
            if bitstreams:
                files[f"{codec}/q{level}/{source}.bin"] = data
    return files


def written(folder, files):
    for path, data in files.items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_bytes(data if isinstance(data, bytes) else data.encode())
    return folder


def zipped(files, name="study.zip"):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for path, data in files.items():
            archive.writestr(path, data)
    packed.seek(0)
    packed.name = name
    return packed
