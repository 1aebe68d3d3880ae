"""The bytes that each codec saves against libjpeg at an equal score, under each judge.

python -m benchmarks.encoders [FOLDER] [--encoders a,b] [--keep FILE.json]
"""

import argparse
import json
from dataclasses import asdict
from pathlib import Path

from tqdm import tqdm

import encoder
from benchmarks.encoder_curves import ANCHOR_QUALITIES, QUALITIES, Curves, Point, judge, mean_saving, photographs

JUDGES = ("dctex", "dctex_color", "ssimulacra2", "ms_ssim", "psnr_hvs_m", "psnr", "dctune", "jnd_zhang", "jnd_wei")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, help="of PNG files; by default scikit-image's photographs")
    parser.add_argument("--encoders", help="by default every codec")
    parser.add_argument("--keep", type=Path, help="a file for the measured points; a later run goes on from it")
    arguments = parser.parse_args()
    pictures = photographs(arguments.folder)
    codecs = [entry.name for entry in encoder.ENCODERS if entry.has_rate_control and entry.available]
    names = arguments.encoders.split(",") if arguments.encoders else [name for name in codecs if name != "jpeg"]
    kept = json.loads(arguments.keep.read_text()) if arguments.keep and arguments.keep.exists() else {}

    def measure(name: str) -> Curves:
        qualities = ANCHOR_QUALITIES if name == "jpeg" else QUALITIES
        done = kept.setdefault(name, {})
        for image in tqdm([image for image in pictures if image not in done], desc=name, leave=False, disable=None):
            coded = [encoder.encode(name, pictures[image], quality=quality) for quality in qualities]
            done[image] = [asdict(judge(pictures[image], one, JUDGES)) for one in coded]
            if arguments.keep:
                arguments.keep.write_text(json.dumps(kept))
        return {image: [Point(**point) for point in done[image]] for image in pictures}

    anchors = measure("jpeg")
    print(f"Per cent of libjpeg's bytes saved, mean of {len(pictures)} images\n")
    print("| Encoder | " + " | ".join(f"`{name}`" for name in JUDGES) + " |\n|---|" + "--:|" * len(JUDGES))
    for name in names:
        curves = measure(name)
        print(
            f"| `{name}` | " + " | ".join(mean_saving(anchors, curves, metric) for metric in JUDGES) + " |", flush=True
        )


if __name__ == "__main__":
    main()
