"""Distortions that make no file: blur, gratings, salt and pepper, and contrast stretching."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from encoder.catalogue import ENCODERS, Coded, Encoder
from encoder.codecs.noise import SEED
from encoder.jpeg.analysis import to_pixels
from metrics.errors import ParameterError
from metrics.jnd.viewing import GEOMETRY, Viewing
from metrics.parameters import Parameter
from metrics.picture import Picture, Pixels


def blur(pixels: Pixels, *, sigma: float) -> Coded:
    from scipy.ndimage import gaussian_filter

    blurred = gaussian_filter(pixels, sigma, output=np.float32, mode="nearest", axes=(0, 1))
    return Coded(to_pixels(blurred), settings={"sigma": sigma})


def grating(pixels: Pixels, *, amplitude: float, frequency: float, orientation: str, **geometry: Any) -> Coded:
    """A sine wave in grey levels, added to every channel."""
    resolution = Viewing.from_options(geometry).pixels_per_degree
    axis = 0 if orientation == "horizontal" else 1
    wave = amplitude * np.sin(2 * np.pi * frequency / resolution * (np.arange(pixels.shape[axis]) + 0.5))
    image = to_pixels(pixels + wave.astype(np.float32).reshape(-1, *[1] * (pixels.ndim - 1 - axis)))
    settings = {"amplitude": amplitude, "frequency": frequency, "orientation": orientation}
    return Coded(image, settings={**settings, "pixels_per_degree": resolution})


def salt_pepper(pixels: Pixels, *, density: float, seed: int) -> Coded:
    """Whole pixels turn black or white, with equal chances. Under one seed, a higher density only adds to them."""
    random = np.random.RandomState(seed)  # unlike default_rng, its stream is the same in every NumPy
    white = random.randint(0, 2, pixels.shape[:2], bool)
    struck, image = random.random_sample(pixels.shape[:2]) < density, pixels.copy()
    image[struck & white], image[struck & ~white] = 255, 0
    return Coded(image, settings={"density": density, "seed": seed})


def contrast(pixels: Pixels, *, factor: float) -> Coded:
    """Every channel moves away from the mean luma, and is clipped."""
    mean = Picture(pixels).luma.mean()
    return Coded(to_pixels(mean + factor * (np.arange(256) - mean))[pixels], settings={"factor": factor})


def _check_grating(options: Mapping[str, Any]) -> None:
    resolution = Viewing.from_options(options).pixels_per_degree
    if options["frequency"] > resolution / 2:
        raise ParameterError(
            f"grating: {options['frequency']:g} cycles a degree need at least {2 * options['frequency']:g} "
            f"pixels_per_degree, not {resolution:.4g}"
        )


ENCODERS.add(
    Encoder(
        name="blur",
        title="Gaussian blur",
        citation="as in Sheikh, Wang, Cormack and Bovik's LIVE database, release 2",
        parameters=(Parameter("sigma", float, 1.5, "The standard deviation in pixels.", 0, 100),),
        function=blur,
        level="sigma",
        example_levels=(0.6, 1.2, 2.5, 5),
    )
)
ENCODERS.add(
    Encoder(
        name="grating",
        title="An added sine grating",
        citation="Tan and Gan, Perceptual Image Coding with Discrete Cosine Transform, Springer, 2015, section 4.2.1",
        parameters=(
            Parameter("amplitude", float, 4.0, "The wave's peak, in grey levels.", 0, 255),
            Parameter("frequency", float, 4.0, "Cycles a degree.", 0.01, 150),
            Parameter("orientation", str, "horizontal", "How the stripes lie.", choices=("horizontal", "vertical")),
            *GEOMETRY,
        ),
        function=grating,
        level="amplitude",
        example_levels=(2, 4, 8, 16),
        check=_check_grating,
    )
)
_MGA_PAPER = (
    "as in Gao, Lu, Tao and Li, Image Quality Assessment Based on Multiscale Geometric Analysis, IEEE TIP, 2009"
)
ENCODERS.add(
    Encoder(
        name="salt_pepper",
        gives_way=True,
        title="Salt-and-pepper noise",
        citation=_MGA_PAPER,
        parameters=(Parameter("density", float, 0.01, "The share of pixels that turn black or white.", 0, 1), SEED),
        function=salt_pepper,
        level="density",
        example_levels=(0.001, 0.004, 0.015, 0.06),
    )
)
ENCODERS.add(
    Encoder(
        name="contrast",
        gives_way=True,
        title="Contrast stretching",
        citation=_MGA_PAPER,
        parameters=(Parameter("factor", float, 1.3, "How many times further from the mean luma.", 1, 100),),
        function=contrast,
        level="factor",
        example_levels=(1.1, 1.25, 1.5, 2),
    )
)
