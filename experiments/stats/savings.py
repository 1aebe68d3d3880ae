"""Encoders against an anchor, source by source: the rate at a chosen quality, and BD-rate. Nothing is extrapolated."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from experiments.stats import rates
from experiments.stats.errors import AnalysisError
from experiments.stats.significance import mean_interval
from experiments.stats.votes import Floats

LEAST_OVERLAP = 0.1  # of the scores that two curves span; over less, one noisy vote can swing a BD-rate
Curve = tuple[Floats, Floats]  # rates, and scores for which higher is better


@dataclass(frozen=True)
class Saving:
    """Changes are in per cent of the anchor's rate, so a saving is negative. `remarks` say why a figure is NaN.

    `low` and `high` bound the quality over which `bd_rate` is the mean.
    """

    rate: float = np.nan
    change: float = np.nan
    bd_rate: float = np.nan
    low: float = np.nan
    high: float = np.nan
    pooled: bool = False
    remarks: tuple[str, ...] = ()


@dataclass(frozen=True)
class MeanChange:
    """The geometric mean over sources, in per cent, with Student's 95 % interval."""

    change: float
    low: float
    high: float
    sources: int


def saving(curve: Curve, anchor: Curve | None, target: float, uncertainty: float = 0.0) -> Saving:
    """`uncertainty` is the standard error of a score."""
    try:
        levels, _ = rates.rising_curve(*curve)
    except AnalysisError as error:
        return Saving(remarks=(str(error),))
    rate = rates.rate_at(*curve, target)
    remarks = [] if rate else [f"the curve stays {'worse' if target > levels[-1] else 'better'} than the target"]
    change = bd_rate = low = high = np.nan
    if anchor is not None:
        try:
            anchor_rate = rates.rate_at(*anchor, target)
            change = 100 * (rate / anchor_rate - 1) if rate and anchor_rate else np.nan
            if rate and not anchor_rate:
                remarks.append("the anchor does not pass through the target")
        except AnalysisError as error:
            remarks.append(f"for the anchor, {error}")
        else:
            try:
                low, high = rates.shared_range(*anchor, *curve)
                if high - low < max(uncertainty, LEAST_OVERLAP * np.ptp([*curve[1], *anchor[1]])):
                    remarks.append("the two curves share too narrow a range of quality for a BD-rate")
                else:
                    bd_rate = rates.bd_rate(*anchor, *curve)
            except AnalysisError as error:
                remarks.append(str(error))
    pooled = len(levels) < len(np.unique(curve[0]))
    return Saving(rate or np.nan, change, bd_rate, low, high, pooled, tuple(remarks))


def mean_change(changes: Iterable[float]) -> MeanChange | None:
    """Geometric, so that halving the rate on one source and doubling it on another is no change."""
    logs = np.log1p(np.fromiter(changes, dtype=float) / 100)
    logs = logs[np.isfinite(logs)]
    if not len(logs):
        return None
    mean, low, high = (100 * np.expm1([logs.mean(), *mean_interval(logs)])).tolist()
    return MeanChange(mean, low, high, len(logs))
