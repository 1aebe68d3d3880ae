"""JPEG whose tables are searched under a DCT-domain JND model: `dctune`, `zhang` and `wei`."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict, replace
from functools import partial
from typing import Any

import numpy as np

from encoder.catalogue import ENCODERS, Coded, Encoder
from encoder.files import decode_file, finish
from encoder.jpeg.analysis import LEVEL_SHIFT, SUBSAMPLING, Spectrum, analyse
from encoder.jpeg.frame import Steps
from encoder.jpeg.step_search import Curves, error_curves, largest_steps
from encoder.jpeg.tables import code_with_tables, fit_tables
from encoder.rate import BPP, Budget, Draft, Scale
from metrics.jnd.classes import Blocks
from metrics.jnd.dct_domain import DCT_MODELS
from metrics.jnd.models import MODELS
from metrics.jnd.pooling import POOLINGS
from metrics.jnd.viewing import Viewing
from metrics.parameters import Parameter
from metrics.picture import Picture, Pixels
from metrics.transforms.block_dct import pad_to_blocks

_STRIP = 16384  # blocks
_LEAST_ERROR, _MOST_ERROR = 1e-12, 1e6
# The errors at which scikit-image's photographs take about as many bits as under libjpeg at these qualities.
_QUALITIES = (1, 10, 20, 50, 75, 87, 95, 100)
_ERRORS = {
    "watson": (3, 1.6, 1.4, 1.05, 0.85, 0.65, 0.35, 0.05),
    "zhang": (8, 3.4, 2, 1.1, 0.75, 0.47, 0.22, 0.03),
    "wei": (30, 8.5, 4.4, 1.8, 1.05, 0.65, 0.3, 0.04),
}


def encode_with_model(
    name: str,
    model: str,
    pixels: Pixels,
    *,
    error: float,
    bpp: float | None,
    subsampling: str,
    correct_clipping: bool,
    **options: Any,
) -> Coded:
    spectrum = analyse(pixels, subsampling)
    curves = _curves(model, spectrum, pixels, options)

    def tables(error: float) -> tuple[list[Steps], dict[str, Any]]:
        steps = [largest_steps(component, error) for component in curves]
        if correct_clipping:  # at step 1, no DC level lies below black
            steps[0][0, 0] = max(steps[0][0, 0], 2)
        return steps, {"error": error}

    def code(start: float) -> Draft:
        if bpp is None:
            return code_with_tables(spectrum, *tables(error))
        worst = max(10 * _LEAST_ERROR, *(float(component.max()) for component in curves))
        scale = Scale(math.log(1.01 * worst), math.log(_LEAST_ERROR), math.log(start), slope=-2)
        budget = Budget(name, bpp, spectrum.height * spectrum.width)
        return fit_tables(spectrum, budget, lambda level: tables(float(f"{math.exp(level):.5g}")), scale)

    draft = code(_error_at(model, min(50 * (bpp or 1), 90)))
    if correct_clipping:
        _aim_dc_past_clipping(spectrum, tables(draft.settings["error"])[0][0][0, 0], decode_file(draft.data))
        draft = code(draft.settings["error"])
    chosen = {key: options[key] for key in ("base", "mask_dc", "foveal_luminance", "foveal_masking")}
    chosen |= {"subsampling": subsampling, "correct_clipping": correct_clipping}
    return finish(draft, ".jpg", pixels, **asdict(Viewing.from_options(options)), **chosen)


def _curves(name: str, spectrum: Spectrum, pixels: Pixels, options: Mapping[str, Any]) -> list[Curves]:
    """Where a block's thresholds depend on that block alone, a strip at a time: it stays in the cache."""
    model, factor, luma = DCT_MODELS[name], spectrum.subsampling, spectrum.coefficients[0]
    local = name != "wei" and not (options["foveal_luminance"] or options["foveal_masking"])
    rows = 2 * max(1, _STRIP // (2 * luma.shape[1])) if local else 2 * len(luma)

    def strips(component: int) -> Iterator[tuple[Blocks, Blocks]]:
        for top in range(0, len(luma), rows):
            blocks = luma[top : top + rows]
            if component:
                chroma = spectrum.coefficients[component][top // factor : (top + rows) // factor]
                yield chroma, model.chroma_thresholds(component - 1, blocks[..., 0, 0], factor, options)
            else:
                strip = pad_to_blocks(Picture(pixels[8 * top : 8 * (top + rows)]).luma)
                yield blocks, model.luma_thresholds(blocks, strip, options)

    return [error_curves(strips(component), POOLINGS[name]) for component in range(len(spectrum.coefficients))]


def _aim_dc_past_clipping(spectrum: Spectrum, step: int, decoded: Pixels) -> None:
    """A decoder clips R, G and B, which lifts dark blocks that ring or border on colour. The search cannot see that,
    and Watson's thresholds are lowest there. Move each such block's DC term against the shift that was seen."""
    dc = spectrum.coefficients[0][..., 0, 0]
    sent = np.rint((dc - LEVEL_SHIFT) / step) * step + LEVEL_SHIFT
    columns = pad_to_blocks(Picture(decoded).luma).reshape(len(dc), 8, -1).sum(axis=1, dtype=np.uint16)
    shift = columns.reshape(*dc.shape, 8).sum(axis=2) / 8 - sent
    clipped = np.abs(shift) > 4  # rounding to whole grey levels explains this much
    dc[clipped] = np.clip(dc - shift, -512, 2040)[clipped]


def _model_parameters(model: str) -> list[Parameter]:
    """Zhang's masking of DC allows steps that posterise a sky. Like its authors' program, the encoder leaves it out."""
    return [
        replace(p, default=False) if (model, p.name) == ("zhang", "mask_dc") else p for p in MODELS[model].parameters
    ]


def _error_at(model: str, quality: float) -> float:
    return float(f"{np.interp(quality, _QUALITIES, _ERRORS[model]):.3g}")


for _name, _title, _model in (
    ("dctune", "DCTune: JPEG with tables from Watson's model", "watson"),
    ("zhang", "JPEG with tables from Zhang, Lin and Xue's JND", "zhang"),
    ("wei", "JPEG with tables from Wei and Ngan's JND", "wei"),
):
    _help = "The largest pooled error of any one frequency, in just-noticeable differences."
    ENCODERS.add(
        Encoder(
            name=_name,
            title=_title,
            citation=MODELS[_model].citation,
            parameters=(
                Parameter("error", float, 1.0, _help, 0, _MOST_ERROR),
                BPP,
                SUBSAMPLING,
                Parameter("correct_clipping", bool, True, "Aim the DC terms at the means that a decoder will show."),
                *_model_parameters(_model),
            ),
            function=partial(encode_with_model, _name, _model),
            level="error",
            example_levels=tuple(_error_at(_model, quality) for quality in (75, 50, 20, 10)),
            writes_jpeg=True,
            from_quality=partial(_error_at, _model),
            check=Viewing.from_options,
        )
    )
