"""The PSNR-B paper's coder: one step for every coefficient."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from encoder.catalogue import ENCODERS, Coded, Encoder
from encoder.files import finish
from encoder.jpeg.analysis import analyse, rgb_pixels, to_pixels, ycbcr_planes
from encoder.jpeg.frame import LARGEST_STEP, Steps
from encoder.jpeg.tables import as_steps, coarseness, code_with_tables, fit_tables
from encoder.rate import BPP, Budget, Scale
from metrics.parameters import Parameter
from metrics.picture import Pixels
from metrics.transforms.block_dct import block_dct, inverse_block_dct, pad_to_blocks


def encode_uniform(pixels: Pixels, *, step: int, bpp: float | None, level_shift: bool) -> Coded:
    if not level_shift:
        planes = [_requantised(plane, step) for plane in ([pixels] if pixels.ndim == 2 else ycbcr_planes(pixels, 1))]
        image = to_pixels(planes[0]) if pixels.ndim == 2 else rgb_pixels(*planes)
        return Coded(image, settings={"step": step, "level_shift": False})
    spectrum = analyse(pixels, "444")
    if bpp is None:
        draft = code_with_tables(spectrum, *_tables(step))
    else:
        scale = Scale(coarsest=LARGEST_STEP, finest=1, start=30 / bpp, slope=-bpp / 30, whole=True)
        draft = fit_tables(spectrum, Budget("uniform", bpp, spectrum.height * spectrum.width), _tables, scale)
    return finish(draft, ".jpg", pixels, level_shift=True)


def _tables(step: float) -> tuple[list[Steps], dict[str, Any]]:
    return [np.full((8, 8), int(step), dtype=np.int64)] * 3, {"step": int(step)}


def _requantised(plane: NDArray[Any], step: int) -> NDArray[np.float64]:
    ratios = block_dct(pad_to_blocks(plane)) / step
    levels = np.trunc(ratios + np.copysign(0.5 + 1e-9, ratios))  # exact halves go away from zero, as in MATLAB
    return inverse_block_dct(levels * step)[: plane.shape[0], : plane.shape[1]]


ENCODERS.add(
    Encoder(
        name="uniform",
        title="JPEG with one step for all coefficients",
        citation="Yim and Bovik, Quality Assessment of Deblocked Images, IEEE TIP 20(1), 2011",
        parameters=(
            Parameter("step", int, 40, "The quantisation step.", 1, LARGEST_STEP),
            BPP,
            Parameter("level_shift", bool, True, "False gives the paper's pixels, with no file or rate."),
        ),
        function=encode_uniform,
        level="step",
        example_levels=(20, 40, 80, 120),
        writes_jpeg=True,
        file_option="level_shift",
        from_quality=lambda quality: int(as_steps(30 * coarseness(quality) ** 0.8)),
    )
)
