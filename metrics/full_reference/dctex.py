"""DCTex (Zhang, Ma, Li and Ngan 2011), in grey and in colour, and the three partial models of its paper.

Each is a mean over the pixels of the whole 8x8 blocks, so its map averages to its score.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray

from metrics.block_errors import block_errors
from metrics.catalogue import LUMA, METRICS, Metric
from metrics.dctex_weights import CHROMA_CSF, CHROMA_WEIGHT, ROUGHNESS_OFFSET, texture_masking
from metrics.maps import spread
from metrics.picture import Picture
from metrics.reduction import box_reduce
from metrics.transforms.block_dct import block_dct, split_blocks

Blocks = NDArray[np.floating]
Model = Callable[[Picture, Picture], Blocks]

_CHROMA_FROM_RGB = ((-0.168736, -0.331264, 0.5), (0.5, -0.418688, -0.081312))  # JPEG's Cb and Cr


def _masking(reference: Picture) -> tuple[float, NDArray[np.float64]]:
    return reference.derived("texture masking", lambda: texture_masking(reference.luma))


def _grey(reference: Picture, distorted: Picture) -> Blocks:
    """Eq. 1."""
    smoothness, roughness = _masking(reference)
    return smoothness * block_errors(reference, distorted).dctex / roughness


def _m1(reference: Picture, distorted: Picture) -> Blocks:
    """Eq. 6."""
    return block_errors(reference, distorted).plain / _masking(reference)[1]


def _m2(reference: Picture, distorted: Picture) -> Blocks:
    """Eq. 7."""
    return _masking(reference)[0] * _m1(reference, distorted)


def _m3(reference: Picture, distorted: Picture) -> Blocks:
    """Eq. 8."""
    return block_errors(reference, distorted).dctex


def _colour(reference: Picture, distorted: Picture) -> Blocks:
    """Eq. 16. A chroma block covers four luma blocks, which share its error."""
    roughness = reference.derived(
        "chroma roughness",
        lambda: split_blocks(_halve(reference.luma)).std(axis=(2, 3), dtype=np.float64) + ROUGHNESS_OFFSET,
    )
    chroma = sum(
        np.einsum("rcij,ij->rc", np.square(block_dct(first - second)), CHROMA_CSF)
        for first, second in zip(_chroma(reference), _chroma(distorted), strict=True)
    )
    shares = (CHROMA_WEIGHT * _masking(reference)[0] / 4 * chroma / roughness).repeat(2, 0).repeat(2, 1)
    blocks = _grey(reference, distorted)
    blocks[: shares.shape[0], : shares.shape[1]] += shares
    return blocks


def _halve(plane: NDArray[np.uint8]) -> NDArray[np.float32]:
    return box_reduce(plane[: plane.shape[0] // 16 * 16, : plane.shape[1] // 16 * 16], 2)


def _chroma(picture: Picture) -> list[NDArray[np.float32]]:
    def compute() -> list[NDArray[np.float32]]:
        red, green, blue = (_halve(channel) for channel in np.moveaxis(picture.rgb, 2, 0))
        red, blue = red - green, blue - green  # the weights sum to 0, and so grey has exactly no chroma
        return [of_red * red + of_blue * blue for of_red, _, of_blue in _CHROMA_FROM_RGB]

    return picture.derived("half-size chroma", compute)


def _score(model: Model, reference: Picture, distorted: Picture) -> float:
    return float(model(reference, distorted).mean(dtype=np.float64)) / 64


def _map(model: Model, reference: Picture, distorted: Picture) -> NDArray[np.float32]:
    return spread(model(reference, distorted) / 64, reference, 8)


for _name, _title, _model in (
    ("dctex", "DCTex", _grey),
    ("dctex_color", "DCTex in colour", _colour),
    ("dctex_m1", "DCTex: local roughness alone", _m1),
    ("dctex_m2", "DCTex: texture masking alone", _m2),
    ("dctex_m3", "DCTex: contrast sensitivity alone", _m3),
):
    METRICS.add(
        Metric(
            name=_name,
            title=_title,
            citation="Zhang, Ma, Li and Ngan, Practical Image Quality Metric Applied to Image Coding, IEEE TMM, 2011",
            parameters=() if _model is _colour else (LUMA,),
            function=partial(_score, _model),
            higher_is_better=False,
            map=partial(_map, _model),
            min_side=16 if _model is _colour else 8,
        )
    )
