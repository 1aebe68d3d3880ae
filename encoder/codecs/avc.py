"""One picture as an H.264 intra frame."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from encoder.catalogue import ENCODERS, Coded, Encoder
from encoder.files import finish
from encoder.h264 import EXTRA, code_picture
from encoder.jpeg.analysis import SUBSAMPLING, check_fits
from encoder.jpeg.tables import coarseness
from encoder.rate import BPP, Budget, Draft, Scale
from metrics.parameters import Parameter
from metrics.picture import Pixels

_MOST_QP = 51


def at_qp_or_rate(code: Callable[[Mapping[str, Any]], bytes], options: Mapping[str, Any], pixels: int) -> Draft:
    """`pixels` counts those of all frames."""

    def draft(qp: float) -> Draft:
        return Draft(code({**options, "qp": int(qp)}), {"qp": int(qp), "deblock": options["deblock"]})

    if options["bpp"] is None:
        return draft(options["qp"])
    scale = Scale(coarsest=_MOST_QP, finest=1, start=29 - 8 * math.log(options["bpp"]), slope=-0.12, whole=True)
    return Budget("h264", options["bpp"], pixels).fit(draft, scale)


def encode_h264(pixels: Pixels, **options: Any) -> Coded:
    check_fits("h264", pixels, 16000)
    draft = at_qp_or_rate(lambda chosen: code_picture(pixels, chosen), options, pixels.shape[0] * pixels.shape[1])
    return finish(draft, ".h264", pixels, subsampling=options["subsampling"])


ENCODERS.add(
    Encoder(
        name="h264",
        title="H.264, with or without its in-loop filter",
        citation="ITU-T H.264; libx264, through PyAV, set up after Yim and Bovik, IEEE TIP 20(1), 2011",
        parameters=(
            Parameter("qp", int, 30, "The quantisation parameter; the step is about 2^((qp - 4) / 6).", 1, _MOST_QP),
            BPP,
            Parameter("deblock", bool, True, "The in-loop deblocking filter."),
            SUBSAMPLING,
            Parameter("gop", int, 8, "For a video: frames from one I frame to the next.", 1, 1000),
        ),
        extra=EXTRA,
        function=encode_h264,
        level="qp",
        example_levels=(30, 36, 42, 48),
        from_quality=lambda quality: max(1, min(round(30 + 5 * math.log2(coarseness(quality))), _MOST_QP)),
    )
)
