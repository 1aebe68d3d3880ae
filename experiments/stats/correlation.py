"""Correlation coefficients, plain and under the weights of a bootstrap."""

import math
from collections.abc import Callable, Iterable

import numpy as np

from experiments.stats.votes import Floats, Indices, ratio

CLIP = 0.99  # a perfect correlation within one source would be an infinite z

Coefficient = Callable[[Floats, Floats], float]


def varies(values: Floats) -> bool:
    return len(values) > 1 and bool((values != values[0]).any())


def ranks(values: Floats) -> Floats:
    """From 1; tied values share their average."""
    _, at, counts = np.unique(values, return_inverse=True, return_counts=True)
    return (np.cumsum(counts) - (counts - 1) / 2)[at]


def plcc(x: Floats, y: Floats) -> float:
    """Pearson's r over the finite pairs; NaN if either side is constant."""
    finite = np.isfinite(x) & np.isfinite(y)
    x, y = x[finite], y[finite]
    if not (varies(x) and varies(y)):
        return math.nan
    x, y = x - x.mean(), y - y.mean()
    x, y = x / np.abs(x).max(), y / np.abs(y).max()
    return float(np.clip(x @ y / np.sqrt((x @ x) * (y @ y)), -1, 1))


def srocc(x: Floats, y: Floats) -> float:
    """Spearman's rho, with average ranks. Infinity has a rank like any other value."""
    return plcc(ranks(x), ranks(y))


def krocc(x: Floats, y: Floats) -> float:
    """Kendall's tau-b."""
    if not (varies(x) and varies(y)):
        return math.nan
    if len(x) <= 300:  # quicker than SciPy's own overhead, and this is called for every source
        first, second = _signs(x), _signs(y)
        return float((first * second).sum() / math.sqrt(np.count_nonzero(first) * np.count_nonzero(second)))
    from scipy.stats import kendalltau

    return float(kendalltau(ranks(x), ranks(y)).statistic)


def _signs(values: Floats) -> np.ndarray:
    return (values[:, None] > values).view(np.int8) - (values[:, None] < values).view(np.int8)


def fisher_z(correlations: Iterable[float]) -> Floats:
    return np.arctanh(np.clip(np.fromiter(correlations, dtype=float), -CLIP, CLIP))


def pooled(correlations: Iterable[float]) -> float:
    """The mean by Fisher's z of those that are defined."""
    z = fisher_z(correlations)
    return float(np.tanh(z[np.isfinite(z)].mean())) if np.isfinite(z).any() else math.nan


def weighted_ranks(values: Floats, weights: Floats) -> Floats:
    """For each column of weights, the ranks that the values would have if each came that many times."""
    sizes, at = _tie_sizes(values, weights)
    return (np.cumsum(sizes, axis=0) - sizes / 2)[at]


def _tie_sizes(values: Floats, weights: Floats) -> tuple[Floats, Indices]:
    levels, at = np.unique(values, return_inverse=True)
    return _sum_rows(weights, at, len(levels)), at


def _sum_rows(matrix: np.ndarray, into: Indices, size: int) -> Floats:
    from scipy import sparse

    return sparse.csr_array((np.ones(len(into)), (into, np.arange(len(into)))), shape=(size, len(into))) @ matrix


def weighted_plcc(x: Floats, y: Floats, weights: Floats) -> Floats:
    """A correlation for each column of weights; x and y are columns, or as wide as the weights."""
    total = weights.sum(axis=0)
    x, y = (values - ratio((weights * values).sum(axis=0), total) for values in (x, y))
    xx, yy, xy = (np.einsum("ij,ij,ij->j", weights, *pair) for pair in ((x, x), (y, y), (x, y)))
    return ratio(xy, np.where(np.minimum(xx, yy) > 1e-20 * total, np.sqrt(xx * yy), 0))


def weighted_krocc(x: Floats, y: Floats, cluster: Indices, counts: Floats) -> Floats:
    """Tau-b for each column of `counts`, which says how often each cluster was drawn."""
    agreement = _sum_rows(_sum_rows(_signs(x) * _signs(y), cluster, len(counts)).T, cluster, len(counts))
    weights = counts[cluster]
    untied = [weights.sum(axis=0) ** 2 - (_tie_sizes(values, weights)[0] ** 2).sum(axis=0) for values in (x, y)]
    return ratio((counts * (agreement @ counts)).sum(axis=0), np.sqrt(untied[0] * untied[1]))
