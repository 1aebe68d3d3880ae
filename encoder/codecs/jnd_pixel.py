"""JPEG whose tables come from a pixel-domain JND profile: `chou` and `yang`."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

from encoder.catalogue import ENCODERS, Coded, Encoder
from encoder.files import finish
from encoder.jpeg.analysis import SUBSAMPLING, analyse, ycbcr_planes
from encoder.jpeg.frame import Steps
from encoder.jpeg.tables import as_steps, coarseness, code_with_tables, fit_tables
from encoder.rate import BPP, Budget, Scale
from metrics.jnd.base import Table
from metrics.jnd.conversion import CHOU_GEOMETRY, subband_weights, to_subbands
from metrics.jnd.models import MODELS
from metrics.jnd.pixel_domain import Profile, chou_profile, yang_colour_profiles, yang_profile
from metrics.jnd.viewing import GEOMETRY, Viewing
from metrics.parameters import Parameter
from metrics.picture import Picture, Pixels

_SCALE = Parameter("scale", float, 1.0, "The factor on the table; at 1 no error passes its threshold.", 0.001, 1000)
_WEIGHTS = Parameter(
    "weights",
    str,
    "viewing",
    "Subband weights for the viewing conditions, or as printed.",
    choices=("viewing", "printed"),
)


def encode_with_profile(
    model: str, pixels: Pixels, *, scale: float, bpp: float | None, subsampling: str, **options: Any
) -> Coded:
    spectrum = analyse(pixels, subsampling)
    profiles = _profiles(model, pixels, spectrum.subsampling)
    exact = [_table(profile, spectrum.subsampling if n else 1, options) for n, profile in enumerate(profiles)]

    def tables(scale: float) -> tuple[list[Steps], dict[str, Any]]:
        return [as_steps(scale * table) for table in exact], {"scale": scale}

    if bpp is None:
        draft = code_with_tables(spectrum, *tables(scale))
    else:
        levels = Scale(math.log(1000), math.log(0.001), math.log(4 / bpp), slope=-0.8)
        budget = Budget(model, bpp, spectrum.height * spectrum.width)
        draft = fit_tables(spectrum, budget, lambda level: tables(float(f"{math.exp(level):.5g}")), levels)
    resolution = Viewing.from_options(options).pixels_per_degree
    return finish(
        draft, ".jpg", pixels, subsampling=subsampling, pixels_per_degree=resolution, weights=options["weights"]
    )


def _profiles(model: str, pixels: Pixels, subsampling: int) -> list[Profile]:
    """Chou and Li's model knows no colour, so its luma profile serves for the chroma too."""
    luma = Picture(pixels).luma
    if model == "chou":
        return [chou_profile(luma)] * (1 if pixels.ndim == 2 else 3)
    return (
        [yang_profile(luma)] if pixels.ndim == 2 else yang_colour_profiles(luma, *ycbcr_planes(pixels, subsampling)[1:])
    )


def _table(profile: Profile, subsampling: int, options: Mapping[str, Any]) -> Table:
    """Eq. 3.21: twice each subband's threshold in the most sensitive block."""
    resolution = Viewing.from_options(options).pixels_per_degree
    down, across = CHOU_GEOMETRY if options["weights"] == "printed" else (resolution, resolution)
    weights = subband_weights(down / subsampling, across / subsampling)
    return 2 * to_subbands(profile, weights).min(axis=(0, 1)).astype(float)


for _model, _whose in (("chou", "Chou and Li's"), ("yang", "Yang's")):
    ENCODERS.add(
        Encoder(
            name=_model,
            title=f"JPEG with tables from {_whose} JND profile",
            citation=f"{MODELS[_model].citation}; Tan and Gan, Springer, 2015, eq. 3.21",
            parameters=(_SCALE, BPP, SUBSAMPLING, *GEOMETRY, _WEIGHTS),
            function=partial(encode_with_profile, _model),
            level="scale",
            example_levels=(2, 4, 8, 16),
            writes_jpeg=True,
            from_quality=lambda quality: float(f"{5 * coarseness(quality) ** 0.8:.3g}"),
            check=Viewing.from_options,
        )
    )
