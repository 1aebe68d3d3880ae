"""Quantisation tables, and rate control for coders that choose nothing else."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from encoder.jpeg.analysis import Spectrum
from encoder.jpeg.frame import LARGEST_STEP, Steps
from encoder.jpeg.writing import write_jpeg
from encoder.rate import Budget, Draft, Scale
from metrics.transforms.block_dct import JPEG_LUMA_STEPS

EXAMPLE_QUALITIES = (75, 40, 20, 10)

# Annex K of the JPEG standard.
_CHROMA = np.pad([[17, 18, 24, 47], [18, 21, 26, 66], [24, 26, 56, 99], [47, 66, 99, 99]], (0, 4), constant_values=99)
_WHOLE_QUALITIES = np.arange(1, 101)
_PERCENTAGES = np.where(_WHOLE_QUALITIES < 50, 5000 // _WHOLE_QUALITIES, 200 - 2 * _WHOLE_QUALITIES)
_CLOSE_ENOUGH = 0.015  # a table that misses by more is helped by the rounding
_ROUNDING = Scale(coarsest=0.25, finest=0.5, start=0.48, slope=1.5)


def as_steps(values: ArrayLike) -> Steps:
    return np.clip(np.floor(np.asarray(values) + 0.5), 1, LARGEST_STEP).astype(np.int64)


def coarseness(quality: float) -> float:
    """The factor by which libjpeg scales its tables at a quality: 1 at 50. Here it ends at 0.01 and not at 0."""
    return 50 / quality if quality < 50 else 1 - 0.99 * (quality - 50) / 50


def quality_of(factor: float) -> float:
    """The inverse of `coarseness`, to three decimals so that it can be typed in again."""
    return round(min(max(50 / factor if factor > 1 else 50 + 50 * (1 - factor) / 0.99, 1), 100), 3)


def quality_scale(bpp: float, rate_at_50: float) -> Scale:
    """Qualities as the logarithm of their `coarseness`, in which the logarithm of the size is nearly straight."""
    slope = -0.65
    return Scale(math.log(coarseness(1)), math.log(coarseness(100)), math.log(bpp / rate_at_50) / slope, slope)


def standard_tables(quality: float) -> list[Steps]:
    """libjpeg's tables for Y, Cb and Cr. Between whole qualities their percentage is interpolated."""
    percentage = np.interp(quality, _WHOLE_QUALITIES, _PERCENTAGES)
    return [as_steps(table * percentage / 100) for table in (JPEG_LUMA_STEPS, _CHROMA, _CHROMA)]


def code_with_tables(
    spectrum: Spectrum, tables: Sequence[Steps], settings: dict[str, Any], rounding: float = 0.5
) -> Draft:
    data = write_jpeg(spectrum.quantised(tables, rounding))
    return Draft(data, settings if rounding == 0.5 else {**settings, "rounding": rounding})


def fit_tables(
    spectrum: Spectrum, budget: Budget, choose: Callable[[float], tuple[list[Steps], dict[str, Any]]], scale: Scale
) -> Draft:
    """The file nearest to the budget. `choose` gives the tables at a level, and the settings to record."""
    return fit_with_rounding(
        budget, lambda level, rounding: code_with_tables(spectrum, *choose(level), rounding), scale
    )


def fit_with_rounding(budget: Budget, code: Callable[[float, float], Draft], scale: Scale) -> Draft:
    """Where whole steps leave a gap around the target, keep the finer level and widen the dead zone."""
    bracket = budget.search(lambda level: code(level, 0.5), scale)
    drafts = bracket.drafts
    if bracket.under and bracket.over and min(map(budget.miss, drafts)) > _CLOSE_ENOUGH:
        finer = bracket.over.level
        drafts += budget.close_in(lambda rounding: code(finer, round(rounding, 4)), _ROUNDING).drafts
    return budget.nearest(drafts)
