"""The time of `dctex` and `dctune` as a ratio to mozjpeg's, and how it grows with the image.

python -m benchmarks.encoder_speed [FOLDER]
"""

import sys
import timeit
from pathlib import Path
from typing import Any

import numpy as np

import encoder
from benchmarks.encoder_curves import photographs
from metrics.picture import Pixels

OURS = ("dctex", "dctune")


def seconds(name: str, pixels: Pixels, repeats: int = 2, **options: Any) -> float:
    """The best of a few whole calls, decoding included. The first of all compiles or loads the kernels."""
    return min(timeit.repeat(lambda: encoder.encode(name, pixels, **options), number=1, repeat=repeats))


def main(folder: Path | None) -> None:
    images = [picture.pixels for picture in photographs(folder).values()]
    for name in ("mozjpeg", *OURS):
        seconds(name, images[0], bpp=1)
    print(f"Over {len(images)} images: the median ratio to mozjpeg at that quality, and the worst\n")
    print("| Quality | mozjpeg | " + " | ".join(f"`{name}` | `{name}` to mozjpeg's rate" for name in OURS) + " |")
    print("|---|" + "--:|" * 5)
    for quality in (20, 50, 87):
        theirs = np.array([seconds("mozjpeg", image, quality=quality) for image in images])
        rates = [encoder.encode("mozjpeg", image, quality=quality).bpp for image in images]
        cells = []
        for name in OURS:
            fixed = [seconds(name, image, quality=quality) for image in images]
            fitted = [seconds(name, image, bpp=bpp) for image, bpp in zip(images, rates, strict=True)]
            cells += [f"{np.median(times / theirs):.2f} ({np.max(times / theirs):.2f})" for times in (fixed, fitted)]
        print(f"| {quality} | {1000 * np.median(theirs):.0f} ms | " + " | ".join(cells) + " |", flush=True)

    small = np.tile(images[0], (2, 2, 1)[: images[0].ndim])
    large = np.tile(small, (2, 5, 1)[: small.ndim])
    print(f"\nFrom {small.shape[0] * small.shape[1] / 1e6:.1f} megapixels to ten times as many")
    for name in OURS:
        for options in ({"quality": 50}, {"bpp": 1}):
            growth = seconds(name, large, 2, **options) / seconds(name, small, 4, **options)
            print(f"{name} {options}: {growth:.1f} times the time", flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else None)
