"""Ordinary JPEG, from Pillow's libjpeg-turbo."""

import math
from typing import Any

from PIL import Image

from encoder.catalogue import ENCODERS, QUALITY, Coded, Encoder
from encoder.files import finish, saved
from encoder.jpeg.analysis import SUBSAMPLING, check_fits
from encoder.jpeg.reading import read_frame
from encoder.jpeg.tables import EXAMPLE_QUALITIES, quality_of, quality_scale, standard_tables
from encoder.jpeg.writing import write_jpeg
from encoder.rate import BPP, Budget, Draft
from metrics.picture import Pixels


def encode_jpeg(pixels: Pixels, *, quality: float, bpp: float | None, subsampling: str) -> Coded:
    check_fits("jpeg", pixels)
    image = Image.fromarray(pixels)
    colour = {"subsampling": 2 if subsampling == "420" else 0} if pixels.ndim == 3 else {}

    def save(**options: Any) -> bytes:
        return saved(image, "JPEG", **colour, **options)

    def code(quality: float) -> Draft:
        tables = [table.ravel().tolist() for table in standard_tables(quality)[: pixels.ndim - 1]]
        # To optimise, Pillow needs the whole file in a buffer of two bytes a pixel, which noise can overflow.
        if quality > 80 and len(plain := save(qtables=tables)) > 1.9 * image.width * image.height:
            return Draft(write_jpeg(read_frame(plain)), {"quality": quality})
        return Draft(save(qtables=tables, optimize=True), {"quality": quality})

    if bpp is None:
        draft = code(quality)
    else:
        budget = Budget("jpeg", bpp, image.width * image.height)
        draft = budget.fit(lambda level: code(quality_of(math.exp(level))), quality_scale(bpp, 1.0))
    return finish(draft, ".jpg", pixels, subsampling=subsampling)


ENCODERS.add(
    Encoder(
        name="jpeg",
        title="JPEG with the standard tables",
        citation="ITU-T T.81, Annex K; libjpeg-turbo, through Pillow",
        parameters=(QUALITY, BPP, SUBSAMPLING),
        function=encode_jpeg,
        level="quality",
        example_levels=EXAMPLE_QUALITIES,
        writes_jpeg=True,
    )
)
