"""Each source and encoder's threshold, and the encoders compared by them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from experiments.stats.evidence.estimates import Errors, Estimate, over_sources
from experiments.stats.flicker.detections import Coded
from experiments.stats.flicker.shares import Shares
from experiments.stats.flicker.thresholds import WITHIN, Threshold, threshold
from experiments.stats.significance import holm
from experiments.stats.votes import Indices


@dataclass(frozen=True, eq=False)
class Curve:
    """One encoder on one source: its judged `stimuli` in order of rate. One rate gives no `threshold`."""

    source: str
    series: str
    stimuli: Indices
    threshold: Threshold | None


@dataclass(frozen=True)
class Comparison:
    """`estimate` is the mean log ratio of the first's threshold to the second's, over the sources where both are known.

    `left_out` are the other sources that both coded. Leaving them out favours the encoder that was tested at lower
    rates, so a claim must also hold by `check`, which has them too: there a curve is followed as far as either encoder
    was tested. That can only widen the interval. `p` is after Holm's correction for all pairs of encoders.
    """

    first: str
    second: str
    estimate: Estimate | None
    check: Estimate | None
    left_out: tuple[str, ...]
    p: float = np.nan

    @property
    def change(self) -> tuple[float, float, float]:
        """In per cent of the second's rate, with its 95 % interval."""
        if not self.estimate:
            return np.nan, np.nan, np.nan
        ends = np.array([*self.estimate.interval, *(self.check or self.estimate).interval])
        change, low, high = (100 * np.expm1(np.minimum([self.estimate.value, ends.min(), ends.max()], 20))).tolist()
        return change, low, high

    @property
    def own_p(self) -> float:
        if not self.estimate:
            return np.nan
        check = self.check or self.estimate
        return float(np.maximum(self.estimate.p, check.p if check.value * self.estimate.value > 0 else 1))

    def reversed(self) -> "Comparison":
        estimate, check = (each and each.negated() for each in (self.estimate, self.check))
        return Comparison(self.second, self.first, estimate, check, self.left_out, self.p)


def fit_curves(stimuli: Sequence[Coded], shares: Shares, errors: Errors) -> list[Curve]:
    members = defaultdict(list)
    for index, stimulus in enumerate(stimuli):
        if stimulus.bpp and stimulus.bpp > 0 and shares.trials[index]:
            members[stimulus.source, stimulus.series or "all"].append((stimulus.bpp, stimulus.name, index))
    curves = []
    for (source, series), points in members.items():
        rates, _, rows = map(np.array, zip(*sorted(points), strict=True))
        found = None
        if rates[0] < rates[-1]:
            deviations = errors.influence[:, rows]
            observers = len(np.unique(deviations.indices)) if shares.scores.n[rows].max() > 1 else 1
            found = threshold(rates, shares.scores.score[rows], shares.worth[rows], deviations, observers)
        curves.append(Curve(source, series, rows, found))
    return curves


def compare(curves: Sequence[Curve], errors: Errors) -> list[Comparison]:
    """Every pair of encoders, with sources and observers both as samples."""
    by_series: dict[str, dict[str, Curve]] = defaultdict(dict)
    for curve in curves:
        by_series[curve.series][curve.source] = curve
    found = []
    for first, second in combinations(sorted(by_series), 2):
        shared = sorted(by_series[first].keys() & by_series[second].keys())
        pairs = [(by_series[first][source], by_series[second][source]) for source in shared]
        known = [pair for pair in pairs if all(each.threshold and each.threshold.place == WITHIN for each in pair)]
        left_out = tuple(pair[0].source for pair in pairs if pair not in known)
        check = _mean_ratio(pairs, errors) if left_out else None
        found.append(Comparison(first, second, _mean_ratio(known, errors), check, left_out))
    p = holm(np.array([each.own_p for each in found]))
    return [replace(each, p=value) for each, value in zip(found, p.tolist(), strict=True)]


def _mean_ratio(pairs: Sequence[tuple[Curve, Curve]], errors: Errors) -> Estimate | None:
    logs: list[float] = []
    parts = []
    for ours, theirs in pairs:
        if (a := ours.threshold) and (b := theirs.threshold):
            rows, tested = np.append(ours.stimuli, theirs.stimuli), np.log([*a.tested, *b.tested])
            parts.append((rows, np.full(len(rows), len(logs)), np.append(a.weights, -b.weights)))
            logs.append(np.subtract(*np.clip([a.log_rate, b.log_rate], tested.min(), tested.max())))
    return over_sources(np.array(logs), errors, *map(np.concatenate, zip(*parts, strict=True))) if logs else None
