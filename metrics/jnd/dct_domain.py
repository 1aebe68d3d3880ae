"""Watson's, Zhang-Lin-Xue's and Wei-Ngan's thresholds: base x luminance adaptation x masking (eq. 2.15)."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from metrics.jnd.base import BASES, Table, base_thresholds, chroma_thresholds
from metrics.jnd.classes import BANDS, BlockClass, Blocks, band_sums, wei_classes, zhang_classes
from metrics.jnd.foveal import foveal_adaptation, foveal_masking
from metrics.jnd.viewing import VIEWING, Viewing
from metrics.parameters import Parameter
from metrics.picture import Pixels
from metrics.transforms.block_dct import pad_to_blocks, split_blocks

PerBlock = NDArray[np.floating]  # (block rows, block columns)

_MID_GREY_DC = 1024
_WEI_LOW = np.square(np.indices((8, 8))).sum(axis=0) <= 16
_BASE = Parameter("base", str, "ahumada_peterson", "Where the base thresholds come from.", choices=BASES)
_MASK_DC = Parameter("mask_dc", bool, False, "Let the DC coefficient mask its own error, like the others.")
_FOVEAL = (
    Parameter("foveal_luminance", bool, False, "Adapt to the fovea's luminance, after Höntsch and Karam."),
    Parameter("foveal_masking", bool, False, "Mask by each coefficient's mean magnitude over the fovea, likewise."),
)


def watson_adaptation(dc: PerBlock) -> PerBlock:
    """Eqs. 2.16 and 4.8. A black block counts as a DC of 1, or its thresholds would be 0."""
    return (np.maximum(dc, 1) / _MID_GREY_DC) ** np.float32(0.649)


def zhang_adaptation(dc: PerBlock) -> PerBlock:
    """Eq. 2.17."""
    darkness = 1 - dc / _MID_GREY_DC
    return 1 + np.where(darkness >= 0, 2 * darkness**3, np.float32(0.8) * darkness**2)


def wei_adaptation(dc: PerBlock) -> PerBlock:
    """Eq. 2.18."""
    return 1 + np.maximum(60 - dc / 8, 0) / 150 + np.maximum(dc / 8 - 170, 0) / 425


@dataclass(frozen=True)
class Texture:
    """What a block's class does. Both arrays broadcast against the coefficients."""

    elevation: Blocks  # masking between bands
    exempt: NDArray[np.bool_]  # the coefficients that do not mask themselves


def _zhang_texture(coefficients: Blocks, luma: Pixels) -> Texture:
    """Eqs. 2.28 and 2.29."""
    low, middle, high = sums = band_sums(coefficients)
    classes = zhang_classes(sums)
    edge = classes == BlockClass.EDGE
    by_class = np.select(
        [classes == BlockClass.TEXTURE, edge & (low + middle > 400), edge],
        [1 + (middle + high - 290) / 1208, 1.25, 1.125],
        1,
    )
    return Texture(by_class.astype(np.float32)[..., None, None], edge[..., None, None] & np.isin(BANDS, ["L", "M"]))


def _wei_texture(coefficients: Blocks, luma: Pixels) -> Texture:
    """Eqs. 2.31 and 2.32."""
    texture = (wei_classes(luma) == BlockClass.TEXTURE)[..., None, None]
    return Texture(np.where(texture, np.where(_WEI_LOW, 2.25, 1.25).astype(np.float32), 1), ~texture & _WEI_LOW)


@dataclass(frozen=True)
class DctModel:
    base: str
    adaptation: Callable[[PerBlock], PerBlock]
    exponent: float  # of a coefficient's masking of its own error
    masks_dc: bool = False
    most_masking: float = np.inf
    texture: Callable[[Blocks, Pixels], Texture] | None = None

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return (*VIEWING, replace(_BASE, default=self.base), replace(_MASK_DC, default=self.masks_dc), *_FOVEAL)

    def luma_thresholds(self, coefficients: Blocks, luma: Pixels, options: Mapping[str, Any]) -> Blocks:
        """`coefficients` are those of `luma`, without a level shift; `options` are checked `parameters`."""
        viewing = Viewing.from_options(options)
        thresholds = self._adapted(base_thresholds(options["base"], viewing), coefficients[..., 0, 0], options)
        texture = self.texture(coefficients, luma) if self.texture else None
        if options["foveal_masking"]:
            thresholds *= foveal_masking(coefficients, thresholds, viewing)
        else:
            thresholds *= self._self_masking(coefficients, thresholds, texture, options["mask_dc"])
        if texture:
            thresholds *= texture.elevation
        return thresholds

    def chroma_thresholds(
        self, channel: int, luma_dc: PerBlock, subsampling: int, options: Mapping[str, Any]
    ) -> Blocks:
        """For Cb (0) or Cr (1), adapted to the luma under each block. Masking was measured on luma alone."""
        viewing = Viewing.from_options(options)
        dc = split_blocks(pad_to_blocks(luma_dc, subsampling), subsampling).mean(axis=(2, 3))
        return self._adapted(
            chroma_thresholds(channel, options["base"], viewing, subsampling), dc, options, subsampling
        )

    def _adapted(self, base: Table, dc: PerBlock, options: Mapping[str, Any], subsampling: int = 1) -> Blocks:
        if not options["foveal_luminance"]:
            return base.astype(np.float32) * self.adaptation(dc).astype(np.float32)[..., None, None]
        viewing = Viewing.from_options(options)
        coarser = replace(viewing, pixels_per_degree=viewing.pixels_per_degree / subsampling)
        return base.astype(np.float32) * foveal_adaptation(dc, coarser)

    def _self_masking(self, coefficients: Blocks, unmasked: Blocks, texture: Texture | None, mask_dc: bool) -> Blocks:
        """Eqs. 2.24, 2.29 and 2.32, in place: these arrays are as large as the image."""
        elevation = np.abs(coefficients)
        elevation /= unmasked
        np.clip(elevation, 1, self.most_masking ** (1 / self.exponent), out=elevation)
        np.power(elevation, np.float32(self.exponent), out=elevation)
        if texture:
            np.copyto(elevation, 1, where=texture.exempt)
        if not mask_dc:
            elevation[..., 0, 0] = 1
        return elevation


DCT_MODELS = {
    "watson": DctModel("ahumada_peterson", watson_adaptation, 0.7),
    "zhang": DctModel("ahumada_peterson", zhang_adaptation, 0.36, masks_dc=True, texture=_zhang_texture),
    "wei": DctModel("wei_ngan", wei_adaptation, 0.36, masks_dc=True, most_masking=4, texture=_wei_texture),
}
