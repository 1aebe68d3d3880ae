"""The JND models by name."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from metrics.errors import ParameterError
from metrics.images.arrays import ImageLike, as_picture
from metrics.jnd.classes import Blocks, Classes, band_sums, wei_classes, zhang_classes
from metrics.jnd.conversion import subband_weights, to_pixels, to_subbands
from metrics.jnd.dct_domain import DCT_MODELS
from metrics.jnd.pixel_domain import YANG_OVERLAP, Profile, chiu_profile, chou_profile, yang_profile
from metrics.jnd.viewing import GEOMETRY, Viewing
from metrics.parameters import Parameter, resolve
from metrics.picture import Picture, Pixels
from metrics.registry import Entry
from metrics.transforms.block_dct import block_dct, pad_to_blocks

_OVERLAP = Parameter("overlap", float, YANG_OVERLAP[0], "The share of the two effects that they have in common.", 0, 1)


@dataclass(frozen=True, kw_only=True)
class JndModel(Entry):
    in_pixels: Callable[..., Profile] | None = None  # None for a model in the DCT domain
    classify: Callable[[Pixels], Classes] | None = None


MODELS = {
    model.name: model
    for model in (
        JndModel(
            name="watson",
            title="Watson's DCTune model",
            citation="Watson, DCTune, SID Digest 24, 1993",
            parameters=DCT_MODELS["watson"].parameters,
        ),
        JndModel(
            name="zhang",
            title="Zhang, Lin and Xue's model",
            citation="Zhang, Lin and Xue, Signal Processing 85, 2005",
            parameters=DCT_MODELS["zhang"].parameters,
            classify=lambda luma: zhang_classes(band_sums(block_dct(luma, np.float32))),
        ),
        JndModel(
            name="wei",
            title="Wei and Ngan's model",
            citation="Wei and Ngan, IEEE TCSVT 19(3), 2009",
            parameters=DCT_MODELS["wei"].parameters,
            classify=wei_classes,
        ),
        JndModel(
            name="chou",
            title="Chou and Li's model",
            citation="Chou and Li, IEEE TCSVT 5(6), 1995",
            in_pixels=chou_profile,
        ),
        JndModel(
            name="yang",
            title="Yang's nonlinear additivity model",
            citation="Yang et al., Signal Processing: Image Communication 20, 2005",
            parameters=(_OVERLAP,),
            in_pixels=yang_profile,
        ),
        JndModel(
            name="chiu",
            title="Chiu and Berger's case of Yang's model",
            citation="Chiu and Berger, IEEE TCSVT 9(3), 1999, as in Tan and Gan, Springer, 2015, eq. 3.8",
            parameters=(_OVERLAP,),
            in_pixels=chiu_profile,
        ),
    )
}


def profile(model: str, image: ImageLike, **options: Any) -> Profile:
    """The just-noticeable difference of each pixel's luma, in grey levels: (H, W), never negative."""
    entry, picture = _model(model), as_picture(image)
    checked = entry.options(options)
    if entry.in_pixels:
        return entry.in_pixels(picture.luma, **checked)
    coefficients, limits = _in_dct_domain(model, picture, checked)
    return np.abs(to_pixels(limits, coefficients)[: picture.height, : picture.width])


def thresholds(model: str, image: ImageLike, **options: Any) -> Blocks:
    """The just-noticeable difference of each DCT coefficient of the luma: (ceil(H / 8), ceil(W / 8), 8, 8)."""
    entry, picture = _model(model), as_picture(image)
    if not entry.in_pixels:
        return _in_dct_domain(model, picture, entry.options(options))[1]
    checked = resolve(model, (*entry.parameters, *GEOMETRY), options)
    resolution = Viewing.from_options(checked).pixels_per_degree
    own = {parameter.name: checked[parameter.name] for parameter in entry.parameters}
    return to_subbands(entry.in_pixels(picture.luma, **own), subband_weights(resolution, resolution))


def block_classes(model: str, image: ImageLike, **options: Any) -> Classes:
    """Each block's `BlockClass`: (ceil(H / 8), ceil(W / 8)). It takes the model's options, but none changes it."""
    entry = _model(model)
    entry.options(options)
    if entry.classify is None:
        classifying = " and ".join(name for name, other in MODELS.items() if other.classify)
        raise ParameterError(f"the JND model {model} has no block classes; {classifying} have")
    return entry.classify(pad_to_blocks(as_picture(image).luma))


def _model(name: str) -> JndModel:
    if name not in MODELS:
        raise ParameterError(f"there is no JND model {name!r}; choose from {', '.join(MODELS)}")
    return MODELS[name]


def _in_dct_domain(model: str, picture: Picture, options: Mapping[str, Any]) -> tuple[Blocks, Blocks]:
    luma = pad_to_blocks(picture.luma)
    coefficients = block_dct(luma, np.float32)
    return coefficients, DCT_MODELS[model].luma_thresholds(coefficients, luma, options)
