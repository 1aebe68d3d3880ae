"""From counts of wins to an interval scale, by maximum likelihood: Thurstone's case V or Bradley-Terry."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse, special
from scipy.sparse.csgraph import connected_components

from experiments.stats.errors import AnalysisError
from experiments.stats.votes import Flags, Floats, Indices

JOD_SIGMA = 1.4826  # so that a difference of 1 JOD is a 75 % preference
PRIOR = 0.01  # times the sum of squared scores, where the plain maximum does not exist


@dataclass(frozen=True, eq=False)
class Graph:
    """The pairs that were compared among `size` items.

    Its functions take many panels at once: `won[p, e]` counts the wins of `first[e]` over `second[e]` in panel p,
    and `lost[p, e]` the opposite.
    """

    size: int
    first: Indices
    second: Indices

    def components(self, won: Floats, lost: Floats, *, strong: bool = False) -> Indices:
        """For each panel, a label an item: the same where comparisons (or, if `strong`, wins both ways) link them."""
        (winning, ahead), (losing, behind) = np.nonzero(won), np.nonzero(lost)
        tails = np.concatenate([winning * self.size + self.first[ahead], losing * self.size + self.second[behind]])
        heads = np.concatenate([winning * self.size + self.second[ahead], losing * self.size + self.first[behind]])
        nodes = len(won) * self.size
        links = sparse.csr_array((np.ones(len(tails)), (tails, heads)), shape=(nodes, nodes))
        return connected_components(links, connection="strong" if strong else "weak")[1].reshape(-1, self.size)

    def connected(self, won: Floats, lost: Floats, *, strong: bool = False) -> Flags:
        # What holds for the pairs that every panel has holds for all panels, and is much quicker to see.
        common = self.components(won.min(axis=0, keepdims=True), lost.min(axis=0, keepdims=True), strong=strong)
        if (common == common[0, 0]).all():
            return np.ones(len(won), dtype=bool)
        batches = np.array_split(np.arange(len(won)), min(len(won), 1 + won.size // 1_000_000))
        labels = np.concatenate([self.components(won[rows], lost[rows], strong=strong) for rows in batches])
        return (labels == labels[:, :1]).all(axis=1)

    def fit(self, won: Floats, lost: Floats, model: str, start: Floats | None = None) -> tuple[Floats, Flags]:
        """Each panel's zero-mean scale, and whether it needed the prior. Resamples `start` from the whole panel's."""
        last_step = 1e-6 if start is None else 3e-3  # the error left is about its square
        needs_prior = ~self.connected(won, lost, strong=True)
        scores = np.zeros((len(won), self.size)) + (0 if start is None else start)
        batch = max(1, 2_000_000 // self.size**2)
        for at in range(0, len(won), batch):
            rows = slice(at, at + batch)
            scores[rows] = self._newton(
                won[rows], lost[rows], np.where(needs_prior[rows], PRIOR, 0), model, scores[rows], last_step
            )
        return scores - scores.mean(axis=1, keepdims=True), needs_prior

    def _newton(self, won: Floats, lost: Floats, prior: Floats, model: str, scores: Floats, last_step: float) -> Floats:
        """The objective is convex. A step that overshoots, and so raises it, is halved."""
        diagonal = np.arange(self.size)
        active = np.arange(len(scores))
        step, least = np.zeros_like(scores), np.full(len(scores), np.inf)
        for _ in range(200):
            now, weight = scores[active], prior[active, None]
            cost, slope, curve = _terms(now[:, self.first] - now[:, self.second], won[active], lost[active], model)
            cost = cost.sum(axis=1) + (weight * now**2).sum(axis=1)
            matrix = np.zeros((len(active), self.size, self.size))
            matrix[:, self.first, self.second], matrix[:, self.second, self.first] = slope, -slope
            gradient = matrix.sum(axis=2) + 2 * weight * now
            matrix[:, self.first, self.second] = matrix[:, self.second, self.first] = -curve
            matrix[:, diagonal, diagonal] = 2 * weight + 1e-12 - matrix.sum(axis=2)
            # The likelihood is blind to a common shift; adding a constant pins the mean without moving the rest.
            forward = -np.linalg.solve(matrix + 1 / self.size, gradient[..., None])[..., 0]
            overshot = cost > least[active] * (1 + 1e-12)
            step[active] = np.where(overshot[:, None], step[active] / 2, forward)
            scores[active] += np.where(overshot[:, None], -step[active], forward)
            least[active] = np.minimum(least[active], cost)
            active = active[np.abs(step[active]).max(axis=1) > last_step]
            if not len(active):
                return scores
        raise AnalysisError("the scale did not converge")


def log_probability(difference: Floats, model: str) -> Floats:
    """Of preferring the item that is `difference` ahead."""
    return special.log_ndtr(difference / JOD_SIGMA) if model == "jod" else special.log_expit(difference)


def _terms(difference: Floats, won: Floats, lost: Floats, model: str) -> tuple[Floats, Floats, Floats]:
    """Each pair's negative log-likelihood, and its first two derivatives in the difference."""
    unlikely = log_probability(-np.abs(difference), model)
    likely = np.log1p(-np.exp(unlikely))
    ahead, behind = np.where(difference > 0, likely, unlikely), np.where(difference > 0, unlikely, likely)
    cost = -(won * ahead + lost * behind)
    if model == "bt":
        return cost, lost * np.exp(ahead) - won * np.exp(behind), (won + lost) * np.exp(ahead + behind)
    z = difference / JOD_SIGMA
    log_density = -0.5 * (z * z + np.log(2 * np.pi))
    up, down = np.exp(log_density - ahead), np.exp(log_density - behind)
    return cost, (lost * down - won * up) / JOD_SIGMA, (won * up * (up + z) + lost * down * (down - z)) / JOD_SIGMA**2


def _fit_matrix(wins: ArrayLike, model: str) -> Floats:
    counts = np.asarray(wins, dtype=float)
    if counts.ndim != 2 or counts.shape[0] != counts.shape[1] or not np.isfinite(counts).all() or (counts < 0).any():
        raise AnalysisError("wins must be a square matrix of counts")
    first, second = np.nonzero(np.triu(counts + counts.T, 1))
    if not len(first):
        return np.zeros(len(counts))
    return Graph(len(counts), first, second).fit(counts[None, first, second], counts[None, second, first], model)[0][0]


def fit_jod(wins: ArrayLike) -> Floats:
    """Zero-mean scores in JOD, from `wins[i, j]`: how often i was preferred to j, a tie being half a win each.

    Unless the graph of wins is strongly connected the plain maximum does not exist, and a weak prior is added.
    It centres each part of a disconnected design on zero: scores of different parts cannot be compared.
    """
    return _fit_matrix(wins, "jod")


def fit_bradley_terry(wins: ArrayLike) -> Floats:
    """As `fit_jod`, in natural log-odds."""
    return _fit_matrix(wins, "bt")
