"""Seeded noise at a PSNR, placed by masking or shaped by a JND model."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

import metrics
from encoder.catalogue import ENCODERS, Coded, Encoder
from encoder.jpeg.tables import standard_tables
from metrics import jnd
from metrics.errors import ImageError
from metrics.jnd.viewing import VIEWING, Viewing
from metrics.parameters import Parameter
from metrics.picture import Picture, Pixels
from metrics.transforms.block_dct import block_dct, pad_to_blocks, split_blocks

Field = NDArray[np.float32]

_PSNR = Parameter("psnr", float, 30.0, "The PSNR of the luma in dB, after rounding and clipping.", 5, 70)
SEED = Parameter("seed", int, 0, "The same seed gives the same noise.", 0, 2**32 - 1)
_GAINS = (1e-6, 1e6)
_TOLERANCE = 0.002  # dB


def noise(pixels: Pixels, *, psnr: float, kind: str, placement: str, seed: int) -> Coded:
    """Section 4 of Ponomarenko et al. Correlated noise is white noise under a 3x3 mean."""
    from scipy.ndimage import uniform_filter

    random = np.random.RandomState(seed)  # unlike default_rng, its stream is the same in every NumPy
    picture = Picture(pixels)
    field = random.standard_normal(picture.luma.shape).astype(np.float32)
    if kind == "correlated":
        field = 3 * uniform_filter(field, 3, mode="wrap")
    if placement != "even":
        rank = _masking_rank(picture)
        field *= 0.05 + (rank if placement == "high" else 1 - rank) ** 2
    image, reached, _ = _add_at_psnr("noise", picture, field, psnr, random)
    return Coded(image, settings={"psnr": reached, "kind": kind, "placement": placement, "seed": seed})


def jnd_noise(pixels: Pixels, *, psnr: float, model: str, seed: int, **viewing: Any) -> Coded:
    """Tan and Gan's eq. 4.3: each pixel moves up or down by tau times its threshold."""
    random = np.random.RandomState(seed)
    picture = Picture(pixels)
    taken = _viewing_for(model, viewing)
    field = jnd.profile(model, picture, **taken) * random.choice(
        np.array([-1, 1], dtype=np.float32), picture.luma.shape
    )
    image, reached, tau = _add_at_psnr("jnd_noise", picture, field, psnr, random)
    conditions = vars(Viewing.from_options(viewing)) if taken else {}
    return Coded(image, settings={"psnr": reached, "model": model, "seed": seed, "tau": round(tau, 4), **conditions})


def _viewing_for(model: str, viewing: Mapping[str, Any]) -> Mapping[str, Any]:
    """The pixel-domain models have no viewing conditions."""
    return {} if jnd.MODELS[model].in_pixels else viewing


def _masking_rank(picture: Picture) -> Field:
    """PSNR-HVS-M's mask of each block, as its rank from 0 to 1, interpolated between the blocks' centres."""
    from scipy.stats import rankdata

    luma = pad_to_blocks(picture.luma)
    weights = (10 / standard_tables(50)[0]) ** 2
    weights[0, 0] = 0
    energy = (block_dct(luma) ** 2 * weights).sum(axis=(2, 3))
    quarters = split_blocks(split_blocks(luma, 4).var(axis=(2, 3)), 2).mean(axis=(2, 3))
    mask = energy * quarters / np.maximum(split_blocks(luma).var(axis=(2, 3)), 1e-9)
    rank = Image.fromarray(((rankdata(mask).reshape(mask.shape) - 0.5) / mask.size).astype(np.float32))
    return np.asarray(rank.resize(luma.shape[::-1], Image.Resampling.BILINEAR))[: picture.height, : picture.width]


def _add_at_psnr(
    name: str, picture: Picture, field: Field, psnr: float, random: np.random.RandomState
) -> tuple[Pixels, float, float]:
    """The noisy pixels, their PSNR and the field's gain. All channels get the same noise.

    It is rounded at random, or an even field could reach only the PSNRs of whole grey levels.
    """
    dither = random.random_sample(field.shape).astype(np.float32)

    def attempt(gain: float) -> tuple[Pixels, float]:
        offsets = np.clip(np.floor(gain * field + dither), -255, 255).astype(np.int16)
        noisy = picture.pixels + (offsets if picture.pixels.ndim == 2 else offsets[..., None])
        image = np.clip(noisy, 0, 255).astype(np.uint8)
        return image, metrics.score("psnr", picture, image)

    weak, strong = _GAINS
    image, reached = attempt(strong)
    if reached > psnr + 0.5:
        limit = f"the lowest it can give is {reached:.1f} dB" if math.isfinite(reached) else "it can change no pixel"
        raise ImageError(f"{name} cannot bring this image down to {psnr:g} dB; {limit}")
    best = image, reached, strong
    while abs(best[1] - psnr) > _TOLERANCE and strong / weak > 1 + 1e-6:
        gain = math.sqrt(weak * strong)
        image, reached = attempt(gain)
        weak, strong = (gain, strong) if reached > psnr else (weak, gain)
        if abs(reached - psnr) <= abs(best[1] - psnr):
            best = image, reached, gain
    return best[0], round(best[1], 3), best[2]


ENCODERS.add(
    Encoder(
        name="noise",
        title="Gaussian noise",
        citation="Ponomarenko et al., On Between-Coefficient Contrast Masking of DCT Basis Functions, VPQM, 2007",
        parameters=(
            _PSNR,
            Parameter("kind", str, "white", "Independent at each pixel, or not.", choices=("white", "correlated")),
            Parameter(
                "placement",
                str,
                "even",
                "Everywhere, or mostly where masking is high or low.",
                choices=("even", "high", "low"),
            ),
            SEED,
        ),
        function=noise,
        level="psnr",
        example_levels=(38, 32, 28, 24),
    )
)
ENCODERS.add(
    Encoder(
        name="jnd_noise",
        title="Noise shaped by a JND model",
        citation="Tan and Gan, Perceptual Image Coding with Discrete Cosine Transform, Springer, 2015, eq. 4.3",
        parameters=(
            _PSNR,
            Parameter("model", str, "wei", "The JND model.", choices=tuple(jnd.MODELS)),
            SEED,
            *VIEWING,
        ),
        function=jnd_noise,
        level="psnr",
        example_levels=(36, 33, 30, 27),
        check=Viewing.from_options,
    )
)
