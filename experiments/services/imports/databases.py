"""Public databases in the form that they are distributed in: TID2013 (and TID2008), and KADID-10k."""

import re
from dataclasses import replace

from experiments.services.imports.listing import Listing, Row, completed
from experiments.services.imports.trees import File, Tree
from metrics.errors import MidgreyError

TID_FILE = "mos_with_names.txt"
_TID_LINE = re.compile(r"\s*(\d+(?:\.\d*)?)[\s,;]+(i(\d+)_(\d+)_\d+\.\w+)\s*", re.IGNORECASE)
_TID = (  # Ponomarenko et al., 2015; TID2008 has the first 17
    "Gaussian noise, noise in colour, correlated noise, masked noise, high-frequency noise, impulse noise,"
    " quantisation noise, Gaussian blur, denoising, JPEG, JPEG 2000, JPEG transmission errors,"
    " JPEG 2000 transmission errors, non-eccentricity noise, local blocks, mean shift, contrast change,"
    " saturation change, multiplicative noise, comfort noise, coding of noisy images, colour dithering,"
    " chromatic aberration, sparse sampling"
)
_KADID_NAME = re.compile(r"I(\d\d)_(\d\d)_\d\d\.png", re.IGNORECASE)
_KADID = (  # Lin, Hosu and Saupe, 2019
    "Gaussian blur, lens blur, motion blur, colour diffusion, colour shift, colour quantisation, saturation 1,"
    " saturation 2, JPEG 2000, JPEG, white noise, noise in colour, impulse noise, multiplicative noise, denoising,"
    " brightening, darkening, mean shift, jitter, non-eccentricity patches, pixelation, quantisation, colour blocks,"
    " sharpening, contrast change"
)
_KADID_SIZE = 81 * 25 * 5


def _group(distortions: str, number: str) -> str:
    kinds = distortions.split(", ")
    return f"{number} {kinds[int(number) - 1]}" if 1 <= int(number) <= len(kinds) else number


def _lines(file: File) -> list[str]:
    data = file.read()
    return data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", "replace").splitlines()


def is_tid(file: File) -> bool:
    """A MOS, then a name such as i01_08_3.bmp, on each line, and no header."""
    return file.suffix in (".txt", ".csv") and bool(_TID_LINE.fullmatch(next(filter(str.strip, _lines(file)), "")))


def read_tid(file: File, tree: Tree, references: str = "") -> Listing:
    def found(where: str, folder: str, name: str) -> File:
        for path in (f"{folder}/{name}", name):
            if picture := tree.find(path, file.folder):
                return picture
        raise MidgreyError(f"{where}there is no file {folder}/{name} in {tree.root or tree.name}")

    rows = []
    for number, line in enumerate(_lines(file), start=1):
        where = f"{file.name}, row {number}: "
        if match := _TID_LINE.fullmatch(line):
            mos, name, source, kind = match.groups()
            original = found(where, references or "reference_images", f"I{source}.{name.rpartition('.')[2]}")
            picture = found(where, "distorted_images", name)
            rows.append(Row(picture, f"I{source}", original, name, where, group=_group(_TID, kind), opinion=float(mos)))
        elif line.strip():
            raise MidgreyError(f"{where}{line[:60]!r} is not a MOS and a name such as i01_08_3.bmp")
    listing = Listing(file.name, "as TID2013's list: a MOS, then a name, grouped by distortion", rows, opinion="mos")
    return completed(listing, tree, {file.path: ""}, f"not in {file.name}")


def as_kadid(listing: Listing) -> Listing:
    """Its names tell each picture's distortion. Its DMOS rises with quality, which is taken on trust only of it all."""
    matches = [match for row in listing.rows if (match := _KADID_NAME.fullmatch(row.picture.name))]
    if len(matches) < len(listing.rows) or any(row.group or row.codec for row in listing.rows):
        return listing
    rows = [replace(row, group=_group(_KADID, match[2])) for row, match in zip(listing.rows, matches, strict=True)]
    whole = len(rows) == _KADID_SIZE and listing.opinion == "dmos"
    layout = f"{listing.layout}, grouped by KADID-10k's distortions"
    return replace(listing, rows=rows, layout=layout, better=listing.better or ("higher" if whole else None))
