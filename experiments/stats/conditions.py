"""Conditions against each other: each one's mean over the sources, and which of them differ."""

from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import numpy as np
from scipy import sparse, special

from experiments.stats import significance
from experiments.stats.votes import Floats, Indices, members

MOST_TESTED = 150


@dataclass(frozen=True)
class ConditionMean:
    condition: int
    stimuli: tuple[int, ...]
    score: float
    ci95: float


@dataclass(frozen=True)
class ConditionDifference:
    """First less second, over the sources that have both. `p` is adjusted by Holm's method."""

    first: int
    second: int
    difference: float
    p: float


def compare(
    score: Floats, error: Floats, condition: Indices, source: Indices, deviations: Any, observers: int
) -> tuple[list[ConditionMean], list[ConditionDifference]]:
    """`condition` is -1 for a stimulus to leave out. With D for `deviations`, D'D is the scores' covariance.

    The observers are the sample, and the sources are taken as given. Where everybody rated everything, a difference
    is tested exactly as by a paired t-test on the observers' means.
    """
    rows = np.flatnonzero((condition >= 0) & np.isfinite(score))
    labels, at = np.unique(condition[rows], return_inverse=True)
    sets = [rows[found] for found in members(at, len(labels))]
    columns = sparse.csc_array(deviations) if sparse.issparse(deviations) else deviations

    def mean_of(stimuli: Indices) -> tuple[float, Floats]:
        spread = columns[:, stimuli] @ np.full(len(stimuli), 1 / len(stimuli))
        return float(score[stimuli].mean()), spread + (np.nan if np.isnan(error[stimuli]).any() else 0)

    whole = [mean_of(stimuli) for stimuli in sets]
    t = special.stdtrit(observers - 1, 0.975) if observers > 1 else np.nan
    means = [
        ConditionMean(label, tuple(stimuli.tolist()), mean, float(t * np.linalg.norm(spread)))
        for label, stimuli, (mean, spread) in zip(labels.tolist(), sets, whole, strict=True)
    ]
    differences = []
    for i, j in combinations(range(len(sets) if len(sets) <= MOST_TESTED else 0), 2):
        _, mine, theirs = np.intersect1d(source[sets[i]], source[sets[j]], return_indices=True)
        if not len(mine):
            continue
        same = len(mine) == len(sets[i]) == len(sets[j])
        one, other = (whole[i], whole[j]) if same else (mean_of(sets[i][mine]), mean_of(sets[j][theirs]))
        p = significance.t_test(one[0] - other[0], float(np.linalg.norm(one[1] - other[1])), observers - 1)
        differences.append(ConditionDifference(means[i].condition, means[j].condition, one[0] - other[0], p))
    adjusted = significance.holm(np.array([difference.p for difference in differences])).tolist()
    return means, [replace(difference, p=p) for difference, p in zip(differences, adjusted, strict=True)]
